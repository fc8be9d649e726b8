"""Runs a scenario into a folder, and resumes one that was cut short."""

import errno
import math
import os
import platform
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from environment.base.errors import InputError, RunError
from environment.base.folders import flush_tree, make_output_folder, refuse_used_folder, write_json
from environment.base.own_code import is_users
from environment.time import iso
from swarm.analysis.figures import headline_figures
from swarm.analysis.slips import slip_remarks
from swarm.analysis.success import check_limits, judged
from swarm.analysis.verdict import say_time, verdict
from swarm.cluster import ray_session
from swarm.cluster.layout import Layout, living_nodes, place
from swarm.cluster.watch import Lost
from swarm.driver.budget import Budget, free_memory
from swarm.driver.checkpoints import Checkpoints
from swarm.driver.merging import merge_parts
from swarm.driver.stretch import Progress, Stretch
from swarm.output.ledger import Ledger, describe, inputs_of
from swarm.output.results import FORMAT, Results, open_run
from swarm.scenario import Scenario, load_scenario, store_scenario
from swarm.setup.clock import Clock
from swarm.setup.dispersions import mean_draws
from swarm.setup.mission import Mission
from swarm.setup.warnings import announce
from swarm.simulation.embedded import EmbeddedEngine
from swarm.simulation.engine import Engine, Stopwatch
from swarm.simulation.state import Checkpoint

PATIENCE = 60.0
_MOST_LOSSES = 5  # in a row, with no newer checkpoint between them
_LOCK = ".lock"


def run_scenario(
    scenario: Scenario,
    folder: Path,
    progress: Progress | None = None,
    *,
    workers: int = 0,
    address: str | None = None,
    checkpoint_every: float | None = None,
    patience: float = PATIENCE,
    durable: bool = True,
) -> Results:
    """Fly a scenario, streaming results to `folder`, which must be new or empty.

    `workers` is the number of Ray hosts, and 0 is this process alone. `address` names a running Ray cluster,
    and with no `workers` each of its nodes gets one. `checkpoint_every` and `patience`, which is how long an
    actor may stall, are seconds of wall time. None of these changes the results. Unless `durable` is false,
    as suits a temporary folder, the results are on the disk before the run is called complete.
    """
    options = _Options(workers, address, checkpoint_every, patience, durable)
    refuse_used_folder(folder)
    with ExitStack() as stack:
        _Run(scenario, folder, options, stack, is_new=True).complete(progress)
    return Results(folder)


def resume_run(
    folder: Path,
    progress: Progress | None = None,
    *,
    workers: int = 0,
    address: str | None = None,
    checkpoint_every: float | None = None,
    patience: float = PATIENCE,
) -> Results:
    """Go on from a run's newest sound checkpoint, or else from its start.

    A complete run is left as it is, unless a file of its results is missing or damaged.
    The keywords are those of `run_scenario`, and need not be what the run began with.
    """
    options = _Options(workers, address, checkpoint_every, patience)
    if _is_whole(folder, quietly=True):
        return Results(folder)
    with ExitStack() as stack:
        stack.enter_context(_locked(folder))
        if not _is_whole(folder):  # it may have just finished
            _Run(load_scenario(folder / "scenario.toml"), folder, options, stack, is_new=False).complete(
                progress
            )
    return Results(folder)


@dataclass(frozen=True)
class _Options:
    workers: int
    address: str | None
    checkpoint_every: float | None
    patience: float
    durable: bool = True

    def __post_init__(self) -> None:
        if self.workers < 0:
            raise InputError(
                f"--workers {self.workers}: give 0 for this process alone, or a number of Ray hosts."
            )
        if self.checkpoint_every is not None and not self.checkpoint_every >= 0:
            raise InputError(f"--checkpoint-every {self.checkpoint_every:g}: give 0 or more seconds.")
        if not 3 <= self.patience < math.inf:
            raise InputError(f"--patience {self.patience:g}: give a number of seconds, 3 or more.")

    @property
    def embedded(self) -> bool:
        return not self.workers and self.address is None


