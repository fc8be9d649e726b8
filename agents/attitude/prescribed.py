"""The body has no attitude dynamics, and follows its target at once or with a lag. Windows may then be long."""

import math
from typing import Annotated, ClassVar

from pydantic import Field

from agents.attitude import AttitudeLaw
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Unit
from environment.compute.kernels import Record, fields, inline, record
from environment.compute.vectors import (
    between,
    compose,
    from_rotation_vector,
    norm,
    normalised,
    put,
    quaternion,
    rotate_back,
    scale,
    to_rotation_vector,
)

_SETTINGS = fields(share=float, largest_turn=float)


class Settings(AttitudeLaw):
    prescribes: ClassVar[bool] = True
    lag: Duration = Field(0.0, ge=0)
    """The time constant with which the attitude follows."""
    slew: Annotated[float, Unit("rad/s")] | None = Field(None, gt=0)
    """The fastest rate of turn toward the target. If absent, there is no limit."""

    def build(self, briefing: Briefing) -> Program:
        share = -math.expm1(-briefing.step / self.lag) if self.lag else 1.0
        return Program(
            step, record(_SETTINGS, share=share, largest_turn=(self.slew or math.inf) * briefing.step)
        )


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    attitude = quaternion(sat.target)
    if settings.share < 1.0 or settings.largest_turn < math.pi:
        turn = to_rotation_vector(between(sat.attitude, attitude))
        share = min(settings.share, settings.largest_turn / (norm(turn) + 1e-300))
        attitude = normalised(compose(sat.attitude, from_rotation_vector(scale(share, turn))))
    put(actuators.attitude, attitude)
    put(actuators.rate, rotate_back(attitude, sat.target_rate))
    put(sat.attitude, attitude)
