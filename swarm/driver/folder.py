"""A run's folder as the driver holds it: its lock, its summary, and whether anything is left to fly."""

import platform
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from environment.base.errors import InputError
from environment.time import iso
from swarm.analysis.figures import headline_figures
from swarm.analysis.slips import slip_remarks
from swarm.analysis.success import judged
from swarm.analysis.verdict import verdict
from swarm.output.ledger import Ledger, describe, inputs_of
from swarm.output.results import FORMAT, Results, open_run
from swarm.setup.dispersions import mean_draws
from swarm.setup.mission import Mission

LOCK = ".lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other processes from writing a run. The system drops the lock when its holder dies, however it does."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder}: another process is writing this run. Wait for it, or stop it first."
        ) from None
    try:
        yield
    finally:
        lock.release()


def is_whole(folder: Path, quietly: bool = False) -> bool:
    """Return whether a run is complete and sound. It raises if the folder is no run, or cannot be mended."""
    ledger = Ledger(folder)
    begun = (folder / "scenario.toml").exists() and ((folder / LOCK).exists() or ledger.path.exists())
    if (begun and not Results(folder).has_summary()) or open_run(folder).summary.get("status") != "complete":
        return False
    if not (damaged := ledger.damaged()):
        return True
    if not (folder / "scenario.toml").is_file() or ledger.changed(inputs_of(folder)):
        raise InputError(
            f"{describe(damaged)}, and scenario.toml or inputs/ has changed since the run. Undo the change "
            "and resume again, or run the changed scenario into a new folder."
        )
    if not quietly:
        say(f"{describe(damaged)}.")
    return False


def summary_of(
    mission: Mission, folder: Path, status: str, facts: Mapping[str, Any], warnings: Sequence[str]
) -> dict[str, Any]:
    """Return the content of summary.json. Unless the run is still flying, it has the figures of the results."""
    scenario, results = mission.scenario, Results(folder)
    summary: dict[str, Any] = {
        "format": FORMAT,
        "status": status,
        "epoch": iso(scenario.epoch),
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in ("aeroswarm", "numba", "numpy")},
        },
        **facts,
        **({"drawn": mean_draws(mission.drawn)} if mission.drawn else {}),
        "remarks": list(warnings),
    }
    if status != "running" and results.parts("events"):
        summary["remarks"] += slip_remarks(results)
        figures = headline_figures(results, scenario)
        summary |= {"verdict": verdict(figures, scenario), **figures}
    return judged(summary, results, scenario) if status == "complete" else summary


def say(message: str) -> None:
    """Tell the person who runs the command, on standard error."""
    print(message, file=sys.stderr, flush=True)
