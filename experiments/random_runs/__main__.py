"""Flies a range of seeds, and exits with status 1 if any fails."""

import argparse
import sys
import traceback
from collections import Counter
from collections.abc import Iterator
from typing import Any

import tomli_w
from pydantic import BaseModel

import swarm
from environment.base.parts import Part
from experiments.random_runs.scenarios import random_scenario
from experiments.random_runs.trial import trial

_THOROUGH_EVERY = 10
_IMPLIED = {"ideal"}  # the device behind a prescribed attitude


def parts_of(value: Any) -> Iterator[Part]:
    if isinstance(value, Part):
        yield value
    if isinstance(value, BaseModel | dict):
        for _, inner in value.items() if isinstance(value, dict) else value:
            yield from parts_of(inner)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.random_runs", description=__doc__)
    parser.add_argument("--runs", type=int, default=500, help="how many seeds to fly")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--show", type=int, metavar="SEED", help="print this seed's scenario as TOML, and fly nothing"
    )
    options = parser.parse_args()
    if options.show is not None:
        print(tomli_w.dumps(random_scenario(options.show)))
        return 0
    applied, failed, flown, known = Counter[str](), 0, set(), set()
    for seed in range(options.first, options.first + options.runs):
        try:
            scenario = swarm.build(random_scenario(seed))
            found = trial(scenario, thorough=seed % _THOROUGH_EVERY == 0)
        except Exception:
            failed += 1
            print(f"Seed {seed} raised:\n{traceback.format_exc(limit=-2)}", flush=True)
            continue
        applied.update({name for name, _ in found})
        if broken := {name for name, held in found if not held}:
            failed += 1
            print(f"Seed {seed} broke: {'; '.join(sorted(broken))}.", flush=True)
        for part in parts_of(scenario):
            flown.add(part.model)
            known.update(part.names())
    for name, runs in applied.most_common():
        print(f"{runs:5} runs were checked that {name}.")
    print(
        f"{len(flown)} parts were flown. Left out: {', '.join(sorted(known - flown - _IMPLIED)) or 'none'}."
    )
    print(f"{failed} of {options.runs} runs failed.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
