"""A ground station tracks the swarm, plans, and uploads orders to the satellites' formation law."""

from typing import ClassVar, Protocol

from pydantic import Field

from agents.runtime.onboard import Briefing
from environment.base.parts import Part
from environment.base.units import Duration
from environment.compute.kernels import Array, Records, fields

TRACKING = fields(time=float, flying=bool, position=3, velocity=3)
"""A sample of tracking is the true inertial state. A station adds its own errors before it uses this."""


class Station(Protocol):
    """A station as it runs. The engine calls `contact` once in each period."""

    def contact(self, time: float, tracking: Records) -> tuple[Records, Array]:
        """Return an upload for every satellite, and whether each got through.

        `tracking[sample, satellite]` covers the time since the last contact, this moment included.
        An upload that gets through replaces the field `upload` of the formation law's memory.
        """

    def state(self) -> dict[str, Array]:
        """Return everything that the station remembers, for a checkpoint."""

    def restore(self, state: dict[str, Array]) -> None: ...


class Ground(Part):
    """A ground station tracks the swarm and sends it orders."""

    package: ClassVar[str] = __name__
    period: Duration = Field(86400.0, gt=0)
    """The time between contacts, which must be a whole number of `tracking` intervals.

    A default is rounded up to fit, and the first contact is at time 0.
    """
    tracking: Duration = Field(3600.0, gt=0)
    """The time between tracking samples, which must be a whole number of windows. A default is rounded up to fit."""

    def build(self, briefing: Briefing, airframe: Records, seed: int) -> Station:
        """Return the station. `briefing` and `airframe` are those of the first group that has an attitude law."""
        raise NotImplementedError
