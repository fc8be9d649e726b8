"""The embedded engine: the environment, one host and the ground station in this process."""

from agents.ground import Station
from environment.actor import Block
from environment.support.kernels import Array, Records
from swarm.host import Host
from swarm.mission import Mission
from swarm.samples import Report


class EmbeddedEngine:
    """It is its own host's `Port`: messages are calls."""

    def __init__(self, mission: Mission, station: Station | None) -> None:
        self._clock, self._station = mission.clock, station
        self._environment = mission.environment()
        self.block = Block(mission.starts["position"], mission.starts["velocity"])
        self.host = Host(mission, 0, mission.count)

    def fly(self, segment: int) -> Report:
        return self.host.fly(segment, self)

    def forecast(self, window: int) -> Records:
        return self._environment.forecast(self.block, self._clock.time(window))

    def advance(self, window: int, impulses: Records) -> Records:
        self._environment.advance(self.block, self._clock.time(window), impulses)
        return self.forecast(window + 1)

    def broadcast(self, window: int, transmissions: Records, frames: Array) -> None:
        self._on_air = transmissions, frames

    def gather(self, window: int) -> tuple[Records, Array]:
        return self._on_air

    def contact(self, window: int, tracking: Records) -> tuple[Records, Array]:
        assert self._station
        return self._station.contact(self._clock.time(window), tracking)
