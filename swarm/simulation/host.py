"""A host: it runs a block of satellite actors, window by window. Both engines run this same loop."""

from typing import Protocol

import numpy as np

from agents.ground import TRACKING
from agents.runtime.neighbours import Inbox
from comms.radio import COUNTS, Radio
from environment.compute.kernels import Array, Records, kernel, records
from environment.compute.vectors import put
from environment.truth.flow import FLYING, IMPULSE
from swarm.setup.clock import is_due
from swarm.setup.mission import Mission
from swarm.simulation.faults import Faults
from swarm.simulation.samples import EDGE, SAMPLE, Readout
from swarm.simulation.squad import LARGEST_SQUAD, Squad


class Port(Protocol):
    """A host's way to the other actors."""

    def forecast(self, window: int) -> Records:
        """The block's `FLOW` records for a window, from the environment. It changes nothing."""

    def advance(self, window: int, impulses: Records) -> Records:
        """Have the environment fly the block through this window, and forecast the next."""

    def broadcast(self, window: int, transmissions: Records, frames: Array) -> None:
        """Hand this block's frames to every host."""

    def gather(self, window: int) -> tuple[Records, Array]:
        """What all hosts broadcast in this window, in the order of the satellites."""

    def contact(self, window: int, tracking: Records) -> tuple[Records, Array]:
        """Give the ground station this block's tracking; get its uploads, and whether each arrived."""


class Host:
    """Satellites `first` to `last`."""

    def __init__(self, mission: Mission, first: int, last: int) -> None:
        scenario, self._clock = mission.scenario, mission.clock
        self.first, self.last = first, last
        self.squads: list[tuple[Squad, slice]] = []
        for fleet in mission.fleets:
            starts = range(max(first, fleet.first), min(last, fleet.first + fleet.count), LARGEST_SQUAD)
            if not starts:
                continue
            shape = fleet.spacecraft.shape()
            for start in starts:
                stop = min(start + LARGEST_SQUAD, starts.stop)
                self.squads.append(
                    (Squad(mission, fleet, shape, start, stop), slice(start - first, stop - first))
                )
        self._faults = Faults(mission.episodes, mission.clock, mission.count)
        self._impulses = records(last - first, IMPULSE)
        self._left_at = np.full(last - first, -1)
        self._has_radio = np.zeros(last - first, bool)
        self._attitudes = np.zeros((last - first, 4))
        self._tracking = records(
            (self._clock.contact_every // max(self._clock.tracking_every, 1), last - first), TRACKING
        )
        self.radio: Radio | None = None
        self._unheard: int | None = None
        if scenario.formation:
            words = next(iter(mission.software.values())).frame_words
            self.radio = Radio(
                scenario.links, scenario.seed, mission.count, first, last, words, scenario.link_period
            )
            self.radio.cuts = self._faults.cuts
            self._frames = np.zeros((last - first, words), np.int64)

    def fly(self, segment: int, port: Port) -> Readout:
        """Fly one segment."""
        clock, windows, outputs = (
            self._clock,
            self._clock.windows_of(segment),
            self._clock.outputs_of(segment),
        )
        samples, counts = (
            records((len(outputs), self.last - self.first), SAMPLE),
            records(len(outputs), COUNTS),
        )
        edges = [records(0, EDGE)]
        flows = port.forecast(windows.start)
        self._suffer(windows.start)
        self._sample(flows, samples[0], counts[:1])
        for window in windows:
            self._fly_window(window, flows, port)
            flows = port.advance(window, self._impulses)
            _close_window(flows, self._impulses, self._left_at, window + 1)
            if self._faults.changes_at(window + 1):
                self._hear(port)
                self._suffer(window + 1)
            if is_due(window + 1, clock.output_every):
                self._hear(port)
                row = outputs.index(window + 1)
                self._sample(flows, samples[row], counts[row : row + 1])
            if is_due(window + 1, clock.survey_every):
                edges += [squad.edges(window + 1) for squad, _ in self.squads]
        self._hear(port)
        return Readout(samples, counts, np.concatenate(edges), self._left_at.copy(), flows["status"].copy())

    def arrays(self) -> dict[str, Array]:
        """The host's own state between segments, as live arrays with a row for each satellite.

        With each squad's `arrays` and the radio's `state`, it is all that the block needs to go on.
        """
        return {"left_at": self._left_at, "tracking": self._tracking.T}

    def _suffer(self, window: int) -> None:
        self._faults.set_to(window)
        conditions = self._faults.conditions[self.first : self.last]
        for squad, rows in self.squads:
            squad.suffer(conditions[rows])
            self._has_radio[rows] = ~conditions["dead"][rows] & (squad.software is not None)

    def _fly_window(self, window: int, flows: Records, port: Port) -> None:
        clock, time = self._clock, self._clock.time(window)
        if is_due(window, clock.tracking_every):
            self._track(window, flows, port)
        radio = self.radio if is_due(window, clock.law_every) else None
        if not radio:
            for squad, rows in self.squads:
                own_flows = flows[rows]
                squad.navigate(window, own_flows)
                squad.fly(window, own_flows, self._impulses[rows])
            return
        self._hear(port)
        starts, frame_rows = radio.collect(time)
        for squad, rows in self.squads:
            squad.navigate(window, flows[rows])
            if squad.software:
                inbox = Inbox(starts[rows.start : rows.stop + 1], frame_rows, radio.frames)
                self._frames[rows] = squad.decide(time, inbox, flows[rows])
                self._attitudes[rows] = squad.hardware.bodies["attitude"]
        if is_due(window, clock.frame_every):
            self._unheard = window
            on_air = self._has_radio & (flows["status"] == FLYING)
            port.broadcast(
                window, radio.transmit(time, on_air, flows["position"][:, 0], self._attitudes), self._frames
            )
        for squad, rows in self.squads:
            squad.fly(window, flows[rows], self._impulses[rows])

    def _hear(self, port: Port) -> None:
        """Take in the last broadcast, as late as the results allow, so that hosts seldom wait for each other."""
        if self.radio and self._unheard is not None:
            self.radio.hear(self._clock.time(self._unheard), *port.gather(self._unheard))
            self._unheard = None

    def _track(self, window: int, flows: Records, port: Port) -> None:
        clock = self._clock
        row = self._tracking[(window // clock.tracking_every - 1) % len(self._tracking)]
        row["time"], row["flying"] = clock.time(window), flows["status"] == FLYING
        row["position"], row["velocity"] = flows["position"][:, 0], flows["velocity"]
        if is_due(window, clock.contact_every):
            uploads, arrived = port.contact(window, self._tracking if window else self._tracking[-1:])
            arrived = arrived & self._has_radio
            for squad, rows in self.squads:
                if squad.software:
                    squad.software.memory["formation"]["upload"][arrived[rows]] = uploads[rows][arrived[rows]]

    def _sample(self, flows: Records, samples: Records, counts: Records) -> None:
        for squad, rows in self.squads:
            squad.sample(flows[rows], samples[rows])
        if self.radio:
            counts[:] = self.radio.counts


@kernel
def _close_window(flows: Records, impulses: Records, left_at: Array, next_window: int) -> None:
    for index in range(len(flows)):
        put(impulses[index].total, (0.0, 0.0, 0.0))
        put(impulses[index].moment, (0.0, 0.0, 0.0))
        if flows[index].status != FLYING and left_at[index] < 0:
            left_at[index] = next_window
