"""What the ground station sees of a host's satellites, and what it sends them."""

from agents.ground import TRACKING
from environment.compute.kernels import Array, Records, records
from environment.truth.flow import FLYING
from swarm.setup.clock import Clock, is_due
from swarm.simulation.port import Port
from swarm.simulation.squad import Squad


class Tracker:
    """`tracking` holds the fixes since the last contact, as [fix, satellite]."""

    def __init__(self, clock: Clock, squads: list[Squad], flows: Records) -> None:
        self._clock, self._squads, self._flows = clock, squads, flows
        self.tracking = records((clock.contact_every // max(clock.tracking_every, 1), len(flows)), TRACKING)

    def track(self, window: int, port: Port, awake: Array) -> None:
        """Take a fix. At a contact, the satellites that are `awake` may get an upload."""
        clock, flows = self._clock, self._flows
        row = self.tracking[(window // clock.tracking_every - 1) % len(self.tracking)]
        row["time"], row["flying"] = clock.time(window), flows["status"] == FLYING
        row["position"], row["velocity"] = flows["position"][:, 0], flows["velocity"]
        if is_due(window, clock.contact_every):
            uploads, arrived = port.contact(window, self.tracking if window else self.tracking[-1:])
            arrived = arrived & awake
            for squad in self._squads:
                if squad.software:
                    reached = arrived[squad.rows]
                    squad.software.memory["formation"]["upload"][reached] = uploads[squad.rows][reached]
