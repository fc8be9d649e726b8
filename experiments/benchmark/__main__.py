"""Prints the figures of docs/performance.md. Run it on an idle machine; Basilisk comes with the `peers` extra."""

import argparse
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time
from typing import Any

import numpy as np

HOUR = 3600
_REPEATS, _PAIRS = 3, 15

PLAIN_LAW = """\
def step(sat, neighbours, memory, message, settings):
    forward = sat.velocity / (sat.velocity @ sat.velocity) ** 0.5
    lag = 0.0
    for other in neighbours:
        lag += (other.position - sat.position) @ forward - (other.slot[0] - sat.slot[0])
    sat.drag = min(max(0.4 + 1e-4 * lag, 0.0), 1.0)
"""


def measure(
    count: int, hours: float, repeats: int = _REPEATS, more: Any = None, **options: Any
) -> dict[str, float]:
    """The median of each figure over several trials, each in a new process."""
    overrides = {"satellites.fleet.count": count, "duration": round(hours * HOUR), **(more or {})}
    command = [
        sys.executable,
        "-m",
        "experiments.benchmark.trial",
        json.dumps({"overrides": overrides, **options}),
    ]
    trials = [json.loads(subprocess.check_output(command).splitlines()[-1]) for _ in range(repeats)]
    return {name: float(np.median([trial[name] for trial in trials])) for name in trials[0]}


def against_basilisk() -> None:
    if not importlib.util.find_spec("Basilisk"):
        print('Basilisk is not installed: pip install ".[peers]"')
        return
    for count, hours, seconds in ((100, 6, 1200), (1000, 6, 120)):
        theirs = measure(count, hours, basilisk=seconds)
        their_rate = theirs["steps"] / theirs["cpu_s"]
        print(
            f"{count} satellites, Basilisk: {their_rate:,.0f} steps per CPU-second; set-up {theirs['setup_s']:.1f} s"
        )
        with tempfile.TemporaryDirectory() as folder:
            laws: dict[str, dict[str, str]] = {"aeroswarm": {}}
            if count == 100:
                with open(path := os.path.join(folder, "plain.py"), "w", encoding="utf-8") as file:
                    file.write(PLAIN_LAW)
                laws["aeroswarm, plain-Python law"] = {"formation.law": path}
            for name, law in laws.items():
                ours = measure(count, hours, more=law)
                rate = ours["steps"] / ours["cpu_s"]
                print(
                    f"{count} satellites, {name}: {rate:,.0f}, which is {rate / their_rate:.1f} times Basilisk"
                )


def scaling() -> None:
    """Also fits wall seconds per window = fixed + each × satellites."""
    cases = (100, 1, 3), (1000, 1, 3), (1000, 10, 1), (10_000, 1, 3), (100_000, 0.25, 1)
    per_window = []
    for count, hours, repeats in cases:
        ours = measure(count, hours, repeats)
        per_window.append(ours["wall_s"] / (hours * HOUR / 10))
        print(
            f"{count} satellites for {hours:g} h: {ours['wall_s']:.2f} s, {ours['cpu_s']:.2f} CPU-s, "
            f"{hours * HOUR / ours['wall_s']:,.0f} times real time, {ours['peak_bytes'] / 1e6:.0f} MB"
        )
    each, fixed = np.polyfit([case[0] for case in cases], per_window, 1, w=1 / np.array(per_window))
    print(f"A window takes {fixed * 1e6:.0f} µs, and {each * 1e6:.2f} µs for each satellite")


def compare(title: str, *cases: tuple[int, int]) -> None:
    """Time two cases of (satellites, workers) for 1 h, in alternation, since a machine's speed wanders."""
    walls = np.array(
        [[measure(count, 1, 1, workers=hosts)["wall_s"] for count, hosts in cases] for _ in range(_PAIRS)]
    )
    ratios, (first, second) = walls[:, 0] / walls[:, 1], np.median(walls, axis=0)
    print(
        f"{title}: {first:.2f} s against {second:.2f} s; "
        f"the pairs' median ratio is {np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
    )


def growth() -> None:
    compare("10000 satellites against 1000", (10_000, 0), (1000, 0))


def workers() -> None:
    compare("10000 satellites, embedded against 2 workers", (10_000, 0), (10_000, 2))


def shares() -> None:
    from experiments.benchmark.shares import cpu_shares

    for name, seconds in cpu_shares(10_000).items():
        print(f"{name}: {seconds * 1e9:.1f} ns for each satellite and step")


def start_up() -> None:
    def timed(*arguments: str, **settings: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            command = [sys.executable, "-m", "experiments", *arguments]
            subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)
            return time.perf_counter() - started

    print(f"--help: {np.median([timed('--help') for _ in range(5)]):.2f} s")
    for name in ("benchmark", "sky-image"):
        brief = "run", name, "--set", "duration=60 s"
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (timed(*brief, NUMBA_CACHE_DIR=cache) for _ in range(1 + _REPEATS))
        print(
            f"{name}, one simulated minute with its report: {first:.1f} s the first time, then {np.median(later):.1f} s"
        )


PARTS = {
    "basilisk": against_basilisk,
    "scaling": scaling,
    "growth": growth,
    "workers": workers,
    "shares": shares,
    "start-up": start_up,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmark", description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="all of them by default")
    chosen = parser.parse_args().part
    for part in [chosen] if chosen else PARTS:
        PARTS[part]()
        sys.stdout.flush()
