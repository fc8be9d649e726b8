"""The faults in force at each window."""

import numpy as np

from comms.fates import CUTS, DEAF, MUTE
from environment.compute.kernels import Array, fields, records
from swarm.scenario.faults import DISABLING, Episode
from swarm.setup.clock import Clock

CONDITION = fields(dead=bool, stuck=bool, lying=bool, lie=3, no_thrust=bool, thrown=bool, rate=3)


class Faults:
    """`conditions` and `cuts` describe every satellite of the run. They follow from the window alone."""

    def __init__(self, episodes: list[Episode], clock: Clock, count: int) -> None:
        self._episodes = episodes
        self._starts = np.array([clock.window_at(episode.start) for episode in episodes])
        self._ends = np.array([clock.window_at(episode.end) for episode in episodes])
        self.changes = {*self._starts.tolist(), *self._ends.tolist()}
        """The windows at which a fault begins or ends."""
        self.conditions, self.cuts = records(count, CONDITION), records(count, CUTS)

    def set_to(self, window: int) -> None:
        self.conditions[:], self.cuts[:] = 0, (DEAF, MUTE, 0)
        for index in np.flatnonzero((self._starts <= window) & (window < self._ends)):
            self._apply(self._episodes[index], begins=self._starts[index] == window)

    def _apply(self, episode: Episode, begins: bool) -> None:
        fault, struck, conditions = episode.fault, episode.satellites, self.conditions
        outward, inward = 4 << 2 * episode.index, 8 << 2 * episode.index
        if fault.is_regional:
            self.cuts["regions"][struck] |= 1 << episode.index
        elif fault.kind in ("outage", "dead-radio", "dead"):
            self.cuts["speaking"][struck] = self.cuts["hearing"][struck] = MUTE | DEAF
        elif fault.kind == "one-way":
            self._cut(struck, np.array(fault.to) if fault.to else slice(None), outward)
        elif fault.kind == "partition":
            others = np.setdiff1d(np.arange(len(conditions)), struck)
            self._cut(struck, others, outward)
            self._cut(others, struck, inward)
        elif fault.kind == "thruster":
            conditions["no_thrust"][struck] = True
        elif fault.kind == "liar":
            conditions["lying"][struck], conditions["lie"][struck] = True, fault.offset
        if fault.kind in DISABLING:
            conditions["stuck"][struck] = True
            conditions["dead"][struck] |= fault.kind == "dead"
            if fault.kind == "tumble" and begins:
                conditions["thrown"][struck], conditions["rate"][struck] = True, fault.rate

    def _cut(self, senders: Array, receivers: Array | slice, bit: int) -> None:
        self.cuts["speaking"][senders] |= bit
        self.cuts["hearing"][receivers] |= bit
