"""A host: it runs a block of satellite actors, window by window. Both engines run this same loop."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Protocol

import numpy as np

from agents.runtime.neighbours import Inbox
from comms.counts import COUNTS
from comms.link_events import LINK_EVENT
from comms.routes import ROUTE
from environment.compute.calls import Call, Step, chain
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, inline, record, records, words_of
from environment.compute.script import Cue, play
from environment.compute.vectors import put
from environment.moment import NOW
from environment.sky import SKY, Sky
from environment.truth.flow import FLOW, FLYING, IMPULSE
from swarm.setup.clock import are_due, is_due
from swarm.setup.mission import Mission
from swarm.simulation.exchange import Exchange
from swarm.simulation.faults import Faults
from swarm.simulation.logbook import Logbook, SampleTaker
from swarm.simulation.port import Port
from swarm.simulation.samples import EDGE, Readout
from swarm.simulation.squad import LARGEST_SQUAD, Orders, Squad
from swarm.simulation.tracker import Tracker

_BREATH = 200_000  # satellites' ticks after which compiled code returns to Python, so that Ctrl-C is heard


class LocalEnvironment(Protocol):
    """An environment in the host's own process."""

    flows: Records

    def steps(self, impulses: Records, sky: Records, now: Records) -> tuple[Step, Step]:
        """Return steps that fly the present window, and that forecast it."""


