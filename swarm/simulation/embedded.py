"""The embedded engine: the environment, one host and the ground station in this process."""

from collections.abc import Callable, Iterator

from agents.ground import Station
from environment.compute.kernels import Array, Records
from environment.truth.actor import Block, Environment
from swarm.setup.mission import Mission
from swarm.simulation.engine import Stopwatch
from swarm.simulation.host import Host
from swarm.simulation.samples import Readout
from swarm.simulation.state import Checkpoint, State, copy_fields, host_state, merged, restore_host, share


class Orbits:
    """An environment's service to the host of satellites `first` to `last`, in either engine."""

    def __init__(self, mission: Mission, environment: Environment, first: int, last: int) -> None:
        self._clock, self._environment = mission.clock, environment
        self.block = Block(mission.starts["position"][first:last], mission.starts["velocity"][first:last])

    def forecast(self, window: int) -> Records:
        return self._environment.forecast(self.block, self._clock.time(window))

    def advance(self, window: int, impulses: Records) -> Records:
        self._environment.advance(self.block, self._clock.time(window), impulses)
        return self.forecast(window + 1)

    def state(self) -> State:
        """A copy."""
        return merged([{"orbits": self.block.orbits}])

    def restore(self, orbits: Records) -> None:
        copy_fields(self.block.orbits, orbits, "orbits")


class EmbeddedEngine(Orbits):
    """It is its own host's `Port`: messages are calls."""

    def __init__(self, mission: Mission, station: Station | None) -> None:
        super().__init__(mission, mission.environment(), 0, mission.count)
        self._mission, self._station = mission, station
        self._stopwatch: Stopwatch | None = None
        self.host = Host(mission, 0, mission.count, self.block.flows)

    def relaunch(self, mission: Mission, station: Station | None) -> None:
        """Begin again with a `reseeded` mission of the same software, once the arrays are as at time 0."""
        if mission.scenario.environment.atmosphere.variation:
            self._environment = mission.environment()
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
    ) -> Iterator[tuple[Readout, State | None]]:
        mission, self._stopwatch = self._mission, stopwatch
        if start:
            self.restore(start.state["orbits"])
            restore_host(mission, self.host, share(mission, start.state, 0, mission.count))
        segments = range(start.segment if start else 0, self._clock.segments)
        del start
        for segment in segments:
            yield self.fly(segment), host_state(mission, self.host) | self.state() if wants_state() else None

    def advance(self, window: int, impulses: Records) -> Records:
        flows = super().advance(window, impulses)
        if self._stopwatch:
            self._stopwatch.window_flown(self._clock.time(window + 1))
            self._stopwatch = None
        return flows

    def broadcast(self, window: int, transmissions: Records, frames: Array) -> None:
        self._on_air = transmissions, frames

    def gather(self, window: int) -> tuple[Records, Array]:
        return self._on_air

    def locate(self, window: int, positions: Array) -> Array:
        return positions

    def contact(self, window: int, tracking: Records) -> tuple[Records, Array]:
        assert self._station
        return self._station.contact(self._clock.time(window), tracking)
