"""The embedded engine: the environment, one host and the ground station in this process."""

from collections.abc import Callable, Iterator

from agents.ground import Station
from comms.radio import Radio
from environment.compute.calls import Step
from environment.compute.kernels import Array, Records, words_of
from environment.truth.actor import Block, Environment
from swarm.setup.mission import Mission
from swarm.simulation.engine import Stopwatch
from swarm.simulation.host import Host
from swarm.simulation.port import Heard
from swarm.simulation.samples import Readout
from swarm.simulation.state import (
    Checkpoint,
    Pieces,
    copy_fields,
    host_state,
    live_arrays,
    restore_host,
    share,
)


class Orbits:
    """An environment's service to the host of satellites `first` to `last`, in either engine."""

    def __init__(self, mission: Mission, environment: Environment, first: int, last: int) -> None:
        self._clock, self._environment = mission.clock, environment
        self.block = Block(mission.starts["position"][first:last], mission.starts["velocity"][first:last])
        self.flows = self.block.flows

    def steps(self, impulses: Records, sky: Records, now: Records) -> tuple[Step, Step]:
        """Return the steps that fly and forecast the present window, for a host in this process."""
        return self._environment.steps(self.block, impulses, sky, now)

    def forecast(self, window: int) -> Records:
        return self._environment.forecast(self.block, self._clock.time(window))

    def advance(self, window: int, impulses: Records) -> Records:
        self._environment.advance(self.block, self._clock.time(window), impulses)
        return self.forecast(window + 1)

    def state(self) -> Pieces:
        """Return the orbits' live state."""
        return {"orbits": [self.block.orbits]}

    def restore(self, orbits: Records) -> None:
        copy_fields(self.block.orbits, orbits, "orbits")


class EmbeddedEngine(Orbits):
    """It is its own host's `Port`: messages are calls."""

    def __init__(self, mission: Mission, station: Station | None, reusable: bool = False) -> None:
        super().__init__(mission, mission.environment(), 0, mission.count)
        self._mission, self._station = mission, station
        self._stopwatch: Stopwatch | None = None
        self.host = Host(mission, 0, mission.count, self)
        own = (array for _, array, _ in live_arrays(mission, self.host)) if reusable else ()
        arrays = [self.block.orbits, self.host.impulses, *own] if reusable else []
        live = [words_of(array) if array.dtype.names else array for array in arrays if array.size]
        self._at_start = [(array, array.copy()) for array in live]

    def relaunch(self, mission: Mission, station: Station | None) -> None:
        """Begin again with a `reseeded` mission of the same software, if the engine was made `reusable`."""
        for live, first in self._at_start:
            live[...] = first
        if mission.scenario.environment.atmosphere.variation:
            self._environment.reseed(mission.scenario.seed)
        self._mission, self._station = mission, station
        self.block.orbits["position"], self.block.orbits["velocity"] = (
            mission.starts["position"],
            mission.starts["velocity"],
        )
        self.host.launch(mission)

    def fly(self, segment: int) -> Readout:
        return self.host.fly(segment, self)

    def flights(
        self, start: Checkpoint | None, wants_state: Callable[[], bool], stopwatch: Stopwatch
    ) -> Iterator[tuple[Readout, Pieces | None]]:
        mission, self._stopwatch = self._mission, stopwatch
        if start:
            self.restore(start.state["orbits"])
            restore_host(mission, self.host, share(mission, start.state, 0, mission.count))
        segments = range(start.segment if start else 0, self._clock.segments)
        del start
        for segment in segments:
            yield self.fly(segment), host_state(mission, self.host) | self.state() if wants_state() else None

    def reached(self, window: int) -> None:
        if self._stopwatch:
            self._stopwatch.window_flown(self._clock.time(window))

    def broadcast(self, transmissions: Records, frames: Array, radio: Radio) -> None:
        self._on_air = Heard(transmissions, frames)

    def gather(self) -> Heard:
        return self._on_air

    def locate(self, window: int, positions: Array) -> Array:
        return positions

    def contact(self, window: int, tracking: Records) -> tuple[Records, Array]:
        assert self._station
        return self._station.contact(self._clock.time(window), tracking)
