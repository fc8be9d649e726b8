"""Flies a sweep's runs, here or as Ray tasks. A run that fails gives a row like any other."""

import json
import math
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from environment.base.errors import InputError, RunError
from environment.base.folders import flush_tree
from swarm.cluster import pack_scenario, ray_session, unpack_scenario
from swarm.driver.budget import NoRoom
from swarm.driver.runner import run_scenario
from swarm.output.results import Results
from swarm.scenario import Scenario
from swarm.sweeps.grid import Case
from swarm.sweeps.histories import history_of

Outcome = dict[str, Any]
"""A run's summary.json. Its `status` is "complete" or "failed", or "lost" if the fault was not the run's own."""


def fly_here(cases: Sequence[Case], runs: Path, keep: bool) -> Iterator[tuple[Case, Outcome]]:
    for case in cases:
        yield case, _fly(case.scenario, runs / case.name, keep)


def fly_on_ray(
    cases: Sequence[Case], runs: Path, keep: bool, workers: int, address: str | None
) -> Iterator[tuple[Case, Outcome]]:
    """At most `workers` at a time; with 0, as many as the cluster has processors."""
    with ray_session(address, workers or None):
        import ray

        task = ray.remote(num_cpus=1, max_retries=2, scheduling_strategy="SPREAD")(_task)
        home = ray.get_runtime_context().get_node_id()
        waiting = list(reversed(cases))
        flying: dict[Any, Case] = {}
        try:
            while waiting or flying:
                while waiting and len(flying) < (workers or max(ray.cluster_resources().get("CPU", 1), 1)):
                    case = waiting.pop()
                    flying[
                        task.remote(
                            pack_scenario(case.scenario), str((runs / case.name).resolve()), home, keep
                        )
                    ] = case
                for done in ray.wait(list(flying), timeout=1.0)[0]:
                    case = flying.pop(done)
                    try:
                        outcome, files = ray.get(done)
                    except ray.exceptions.RayError as error:
                        outcome, files = (
                            {"status": "lost", "error": f"its worker died: {type(error).__name__}"},
                            {},
                        )
                    if files:
                        shutil.rmtree(runs / case.name, ignore_errors=True)
                    for name, content in files.items():
                        (runs / case.name / name).parent.mkdir(parents=True, exist_ok=True)
                        (runs / case.name / name).write_bytes(content)
                    if files:
                        flush_tree(runs / case.name)
                    yield case, outcome
        finally:
            for reference in flying:
                ray.cancel(reference, force=True)


def _task(parcel: bytes, folder: str, home: str, keep: bool) -> tuple[Outcome, dict[str, bytes]]:
    """On the driver's node a run is written in place. From another, its files travel back with the result."""
    import ray

    with unpack_scenario(parcel) as scenario, tempfile.TemporaryDirectory() as scratch:
        at_home = ray.get_runtime_context().get_node_id() == home
        outcome = _fly(scenario, Path(folder if at_home else scratch), keep)
        outcome["node"] = ray.util.get_node_ip_address()
        files = (path for path in Path(scratch).rglob("*") if path.is_file())
        return outcome, {path.relative_to(scratch).as_posix(): path.read_bytes() for path in files}


def _fly(scenario: Scenario, folder: Path, keep: bool) -> Outcome:
    shutil.rmtree(folder, ignore_errors=True)  # what an interrupted attempt at this same run left
    problem = {}
    try:
        run_scenario(scenario, folder, checkpoint_every=math.inf, durable=keep)
    except NoRoom as error:
        problem = {"status": "lost", "error": str(error)}
    except (InputError, RunError) as error:
        own_fault = not isinstance(error.__cause__ or error.__context__, OSError | MemoryError)
        problem = {"status": "failed" if own_fault else "lost", "error": str(error)}
    except Exception as error:
        problem = {"status": "lost", "error": f"{type(error).__name__}: {error}"}
    path = folder / "summary.json"
    summary = json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
    if summary.get("status") == "complete":
        summary["history"] = history_of(Results(folder))
    if not keep:
        shutil.rmtree(folder, ignore_errors=True)
    return summary | problem
