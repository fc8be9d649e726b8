"""Prints the figures of docs/performance.md. Run it on an idle machine; the peers come with the `peers` extra."""

import argparse
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from experiments.benchmark.adjacent import against_jax, shapes, spread, sweeps
from experiments.benchmark.shares import hosts

HOUR = 3600
_REPEATS = 3

PLAIN_LAW = """\
def step(sat, neighbours, memory, message, settings):
    forward = sat.velocity / (sat.velocity @ sat.velocity) ** 0.5
    lag = 0.0
    for other in neighbours:
        lag += (other.position - sat.position) @ forward - (other.slot[0] - sat.slot[0])
    sat.drag = min(max(0.4 + 1e-4 * lag, 0.0), 1.0)
"""


def measure(count: int, hours: float, more: Any = None, **options: Any) -> dict[str, float]:
    """Return the figures of one trial, in a new process."""
    overrides = {"satellites.fleet.count": count, "duration": round(hours * HOUR), **(more or {})}
    command = [
        sys.executable,
        "-m",
        "experiments.benchmark.trial",
        json.dumps({"overrides": overrides, **options}),
    ]
    return dict(json.loads(subprocess.check_output(command).splitlines()[-1]))


def against_basilisk(rounds: int, sizes: list[int] | None) -> None:
    if not importlib.util.find_spec("Basilisk"):
        print('Basilisk is not installed: pip install ".[peers]"')
        return
    with tempfile.TemporaryDirectory() as folder:
        (plain := Path(folder, "plain.py")).write_text(PLAIN_LAW, encoding="utf-8")
        for count in sizes or (100, 1000):
            cases: dict[str, dict[str, Any]] = {"Basilisk": {"basilisk": 120_000 // count}, "aeroswarm": {}}
            if count == 100:
                cases["aeroswarm, plain-Python law"] = {"more": {"formation.law": str(plain)}}
            trials = [measure(count, 6, **case) for _ in range(rounds) for case in cases.values()]
            rates = np.reshape([trial["steps"] / trial["cpu_s"] for trial in trials], (rounds, -1))
            for column, name in enumerate(cases):
                ratio = (
                    f", which is {spread(rates[:, column] / rates[:, 0])} times Basilisk" if column else ""
                )
                print(
                    f"{count} satellites, {name}: {np.median(rates[:, column]):,.0f} steps per CPU-second{ratio}",
                    flush=True,
                )


def scale(rounds: int, sizes: list[int] | None) -> None:
    """Fly one run of each size. Past 100,000 the line is drawn closer, so that it still fits around the orbit."""
    for count in sizes or (100, 1000, 10_000, 100_000, 1_000_000):
        minutes = 60 if count <= 10_000 else 10
        ours = measure(count, minutes / 60, {"formation.spacing": min(400.0, 4e7 / count)})
        print(
            f"{count} satellites for {minutes} min: {ours['cpu_s']:.2f} CPU-s, {ours['wall_s']:.2f} s of flight, "
            f"{ours['peak_bytes'] / 1e6:.0f} MB",
            flush=True,
        )


def start_up(rounds: int, sizes: list[int] | None, against: Path | None = None) -> None:
    """Time the command. `against` is the source folder of another release, which takes turns with this one."""

    def timed(source: Path, cache: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "experiments", "run", "benchmark", "--set", "duration=60 s"]
            settings, before = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache}, os.times()
            subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)
            return sum(os.times()[2:4]) - sum(before[2:4])

    sources = [Path(__file__).parents[2], *([against.resolve()] if against else [])]
    spent = np.empty((rounds, 2, len(sources)))  # [round, cold or warm, source]
    for row in spent:
        with tempfile.TemporaryDirectory() as caches:
            turns = [(source, os.path.join(caches, str(number))) for number, source in enumerate(sources)]
            row[:] = [[timed(*turn) for turn in turns] for _ in row]
    for source, cold, warm in zip(sources, *np.median(spent, axis=0), strict=True):
        print(
            f"{source}: a simulated minute with its report takes {cold:.1f} s the first time, then {warm:.2f} s"
        )
    if against:
        compiling, warm = spent[:, 0] - spent[:, 1], spent[:, 1]
        print(
            f"The ratios: {spread(compiling[:, 0] / compiling[:, 1])} to compile, "
            f"and {spread(warm[:, 0] / warm[:, 1])} for a warm start"
        )


PARTS = {
    "basilisk": against_basilisk,
    "sweeps": sweeps,
    "shapes": shapes,
    "scale": scale,
    "hosts": hosts,
    "start-up": start_up,
    "jax": against_jax,  # last, since it binds the process to one core
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmark", description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all of them by default")
    parser.add_argument("--rounds", type=int, default=_REPEATS, help="how often each case is timed")
    parser.add_argument(
        "--sizes", type=int, nargs="+", help="numbers of satellites, seeds or hosts, for one part"
    )
    parser.add_argument("--against", type=Path, help="for start-up: the source folder of another release")
    options = parser.parse_args()
    PARTS["start-up"] = partial(start_up, against=options.against)
    for part in [options.part] if options.part else PARTS:
        PARTS[part](options.rounds, options.sizes)
        sys.stdout.flush()
