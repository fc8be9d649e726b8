"""Many seeds of one scenario, flown in memory by one engine. Each gives the figures that it has alone."""

from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from environment.compute.kernels import Array
from swarm.analysis.figures import headline_figures
from swarm.analysis.recorder import Recorder
from swarm.analysis.success import check_limits, judged
from swarm.analysis.swing import swings
from swarm.driver.budget import Budget
from swarm.output.results import Results
from swarm.scenario import Scenario
from swarm.setup.dispersions import mean_draws
from swarm.setup.ground import ground_station
from swarm.setup.mission import Mission
from swarm.setup.warnings import announce
from swarm.simulation.embedded import EmbeddedEngine
from swarm.simulation.engine import ending_of
from swarm.sweeps.histories import history_of

_MOST_BYTES = 100e6
"""A run whose memory and results are each smaller than this is flown without the usual checks of room."""


def needs_no_files(scenario: Scenario) -> bool:
    """Return whether a run is small, and none of its figures is read from its folder."""
    formation = scenario.formation
    if scenario.figures or (formation and (formation.ring or (formation.changes and swings(scenario)))):
        return False
    return _is_small(Budget.foreseen(scenario))


def _is_small(budget: Budget) -> bool:
    return max(budget.flying + budget.writing, budget.results) < _MOST_BYTES


class Series:
    """It flies one run after another on the same engine. Their scenarios must differ in their seeds alone."""

    def __init__(self) -> None:
        self._mission: Mission | None = None
        self._engine: EmbeddedEngine

    def fly(self, scenario: Scenario) -> dict[str, Any] | None:
        """Return what a sweep needs of a run's summary, or None if the run must be flown into a folder instead."""
        before, self._mission = self._mission, None  # An engine that raises is not used again.
        mission = before.reseeded(scenario.seed) if before else Mission(scenario)
        if before and mission.software is before.software:
            self._engine.relaunch(mission, ground_station(mission))
        elif _is_small(Budget.of(mission)):
            check_limits(mission.scenario)
            announce(mission)
            self._engine = EmbeddedEngine(mission, ground_station(mission), reusable=True)
        else:
            return None
        results = _Held(Recorder(mission, Path()))
        for segment in range(mission.clock.segments):
            report = self._engine.fly(segment)
            ending = ending_of(mission.clock, segment, report)
            if ending.diverged is not None:
                return None
            results.add(results.recorder.tables(segment, report, ending.until, each_satellite=False))
            if ending.is_empty:
                break
        self._mission = mission
        summary = {"status": "complete", "workers": 0, "drawn": mean_draws(mission.drawn)}
        summary |= {"remarks": [], "verdict": [], **headline_figures(results, mission.scenario)}
        return judged(summary, results, mission.scenario) | {"history": history_of(results)}


class _Held(Results):
    """Results that hold in memory the datasets that figures are taken from."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder, self.folder = recorder, Path()
        self._parts: dict[str, list[Any]] = defaultdict(list)

    def add(self, tables: dict[str, Any]) -> None:
        for name, columns in tables.items():
            self._parts[name].append(columns)

    @cached_property
    def satellites(self) -> pa.Table:
        return self.recorder.roster()

    def columns(self, dataset: str, *names: str) -> dict[str, Array]:
        parts = self._parts[dataset]
        if isinstance(parts[0], pa.Table):
            table = pa.concat_tables(parts)
            return {name: table[name].to_numpy() for name in names or table.column_names}
        if len(parts) == 1:
            return {name: parts[0][name] for name in names or parts[0]}
        return {name: np.concatenate([part[name] for part in parts]) for name in names or parts[0]}