class _Run:
    """One process's work on a run. The folder is not touched until the engine has started."""

    def __init__(
        self, scenario: Scenario, folder: Path, options: _Options, stack: ExitStack, is_new: bool
    ) -> None:
        self._folder, self._options, self._stack, self._is_new = folder, options, stack, is_new
        self._stopwatch, self._writing = Stopwatch(), False
        self._refuse_too_large(Budget.foreseen(scenario))
        self._mission = Mission(scenario)
        self._usual_segment = self._mission.clock.segment_every
        if self._may_be_slow() or options.checkpoint_every not in (None, math.inf):
            self._mission.clock = Clock.of(self._mission.scenario, self._mission.count, finely=True)
        check_limits(self._mission.scenario)
        self._budget = Budget.of(self._mission)
        self._refuse_too_large(self._budget)
        self._warnings = announce(self._mission)
        self._facts: dict[str, Any] = {"workers": 0, "recoveries": []}

    def complete(self, progress: Progress | None) -> None:
        try:
            self._fly_through_losses(progress)
            together, rest = divmod(self._usual_segment, self._mission.clock.segment_every)
            if together > 1 and not rest:
                merge_parts(self._folder, together)
            if self._options.durable:
                flush_tree(self._folder)
            self._write_summary("complete", {"timings": self._stopwatch.timings()})
        except BaseException as error:
            problem = self._explained(error)
            if self._writing:
                ending = (
                    ("failed", {"error": str(problem)})
                    if isinstance(error, Exception)
                    else ("interrupted", {})
                )
                with suppress(OSError, InputError):  # a full disk leaves the summary as it was
                    self._write_summary(ending[0], {**ending[1], "timings": self._stopwatch.timings()})
            if problem is error:
                raise
            raise problem from None
        Checkpoints(self._folder).clear()

    def _may_be_slow(self) -> bool:
        """Whether a short run could take long, or fail, so that it is worth writing its results as it goes."""
        laws = (law for software in self._mission.software.values() for law in software.programs.values())
        return (
            not self._options.embedded
            or bool(self._mission.scenario.ground)
            or any(is_users(law.step) for law in laws)
        )

    def _fly_through_losses(self, progress: Progress | None) -> None:
        if not self._options.embedded:
            self._stack.enter_context(
                ray_session(self._options.address, cpus=min(self._options.workers, os.cpu_count() or 1) + 1)
            )
        start, losses = None if self._is_new else self._newest("Resuming"), 0
        while True:
            reached = start.segment if start else 0
            try:
                return self._fly(start, progress)
            except Lost as loss:
                cause = str(loss)
            start = self._newest(f"{cause[0].upper()}{cause[1:]}. Going on") if self._writing else start
            self._facts["recoveries"].append(cause)
            losses = 1 if start and start.segment > reached else losses + 1
            if losses == _MOST_LOSSES:
                raise RunError(
                    f"{cause}, the {losses}th loss with no progress between. Check the nodes' memory, that their "
                    "firewalls let them reach each other, and that your own code does not crash."
                )

    def _fly(self, start: Checkpoint | None, progress: Progress | None) -> None:
        flight = Stretch(self._mission, self._folder, self._options.checkpoint_every)
        with self._engine(flight) as engine:
            if not self._writing:
                self._open_folder()
            self._write_summary("running", {})
            flight.recorder.begin()
            flight.fly(engine, start, self._stopwatch, progress)

    @contextmanager
    def _engine(self, flight: Stretch) -> Iterator[Engine]:
        mission, options = self._mission, self._options
        if options.embedded:
            yield EmbeddedEngine(mission, flight.station)
            return
        from swarm.cluster.engine import RayEngine

        nodes = living_nodes()
        if not nodes:
            raise RunError("no node of the Ray cluster answers. Check the cluster, and then resume the run.")
        layout = Layout.of(mission.count, options.workers or sum(node.cpus > 0 for node in nodes) or 1)
        places = place(layout, nodes)
        for node, hosts in Counter(places[: layout.hosts]).items() if options.address else ():
            needed = self._budget.memory(hosts, layout.hosts)
            self._budget.refuse_memory(needed, node.memory, f"the node {node.address}", layout.hosts)
        with RayEngine(mission, flight.station, layout, places, options.patience) as engine:
            self._facts |= {"workers": layout.hosts, "actors": engine.actors}
            yield engine

    def _refuse_too_large(self, budget: Budget) -> None:
        options = self._options
        hosts = 0 if options.address else min(options.workers, budget.count)
        needed = budget.driver_memory(options.embedded) + budget.memory(hosts, hosts)
        budget.refuse_memory(needed, free_memory(), "this machine", hosts)
        files = () if self._is_new else self._folder.rglob("*")
        budget.refuse_disk(self._folder, sum(path.stat().st_size for path in files if path.is_file()))

    def _newest(self, opening: str) -> Checkpoint | None:
        start, mission = Checkpoints(self._folder).newest(_say), self._mission
        if start:
            mission.clock = replace(mission.clock, segment_every=start.segment_every)
        time = mission.clock.time(start.segment * start.segment_every) if start else 0
        _say(f"{opening} from {f'the checkpoint at {say_time(time)}' if start else 'the start'}.")
        return start

    def _open_folder(self) -> None:
        if self._is_new:
            make_output_folder(self._folder)
            self._stack.enter_context(_locked(self._folder))
            if any(path.name != _LOCK for path in self._folder.iterdir()):  # another run was quicker
                refuse_used_folder(self._folder)
            store_scenario(self._mission.nominal, self._folder)
        self._writing = True

    def _explained(self, error: BaseException) -> BaseException:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = f"then `aeroswarm resume {self._folder}`" if self._writing else "and run again"
            return RunError(f"{self._folder}: the disk is full. Make room, {remedy}.")
        if isinstance(error, MemoryError):
            return RunError("the memory ran out. Free some, or use more nodes; then resume the run.")
        return error

    def _write_summary(self, status: str, details: dict[str, Any]) -> None:
        scenario, results = self._mission.scenario, Results(self._folder)
        summary: dict[str, Any] = {
            "format": FORMAT,
            "status": status,
            "epoch": iso(scenario.epoch),
            "versions": {
                "python": platform.python_version(),
                **{name: version(name) for name in ("aeroswarm", "numba", "numpy")},
            },
            **self._facts,
            **details,
            **({"drawn": mean_draws(self._mission.drawn)} if self._mission.drawn else {}),
            "remarks": list(self._warnings),
        }
        if status != "running" and results.parts("events"):
            summary["remarks"] += slip_remarks(results)
            figures = headline_figures(results, scenario)
            summary |= {"verdict": verdict(figures, scenario), **figures}
        if status == "complete":
            summary = judged(summary, results, scenario)
        write_json(self._folder / "summary.json", summary, self._options.durable)


def _is_whole(folder: Path, quietly: bool = False) -> bool:
    """Whether a run is complete and sound. It raises if the folder is no run, or one that cannot be mended."""
    ledger = Ledger(folder)
    begun = (folder / "scenario.toml").exists() and ((folder / _LOCK).exists() or ledger.path.exists())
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
        _say(f"{describe(damaged)}.")
    return False


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops the lock when its process dies, however that happens."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _LOCK)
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


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
