"""A host: it runs a block of satellite actors, window by window. Both engines run this same loop."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from typing import Protocol

import numpy as np

from agents.ground import TRACKING
from agents.runtime.neighbours import Inbox
from comms.counts import COUNTS
from comms.link_events import LINK_EVENT
from comms.packets import as_words
from comms.routes import ROUTE
from environment.compute.calls import Call, chain
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, inline, record, records
from environment.compute.vectors import put
from environment.moment import NOW
from environment.sky import SKY, Sky
from environment.truth.flow import FLOW, FLYING, IMPULSE
from swarm.setup.clock import is_due
from swarm.setup.mission import Mission
from swarm.simulation.faults import Faults
from swarm.simulation.samples import EDGE, SAMPLE, Readout
from swarm.simulation.squad import LARGEST_SQUAD, Orders, Squad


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

    def locate(self, window: int, positions: Array) -> Array:
        """Give this block's true positions at a window's start; get those of the whole run."""

    def contact(self, window: int, tracking: Records) -> tuple[Records, Array]:
        """Give the ground station this block's tracking; get its uploads, and whether each arrived."""


class Host:
    """Satellites `first` to `last`. A window is `arrive`, `perceive` and `act`, and `fly` does a segment of them.

    `flows` may be the array that the environment writes, which saves a copy of it in each window.
    """

    def __init__(self, mission: Mission, first: int, last: int, flows: Records | None = None) -> None:
        self.first, self.last, self._clock, count = first, last, mission.clock, last - first
        clock = self._clock
        self.flows = records(count, FLOW) if flows is None else flows
        self.impulses, self._sky = records(count, IMPULSE), records(1, SKY)
        self._now = record(NOW, step=clock.step, ticks=clock.ticks, length=clock.window)
        self._now_window, self._now_start = self._now["window"], self._now["start"]
        self.squads = list(self._muster(mission))
        self._sense = chain(squad.sense for squad in self.squads)
        self._fly = chain(squad.fly for squad in self.squads)
        self._sense_and_fly = chain(step for squad in self.squads for step in (squad.sense, squad.fly))
        self._left_at, self._has_radio = np.full(count, -1), np.zeros(count, bool)
        self._close = Call(_close_window, self.flows, self.impulses, self._left_at, self._now)
        self._attitudes = np.zeros((count, 4))
        self._tracking = records((clock.contact_every // max(clock.tracking_every, 1), count), TRACKING)
        self._almanac = Sky(mission.scenario.epoch) if any(squad.needs_sky for squad in self.squads) else None
        self._node: Records | None = None
        self._schedule = mission.schedule
        self._phase_starts = [clock.window_at(start) for start in mission.schedule.starts]
        self._telemetry = [(squad.rows, squad.telemetry()) for squad in self.squads]
        self._telemetry_names = mission.telemetry
        self._silences = [
            (squad.rows, column) for squad in self.squads for column in squad.hardware.silences()
        ]
        # Every host must give its positions if any host's satellites look for them.
        self._watched = any(fleet.spacecraft.device("ranger") for fleet in mission.fleets)
        self._positions = np.zeros((mission.count * self._watched, 3))
        self._sight = chain(
            step for squad in self.squads for step in squad.hardware.sightings(self._positions)
        )
        self.intercept: Callable[[float, Inbox], Inbox] | None = None
        """A test bench may stand between the radio and the satellites."""
        self.launch(mission)

    def launch(self, mission: Mission) -> None:
        """Set all that depends on the seed, in a host whose arrays are as they were at time 0."""
        for squad in self.squads:
            squad.launch(mission)
        self._faults = Faults(mission.episodes, mission.clock, mission.count)
        self._sensed = False
        self.radio = mission.network.radio(mission.scenario, self.first, self.last)
        self._unheard: int | None = None
        if self.radio:
            self.radio.cuts = self._faults.cuts
            self._frames = np.zeros((self.last - self.first, mission.network.words), np.int64)

    def fly(self, segment: int, port: Port) -> Readout:
        """Fly one segment."""
        clock, count = self._clock, self.last - self.first
        windows, outputs = clock.windows_of(segment), clock.outputs_of(segment)
        samples, counts = records((len(outputs), count), SAMPLE), records(len(outputs), COUNTS)
        telemetry = np.full((len(outputs), count, len(self._telemetry_names)), np.nan)
        edges, routes = [records(0, EDGE)], [records(0, ROUTE)]

        def sample(row: int) -> None:
            self.hear(port)
            self.sample(samples[row], telemetry[row])
            if self.radio:
                counts[row] = self.radio.counts[0]

        self.arrive(windows.start, port)
        sample(0)
        for window in windows:
            if is_due(window, clock.law_every):
                self.perceive(window, port)
            self.act(window, port)
            if is_due(window + 1, clock.output_every) or window + 1 == clock.windows:
                sample(bisect_right(outputs, window))
            if is_due(window + 1, clock.survey_every):
                edges += [squad.edges(window + 1) for squad in self.squads]
            if self.radio and (is_due(window + 1, clock.survey_every) or window + 1 == clock.windows):
                routes.append(self.radio.survey(clock.time(window + 1), self._on_air()))
        self.hear(port)
        changes = self.radio.link_events(clock.time(windows.stop)) if self.radio else records(0, LINK_EVENT)
        fates = self.flows["status"].copy()
        return Readout(
            samples,
            telemetry,
            counts,
            np.concatenate(edges),
            self._left_at.copy(),
            self.flows["ended"].copy(),
            fates,
            changes,
            joined(routes),
        )

    def arrive(self, window: int, port: Port) -> None:
        """Be ready to fly from this window, as at the start of a run or after a checkpoint."""
        self._take(port.forecast(window))
        self._set_clock(window)
        self._suffer(window)
        self._enter_phase(window, begins=False)

    def perceive(self, window: int, port: Port) -> None:
        """Have the satellites read their sensors and their inboxes. They then know all that their laws will."""
        time = self._clock.time(window)
        self._track(window, port)
        self._sense()
        if self._watched:
            self._look_for_others(window, port)
        self._sensed = True
        if radio := self.radio:
            self.hear(port)
            inbox = Inbox(*radio.collect(time), radio.frames)
            starts, rows, frames = self.intercept(time, inbox) if self.intercept else inbox
            for squad in self.squads:
                squad.listen(time, Inbox(starts[squad.rows.start : squad.rows.stop + 1], rows, frames))

    def act(self, window: int, port: Port, orders: Mapping[Squad, Orders] | None = None) -> None:
        """Fly a window. If the satellites have just perceived, they first decide and send their frames."""
        if self._sensed:
            self._sensed = False
            self._decide(window, port, orders or {})
            self._fly()
        elif self._watched and not self._clock.law_every:
            self._sense()
            self._look_for_others(window, port)
            self._fly()
        else:
            self._track(window, port)
            self._sense_and_fly()
        self._take(port.advance(window, self.impulses))
        self._set_clock(window + 1)
        self._close()
        if self._faults.changes_at(window + 1):
            self.hear(port)
            self._suffer(window + 1)
        if window + 1 in self._phase_starts:
            self._enter_phase(window + 1, begins=True)

    def hear(self, port: Port) -> None:
        """Take in the last broadcast, as late as the results allow, so that hosts seldom wait for each other."""
        if self.radio and self._unheard is not None:
            self.radio.hear(self._clock.time(self._unheard), *port.gather(self._unheard))
            self._unheard = None

    def sample(self, samples: Records, telemetry: Array) -> None:
        """Fill a `SAMPLE` for each satellite, and its row of the mission's telemetry."""
        for squad in self.squads:
            if self._now_window[0] == 0:
                squad.hardware.feel_the_air()
            squad.sample(samples[squad.rows])
        for rows, columns in self._telemetry if self._telemetry_names else ():
            for name, values in columns.items():
                telemetry[rows, self._telemetry_names.index(name)] = values

    def arrays(self) -> dict[str, Array]:
        """The host's own state between segments, as live arrays with a row for each satellite.

        With each squad's `arrays` and the radio's `state`, it is all that the block needs to go on.
        """
        return {"left_at": self._left_at, "tracking": self._tracking.T}

    def _muster(self, mission: Mission) -> Iterator[Squad]:
        shared = self.flows, self.impulses, self._now, self._sky
        for fleet in mission.fleets:
            starts = range(
                max(self.first, fleet.first), min(self.last, fleet.first + fleet.count), LARGEST_SQUAD
            )
            shapes = [fleet.spacecraft.shape()] if starts else []
            for start in starts:
                rows = slice(start - self.first, min(start + LARGEST_SQUAD, starts.stop) - self.first)
                yield Squad(mission, fleet, shapes[0], start, rows, shared)

    def _take(self, flows: Records) -> None:
        if flows is not self.flows:
            as_words(self.flows)[:] = as_words(flows)

    def _set_clock(self, window: int) -> None:
        self._now_window[0], self._now_start[0] = window, (time := self._clock.time(window))
        if self._almanac and (node := self._almanac.near(time)) is not self._node:
            self._sky[:] = self._node = node

    def _suffer(self, window: int) -> None:
        self._faults.set_to(window)
        conditions = self._faults.conditions[self.first : self.last]
        for squad in self.squads:
            squad.suffer(conditions[squad.rows])
            self._has_radio[squad.rows] = ~conditions["dead"][squad.rows] & (squad.software is not None)

    def _enter_phase(self, window: int, begins: bool) -> None:
        phase = self._schedule.phases[bisect_right(self._phase_starts, window) - 1]
        for squad in self.squads:
            squad.enter(phase, begins)

    def _decide(self, window: int, port: Port, orders: Mapping[Squad, Orders]) -> None:
        sending = self.radio if is_due(window, self._clock.frame_every) else None
        for squad in self.squads:
            if squad.software:
                frames = squad.decide(orders.get(squad))
                if sending:
                    self._frames[squad.rows] = frames
                    self._attitudes[squad.rows] = squad.hardware.bodies["attitude"]
        if sending:
            self._unheard, time = window, self._clock.time(window)
            transmissions = sending.transmit(
                time, self._on_air(), self.flows["position"][:, 0], self._attitudes
            )
            port.broadcast(window, transmissions, self._frames)

    def _on_air(self) -> Array:
        return self._awake() & (self.flows["status"] == FLYING)

    def _awake(self) -> Array:
        """Whether each satellite has a radio, and the power for it."""
        awake = self._has_radio.copy() if self._silences else self._has_radio
        for rows, silent in self._silences:
            awake[rows] &= silent == 0.0
        return awake

    def _look_for_others(self, window: int, port: Port) -> None:
        flying = self.flows["status"][:, None] == FLYING
        self._positions[:] = port.locate(window, np.where(flying, self.flows["position"][:, 0], np.nan))
        self._sight()

    def _track(self, window: int, port: Port) -> None:
        clock, flows = self._clock, self.flows
        if not is_due(window, clock.tracking_every) or window == clock.windows:
            return
        row = self._tracking[(window // clock.tracking_every - 1) % len(self._tracking)]
        row["time"], row["flying"] = clock.time(window), flows["status"] == FLYING
        row["position"], row["velocity"] = flows["position"][:, 0], flows["velocity"]
        if is_due(window, clock.contact_every):
            uploads, arrived = port.contact(window, self._tracking if window else self._tracking[-1:])
            arrived = arrived & self._awake()
            for squad in self.squads:
                if squad.software:
                    reached = arrived[squad.rows]
                    squad.software.memory["formation"]["upload"][reached] = uploads[squad.rows][reached]


@inline
def _close_window(flows: Records, impulses: Records, left_at: Array, now: Records) -> None:
    for index in range(len(flows)):
        put(impulses[index].total, (0.0, 0.0, 0.0))
        put(impulses[index].moment, (0.0, 0.0, 0.0))
        if flows[index].status != FLYING and left_at[index] < 0:
            left_at[index] = now[0].window
