"""Attitude laws. Each is `step(sat, actuators, memory, settings)`, called at every attitude step."""

from types import ModuleType
from typing import ClassVar, Self

from agents.runtime.onboard import Briefing, Program
from agents.runtime.user import user_settings
from environment.base.parts import Part


class AttitudeLaw(Part):
    """An attitude law says how a satellite turns."""

    package: ClassVar[str] = __name__
    needs: ClassVar[tuple[str, ...]] = ()
    """The spacecraft must have these devices."""
    prescribes: ClassVar[bool] = False
    """Whether it sets the attitude itself, in place of the spacecraft's devices."""

    def build(self, briefing: Briefing) -> Program:
        """Return the law, ready to fly. Raise ValueError, with the reason, if it cannot fly this spacecraft."""
        raise NotImplementedError

    def drag_range(self, briefing: Briefing) -> tuple[float, float] | None:
        """Return the least and the most drag, if the law serves `sat.drag` with its devices and not by yawing.

        They are in m²/kg, which is acceleration over density times airspeed squared.
        """
        return None

    @classmethod
    def from_user_module(cls, module: ModuleType) -> type[Self]:
        return user_settings(cls, module, "sat, actuators, memory, settings")
