"""Formation laws. Each is `step(sat, neighbours, memory, message, settings)`, called once a period.

A law reads `sat` and its neighbours' messages, sets `sat.drag`, `sat.lift` or `sat.pointing`, and fills `message`.
"""

from types import ModuleType
from typing import ClassVar, Self

from pydantic import Field

from agents.operations.crew import Companion, Operations
from agents.runtime.onboard import Briefing, Program
from agents.runtime.user import user_settings
from comms.packets import HEADER
from environment.base.parts import Part
from environment.base.units import Duration
from environment.compute.kernels import Records


class FormationLaw(Part):
    """A formation law says how a satellite finds and keeps its slot."""

    package: ClassVar[str] = __name__
    shapes: ClassVar[tuple[str, ...]] = ("image", "line", "ring", "elements", "none")
    """These are the kinds of formation that it can fly."""
    period: Duration = Field(30.0, gt=0)
    """The time between calls of the law, which must be a whole number of windows. A default is rounded up to fit."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        """Return the law, ready to fly. Raise ValueError, with the reason, if the spacecraft has no authority."""
        raise NotImplementedError

    def companion(self, operations: Operations | None, duration: float) -> Companion | None:
        """Return what the law adds for a group's thruster and duties, in a run this long. It may raise ValueError."""
        return None

    @classmethod
    def from_user_module(cls, module: ModuleType) -> type[Self]:
        return user_settings(cls, module, "sat, neighbours, memory, message, settings", HEADER.names or ())
