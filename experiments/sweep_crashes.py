"""Kill the processes of a sweep that flies its seeds in batches, and compare its rows with those of single runs.

python -m experiments.sweep_crashes --kills 20
"""

import argparse
import random
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil
import pyarrow.parquet as pq

from experiments.crashes import SCENARIO, Command

_SMALL = ("--set", "satellites.fleet.count=4", "--set", "duration=90 min")
_SEEDS_FOR_A_KILL = 10
_DRIVER_EVERY = 4  # Every so many kills is of the driver, which costs a start of Ray.
_LONGEST_DELAY = 0.05  # s from a task's start to its kill, in which it flies a few runs at most


def rows_of(folder: Path) -> list[dict[str, Any]]:
    """Return a sweep's rows, without the columns that say where a run was flown and kept."""
    rows = pq.read_table(folder / "runs.parquet").to_pylist()
    return [{name: value for name, value in row.items() if name not in ("node", "run")} for row in rows]


def _has_rows(folder: Path, count: int) -> bool:
    return len(list(folder.glob("rows/*.json"))) >= count


def _busy_workers(command: Command) -> list[psutil.Process]:
    busy = []
    with suppress(psutil.Error):
        for process in command.process.children(recursive=True):
            with suppress(psutil.Error):
                if "".join(process.cmdline()).startswith("ray::_task"):
                    busy.append(process)
    return busy


def _kill_one(command: Command, driver: bool, draws: random.Random) -> bool:
    """Kill the driver or a busy worker during a task, and return False if the command ended first."""
    while command.wait_until(lambda: _busy_workers(command)):
        time.sleep(draws.uniform(0.0, _LONGEST_DELAY))
        with suppress(psutil.Error, IndexError):
            victim = command.process if driver else draws.choice(_busy_workers(command))
            victim.kill()
            time.sleep(_LONGEST_DELAY)
            return True
    return False


def study(kills: int, seed: int, folder: Path) -> bool:
    """Print what happened, and return whether every kill was made and survived."""
    seeds = kills * _SEEDS_FOR_A_KILL
    words = "sweep", *SCENARIO, *_SMALL, "--seeds", seeds
    with Command(*words, "--out", folder / "single") as command:
        if command.finish():
            raise RuntimeError(f"the undisturbed sweep failed:\n{command.output}")
    draws, made, survivors, batched = random.Random(seed), 0, 0, folder / "batched"
    for _ in range(kills + 2):
        with Command(*words, "--discard", "--workers", 2, "--out", batched) as command:
            while made < kills:
                # Each kill waits for more rows, so that they fall all through the sweep.
                due = int((made + draws.random()) * seeds / (2 * kills))
                command.wait_until(partial(_has_rows, batched, due))
                is_driver = (made + 1) % _DRIVER_EVERY == 0
                if not _kill_one(command, is_driver, draws):
                    break
                made += 1
                if is_driver:
                    break
            status, survivors = command.finish(), survivors + len(command.survivors())
        if status >= 0 and all(row["status"] != "lost" for row in rows_of(batched)):
            break
    same = rows_of(batched) == rows_of(folder / "single")
    verdict = "the same" if same else "DIFFERENT"
    print(f"{made} of {kills} kills made; {seeds} rows {verdict}, {survivors} processes left.")
    return same and made == kills and not survivors


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        prog="python -m experiments.sweep_crashes", description=__doc__.splitlines()[0]
    )
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        sys.exit(not study(options.kills, options.seed, Path(name)))
