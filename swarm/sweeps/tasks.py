"""Flies a sweep's runs, here or as Ray tasks. A run that fails gives a row like any other."""

import json
import math
import shutil
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Any

from environment.base.errors import InputError, RunError
from environment.base.folders import flush_tree
from environment.compute.blas import one_blas_thread
from environment.compute.lanes import WIDTH
from swarm.cluster import pack_scenario, ray_session, unpack_scenario
from swarm.driver.budget import Budget, NoRoom
from swarm.driver.runner import run_scenario
from swarm.output.results import Results
from swarm.scenario import Scenario
from swarm.sweeps.grid import Case
from swarm.sweeps.histories import history_of
from swarm.sweeps.series import Series, needs_no_files

Outcome = dict[str, Any]
"""A run's summary.json. Its `status` is "complete" or "failed", or "lost" if the fault was not the run's own."""

_ROUNDS = 4  # tasks for each worker at the least, so that they end at much the same time
_BATCH_TICKS = 2e7  # of all the satellites of a task's runs, which fly in some seconds
_RETRIES = 2  # of a task whose worker dies


def fly_here(cases: Sequence[Case], runs: Path, keep: bool) -> Generator[tuple[Case, Outcome]]:
    """Yield each run with its outcome, as it is flown in this process."""
    for batch in _batches(cases, keep, len(cases), math.inf):
        flown = _fly_all([case.scenario for case in batch], [runs / case.name for case in batch], keep)
        yield from zip(batch, flown, strict=True)


def fly_on_ray(
    cases: Sequence[Case], runs: Path, keep: bool, workers: int, address: str | None
) -> Generator[tuple[Case, Outcome]]:
    """Yield each run with its outcome, flying `workers` tasks at a time, or with 0 one for each CPU of the cluster."""
    with ray_session(address, workers or None):
        import ray

        task = ray.remote(num_cpus=1, max_retries=_RETRIES, scheduling_strategy="SPREAD")(_task)
        home = ray.get_runtime_context().get_node_id()
        at_once = workers or int(max(ray.cluster_resources().get("CPU", 1), 1))
        waiting = _batches(cases, keep, math.ceil(len(cases) / (_ROUNDS * at_once)), _BATCH_TICKS)[::-1]
        flying: dict[ray.ObjectRef, list[Case]] = {}
        try:
            while waiting or flying:
                while waiting and len(flying) < at_once:
                    batch = waiting.pop()
                    named = [(case.scenario.seed, case.name) for case in batch]
                    parcel = pack_scenario(batch[0].scenario)
                    flying[task.remote(parcel, named, str(runs.resolve()), home, keep)] = batch
                for done in ray.wait(list(flying), timeout=1.0)[0]:
                    batch = flying.pop(done)
                    try:
                        outcomes, files = ray.get(done)
                    except ray.exceptions.RayError as error:
                        lost = {"status": "lost", "error": f"its worker died: {type(error).__name__}"}
                        outcomes, files = [lost] * len(batch), {}
                    if files:
                        _bring_home(files, runs, batch[0].name)
                    yield from zip(batch, outcomes, strict=True)
        finally:
            for reference in flying:
                ray.cancel(reference, force=True)


def _batches(cases: Sequence[Case], keep: bool, most_runs: int, most_ticks: float) -> list[list[Case]]:
    """Group the runs that differ in their seeds alone, for one engine. A run that is kept goes by itself."""
    batches = []
    for _, alike in groupby(cases, lambda case: case.name.rpartition("-")[0]):
        seeds, size = list(alike), 1
        if not keep and needs_no_files(scenario := seeds[0].scenario):
            ticks = max(Budget.foreseen(scenario).count, WIDTH) * scenario.duration / scenario.steps.attitude
            size = max(int(min(most_runs, most_ticks / ticks)), 1)
        batches += [seeds[start : start + size] for start in range(0, len(seeds), size)]
    return batches


def _bring_home(files: dict[str, bytes], runs: Path, name: str) -> None:
    """Write the files of a run that another node has flown."""
    shutil.rmtree(runs / name, ignore_errors=True)
    for path, content in files.items():
        (runs / path).parent.mkdir(parents=True, exist_ok=True)
        (runs / path).write_bytes(content)
    flush_tree(runs / name)


def _task(
    parcel: bytes, named: list[tuple[int, str]], runs: str, home: str, keep: bool
) -> tuple[list[Outcome], dict[str, bytes]]:
    """Fly a batch, given each run's seed and name, and return the outcomes and the files to bring home.

    On the driver's node, which is `home`, a run is written in place.
    """
    import ray

    with unpack_scenario(parcel) as scenario, tempfile.TemporaryDirectory() as scratch:
        folder = Path(runs if ray.get_runtime_context().get_node_id() == home else scratch)
        scenarios = [scenario.model_copy(update={"seed": seed}) for seed, _ in named]
        flown = _fly_all(scenarios, [folder / name for _, name in named], keep)
        outcomes = [outcome | {"node": ray.util.get_node_ip_address()} for outcome in flown]
        files = (path for path in Path(scratch).rglob("*") if path.is_file())
        return outcomes, {path.relative_to(scratch).as_posix(): path.read_bytes() for path in files}


def _fly_all(scenarios: list[Scenario], folders: list[Path], keep: bool) -> Iterator[Outcome]:
    """Yield the outcomes of runs that differ in their seeds alone, flown in memory where they can be."""
    series = Series() if not keep and needs_no_files(scenarios[0]) else None
    for scenario, folder in zip(scenarios, folders, strict=True):
        outcome = None
        with suppress(Exception), one_blas_thread():  # The run in a folder then says what went wrong.
            outcome = series.fly(scenario) if series else None
        yield outcome or _fly(scenario, folder, keep)


def _fly(scenario: Scenario, folder: Path, keep: bool) -> Outcome:
    """Fly one run into its folder, and return its outcome."""
    shutil.rmtree(folder, ignore_errors=True)  # An interrupted attempt at this run may have left it.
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
