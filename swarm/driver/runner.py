"""Runs a scenario into a folder, and resumes one that was cut short."""

import math
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from environment.base.errors import InputError, RunError
from environment.base.folders import flush_tree, make_output_folder, refuse_used_folder, write_json
from environment.base.full_disk import is_full_disk
from environment.base.own_code import is_users
from swarm.analysis.success import check_limits
from swarm.analysis.verdict import say_time
from swarm.cluster import ray_session
from swarm.cluster.layout import Layout, living_nodes, place
from swarm.cluster.watch import Lost
from swarm.driver.budget import Budget, free_memory
from swarm.driver.checkpoints import Checkpoints
from swarm.driver.folder import LOCK, is_whole, locked, say, summary_of
from swarm.driver.merging import merge_parts
from swarm.driver.options import PATIENCE, Options
from swarm.driver.stretch import Progress, Stretch
from swarm.output.results import Results
from swarm.scenario import Scenario, load_scenario, store_scenario
from swarm.setup.clock import Clock
from swarm.setup.mission import Mission
from swarm.setup.warnings import announce
from swarm.simulation.embedded import EmbeddedEngine
from swarm.simulation.engine import Engine, Stopwatch
from swarm.simulation.state import Checkpoint

_MOST_LOSSES = 5  # in a row with no newer checkpoint between them, after which a fault is taken to be lasting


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
    shares_disk: bool = True,
) -> Results:
    """Fly a scenario, streaming results to `folder`, which must be new or empty.

    `workers` is the number of Ray hosts, and 0 is this process alone. `address` names a running Ray cluster,
    and with no `workers` each of its nodes gets one. `checkpoint_every` and `patience`, which is how long an
    actor may stall, are seconds of wall time. None of these changes the results. Unless `durable` is false,
    as suits a temporary folder, the results are on the disk before the run is called complete. If
    `shares_disk` is false, scribes on this machine send their parts to the driver, as those on other nodes do.
    """
    options = Options(workers, address, checkpoint_every, patience, durable, shares_disk)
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
    options = Options(workers, address, checkpoint_every, patience)
    if is_whole(folder, quietly=True):
        return Results(folder)
    with ExitStack() as stack:
        stack.enter_context(locked(folder))
        if not is_whole(folder):  # Another process may have just finished it.
            scenario = load_scenario(folder / "scenario.toml")
            _Run(scenario, folder, options, stack, is_new=False).complete(progress)
    return Results(folder)


class _Run:
    """One process's work on a run. The folder is not touched until the engine has started."""

    def __init__(
        self, scenario: Scenario, folder: Path, options: Options, stack: ExitStack, is_new: bool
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
        """Fly to the end, and write the summary, which says so too if the run fails or is interrupted."""
        try:
            self._fly_through_losses(progress)
            together, rest = divmod(self._usual_segment, self._mission.clock.segment_every)
            if together > 1 and not rest:
                merge_parts(self._folder, together)
            if self._options.durable:
                flush_tree(self._folder)
            self._write_summary("complete")
        except BaseException as error:
            problem = self._explained(error)
            with suppress(OSError, InputError):  # A full disk leaves the summary as it was.
                if self._writing and isinstance(error, Exception):
                    self._write_summary("failed", error=str(problem))
                elif self._writing:
                    self._write_summary("interrupted")
            if problem is error:
                raise
            raise problem from None
        Checkpoints(self._folder).clear()

    def _may_be_slow(self) -> bool:
        """Return whether a short run could take long or fail, so that its results are worth writing as it goes."""
        laws = (law for software in self._mission.software.values() for law in software.programs.values())
        return (
            not self._options.embedded
            or bool(self._mission.scenario.ground)
            or any(is_users(law.step) for law in laws)
        )

    def _fly_through_losses(self, progress: Progress | None) -> None:
        """Fly, and go on from the newest checkpoint with new actors whenever one is lost."""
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
        stretch = Stretch(self._mission, self._folder, self._options.checkpoint_every)
        with self._engine(stretch) as engine:
            if not self._writing:
                self._open_folder()
            self._write_summary("running")
            stretch.recorder.begin()
            stretch.fly(engine, start, self._stopwatch, progress)

    @contextmanager
    def _engine(self, stretch: Stretch) -> Iterator[Engine]:
        mission, options = self._mission, self._options
        if options.embedded:
            yield EmbeddedEngine(mission, stretch.station)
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
        folder = self._folder if options.shares_disk else None
        with RayEngine(mission, stretch.station, layout, places, options.patience, folder) as engine:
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
        """Return the checkpoint to go on from, take over its length of segment, and say which it is."""
        start, mission = Checkpoints(self._folder).newest(say), self._mission
        if start:
            mission.clock = replace(mission.clock, segment_every=start.segment_every)
        time = mission.clock.time(start.segment * start.segment_every) if start else 0
        say(f"{opening} from the checkpoint at {say_time(time)}." if start else f"{opening} from the start.")
        return start

    def _open_folder(self) -> None:
        if self._is_new:
            make_output_folder(self._folder)
            self._stack.enter_context(locked(self._folder))
            if any(path.name != LOCK for path in self._folder.iterdir()):  # Another run was quicker.
                refuse_used_folder(self._folder)
            store_scenario(self._mission.nominal, self._folder)
        self._writing = True

    def _explained(self, error: BaseException) -> BaseException:
        """Return the error with a remedy if the disk or the memory ran out, and else as it is."""
        if is_full_disk(error):
            remedy = f"then `aeroswarm resume {self._folder}`" if self._writing else "and run again"
            return RunError(f"{self._folder}: the disk is full. Make room, {remedy}.")
        if isinstance(error, MemoryError):
            return RunError("the memory ran out. Free some, or use more nodes; then resume the run.")
        return error

    def _write_summary(self, status: str, **details: object) -> None:
        timings = {} if status == "running" else {"timings": self._stopwatch.timings()}
        summary = summary_of(
            self._mission, self._folder, status, self._facts | details | timings, self._warnings
        )
        write_json(self._folder / "summary.json", summary, self._options.durable)
