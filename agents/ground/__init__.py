"""Ground stations: each tracks the swarm, plans, and uploads to the satellites' formation law."""

from typing import ClassVar, Protocol

from pydantic import Field

from agents.runtime.onboard import Briefing
from environment.base.parts import Part
from environment.base.units import Duration
from environment.compute.kernels import Array, Records, fields

TRACKING = fields(time=float, flying=bool, position=3, velocity=3)
"""The true inertial state. A station adds the errors of its own orbit determination before it uses this."""


class Station(Protocol):
    def contact(self, time: float, tracking: Records) -> tuple[Records, Array]:
        """An upload for every satellite, and whether each got through.

        `tracking[sample, satellite]` covers the time since the last contact, this moment included.
        An upload that gets through replaces the field `upload` of the formation law's memory.
        """

    def state(self) -> dict[str, Array]:
        """Everything that it remembers, for a checkpoint."""

    def restore(self, state: dict[str, Array]) -> None: ...


class Ground(Part):
    """A ground station."""

    package: ClassVar[str] = __name__
    period: Duration = Field(86400.0, gt=0)
    """Between contacts, the first of which is at time 0; a whole number of `tracking` intervals."""
    tracking: Duration = Field(3600.0, gt=0)
    """The time between tracking samples, which must be a whole number of windows."""

    def build(self, briefing: Briefing, airframe: Records, seed: int) -> Station:
        """`briefing` and `airframe` are those of the first group with an attitude law."""
        raise NotImplementedError