class Host:
    """It flies satellites `first` to `last`. A window is `perceive` and `act`, and `fly` does a segment of them."""

    def __init__(
        self, mission: Mission, first: int, last: int, orbits: LocalEnvironment | None = None
    ) -> None:
        self.first, self.last, self._clock, count = first, last, mission.clock, last - first
        clock = self._clock
        self.flows = orbits.flows if orbits else records(count, FLOW)
        self.impulses, self._sky = records(count, IMPULSE), records(1, SKY)
        self._now = record(NOW, step=clock.step, ticks=clock.ticks, length=clock.window)
        self._now_window, self._now_start = self._now["window"], self._now["start"]
        self.squads = list(self._muster(mission))
        self._sense = chain(squad.sense for squad in self.squads)
        self._fly = chain(squad.fly for squad in self.squads)
        self._sense_and_fly = chain(step for squad in self.squads for step in (squad.sense, squad.fly))
        self._left_at, self._has_radio = np.full(count, -1), np.zeros(count, bool)
        self._foresee: Step | None
        self._move, self._foresee = (
            orbits.steps(self.impulses, self._sky, self._now) if orbits else (self._ask_environment, None)
        )
        self._close = chain(
            [self._foresee, Call(_close_window, self.flows, self.impulses, self._left_at, self._now)]
        )
        self._breath = max(_BREATH // (count * clock.ticks), 1) if orbits and count == mission.count else 1
        self._frames = np.zeros((count, mission.network.words), np.int64)
        self._decide = chain(
            squad.decider(self._frames[squad.rows])
            for squad in self.squads
            if squad.software and clock.law_every
        )
        self._tracker, self._sampler = (
            Tracker(clock, self.squads, self.flows),
            SampleTaker(self.squads, count, mission.telemetry),
        )
        needs_sky = orbits or any(squad.needs_sky for squad in self.squads)
        self._almanac = Sky(mission.scenario.epoch) if needs_sky else None
        self._node: Records | None = None
        self._schedule = mission.schedule
        self._phase_starts = [clock.window_at(start) for start in mission.schedule.starts]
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
        self._exchange: Exchange | None = None
        if self.radio:
            self.radio.cuts = self._faults.cuts
            self._exchange = Exchange(
                self.radio, self.squads, self._now_start, self.flows, self._has_radio, self._frames
            )

    def fly(self, segment: int, port: Port) -> Readout:
        """Fly one segment, as `perceive` and `act` would with no orders. Python runs only the steps that need it."""
        clock, radio = self._clock, self.radio
        windows, outputs, marks = (
            clock.windows_of(segment),
            clock.outputs_of(segment),
            clock.marks_of(segment),
        )
        self.arrive(windows.start, port)
        totals = radio.counts if radio else records(1, COUNTS)
        logbook = Logbook(self._sampler, self.flows, totals, len(outputs), len(marks))
        self._feel_the_air()
        for step in logbook.note:
            step()
        edges, routes = [records(0, EDGE)], [records(0, ROUTE)]

        def list_edges() -> None:
            edges.extend(squad.edges(self._window) for squad in self.squads)

        def list_routes() -> None:
            assert radio and self._exchange
            routes.append(radio.survey(clock.time(self._window), self._exchange.on_air()))

        ends = np.arange(windows.start, windows.stop) + 1
        sampled, surveyed = _among(ends, outputs[1:]), are_due(ends, clock.survey_every)
        cues: list[Cue] = [
            *self._cues(ends - 1),
            (self._hear if self._exchange and self._exchange.defers else None, sampled),
            *((step, sampled) for step in logbook.note),
            (logbook.mark, _among(ends, marks)),
            (list_edges, surveyed),
            (list_routes if radio and radio.routes else None, surveyed | (ends == clock.windows)),
            (lambda: port.reached(self._window), (ends - ends[0]) % self._breath == 0),
        ]
        play(cues, len(windows))
        changes = radio.link_events(clock.time(windows.stop)) if radio else records(0, LINK_EVENT)
        return Readout(
            samples=logbook.samples,
            telemetry=logbook.telemetry,
            counts=logbook.counts,
            edges=joined(edges),
            left_at=self._left_at.copy(),
            ended=self.flows["ended"].copy(),
            fates=self.flows["status"].copy(),
            link_events=changes,
            routes=joined(routes),
            trail=logbook.trail,
        )

    def arrive(self, window: int, port: Port) -> None:
        """Be ready to fly from this window, as at the start of a run or after a checkpoint."""
        self._port = port
        if self._exchange:
            self._exchange.port = port
        self._set_clock(window)
        if self._foresee:
            self._foresee()
        else:
            self._take(port.forecast(window))
        self._suffer()
        self._enter_phase(begins=False)

    def perceive(self) -> None:
        """Have the satellites read their sensors and their inboxes. They then know all that their laws will."""
        self._track()
        self._sense()
        if self._watched:
            self._look_for_others()
        self._sensed = True
        if exchange := self._exchange:
            for step in [lambda: exchange.deliver(self.intercept)] if self.intercept else exchange.receive:
                step()

    def act(self, orders: Mapping[Squad, Orders] | None = None) -> None:
        """Fly a window. If the satellites have just perceived, they first decide and send their packets."""
        window = self._window
        if self._sensed:
            self._sensed = False
            self._obey(orders or {})
            for step in (
                self._exchange.send if self._exchange and is_due(window, self._clock.frame_every) else ()
            ):
                step()
            self._fly()
        else:
            self._track()
            self._sense_and_fly()
        self._move()
        self._set_clock(window + 1)
        self._close()
        if window + 1 in self._faults.changes:
            self._suffer()
        if window + 1 in self._phase_starts:
            self._enter_phase()

    def sample(self, samples: Records, telemetry: Array) -> None:
        """Fill a `SAMPLE` for each satellite, and its row of the mission's telemetry."""
        self._feel_the_air()
        self._sampler.take()
        words_of(samples)[:] = words_of(self._sampler.samples)
        self._sampler.read_telemetry(telemetry)

    def arrays(self) -> dict[str, Array]:
        """Return the host's own state between segments, as live arrays with a row for each satellite.

        With each squad's `arrays` and the radio's `state`, it is all that the block needs to go on.
        """
        return {"left_at": self._left_at, "tracking": self._tracker.tracking.T}

    @property
    def _window(self) -> int:
        return self._now_window.item()

    def _cues(self, windows: Array) -> list[Cue]:
        """Return the steps of `perceive` and `act`, each with whether it is due in these windows."""
        clock, exchange, ends = self._clock, self._exchange, windows + 1
        decides, times = are_due(windows, clock.law_every), clock.times(np.append(windows[0], ends))
        senses, sends = decides | (self._watched and not clock.law_every), are_due(windows, clock.frame_every)
        return [
            (self._track, are_due(windows, clock.tracking_every)),
            (self._sense, senses),
            (self._look_for_others if self._watched else None, senses),
            *((step, decides) for step in (exchange.receive if exchange else ())),
            (self._decide, decides),
            *((step, decides & sends) for step in (exchange.send if exchange else ())),
            (self._fly, senses),
            (self._sense_and_fly, ~senses),
            (self._move, True),
            (Call(_next_window, self._now, times, int(windows[0])), True),
            (self._set_sky if self._almanac else None, Sky.changes(times)),
            (self._close, True),
            (self._suffer, _among(ends, self._faults.changes)),
            (self._enter_phase, _among(ends, self._phase_starts)),
        ]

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
        words_of(self.flows)[:] = words_of(flows)

    def _ask_environment(self) -> None:
        self._take(self._port.advance(self._window, self.impulses))

    def _set_clock(self, window: int) -> None:
        self._now_window[0], self._now_start[0] = window, self._clock.time(window)
        self._set_sky()

    def _set_sky(self) -> None:
        if self._almanac and (node := self._almanac.near(self._now_start.item())) is not self._node:
            self._sky[:] = self._node = node

    def _feel_the_air(self) -> None:
        for squad in self.squads if self._window == 0 else ():
            squad.hardware.feel_the_air()

    def _hear(self) -> None:
        if self._exchange:
            self._exchange.hear()

    def _suffer(self) -> None:
        self._hear()  # what was sent meets the faults of its own time
        self._faults.set_to(self._window)
        conditions = self._faults.conditions[self.first : self.last]
        for squad in self.squads:
            squad.suffer(conditions[squad.rows])
            self._has_radio[squad.rows] = ~conditions["dead"][squad.rows] & (squad.software is not None)

    def _enter_phase(self, begins: bool = True) -> None:
        phase = self._schedule.phases[bisect_right(self._phase_starts, self._window) - 1]
        for squad in self.squads:
            squad.enter(phase, begins)

    def _obey(self, orders: Mapping[Squad, Orders]) -> None:
        for squad in self.squads:
            if squad.software:
                self._frames[squad.rows] = squad.decide(orders.get(squad))

    def _look_for_others(self) -> None:
        flying = self.flows["status"][:, None] == FLYING
        self._positions[:] = self._port.locate(
            self._window, np.where(flying, self.flows["position"][:, 0], np.nan)
        )
        self._sight()

    def _track(self) -> None:
        if is_due(self._window, self._clock.tracking_every) and self._window < self._clock.windows:
            awake = self._has_radio.copy()
            for rows, silent in self._silences:
                awake[rows] &= silent == 0.0
            self._tracker.track(self._window, self._port, awake)


def _among(windows: Array, chosen: Iterable[int]) -> Array:
    """Return whether each of these consecutive windows is a chosen one."""
    places, due = np.fromiter(chosen, np.int64) - windows[0], np.zeros(len(windows), bool)
    due[places[(places >= 0) & (places < len(windows))]] = True
    return due


@inline
def _next_window(now: Records, times: Array, first: int) -> None:
    now[0].window += 1
    now[0].start = times[now[0].window - first]


@inline
def _close_window(flows: Records, impulses: Records, left_at: Array, now: Records) -> None:
    for index in range(len(flows)):
        put(impulses[index].total, (0.0, 0.0, 0.0))
        put(impulses[index].moment, (0.0, 0.0, 0.0))
        if flows[index].status != FLYING and left_at[index] < 0:
            left_at[index] = now[0].window
