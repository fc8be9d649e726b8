"""Attitude laws. Each is `step(sat, actuators, memory, settings)`, called at every attitude step."""

from types import ModuleType
from typing import ClassVar, Self

from agents.runtime.onboard import Briefing, Program
from agents.runtime.user import user_settings
from environment.base.parts import Part


class AttitudeLaw(Part):
    """How a satellite turns."""

    package: ClassVar[str] = __name__
    needs: ClassVar[tuple[str, ...]] = ()
    """The devices that the spacecraft must have."""
    prescribes: ClassVar[bool] = False
    """Whether it sets the attitude itself, in place of the spacecraft's devices."""

    def build(self, briefing: Briefing) -> Program:
        """Raises ValueError, with the reason, if the spacecraft cannot be flown this way."""
        raise NotImplementedError

    def drag_range(self, briefing: Briefing) -> tuple[float, float] | None:
        """For a law that serves `sat.drag` with its devices, not by yawing: the least and most.

        They are in m²/kg: acceleration over density times airspeed squared.
        """
        return None

    @classmethod
    def from_user_module(cls, module: ModuleType) -> type[Self]:
        return user_settings(cls, module, "sat, actuators, memory, settings")
