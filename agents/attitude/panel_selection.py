"""Chang et al.'s law for four panels uses panel selection far from the target, and a square-root PI loop near it.

The proportional-integral (PI) loop is the paper's equation 16, with the root given its argument's sign. The mixing
is its equation 17, with the fourth panel's sign corrected. The default `switch` is the paper's 0.999 on the error
quaternion's scalar part. The gains were tuned for a 3U at 305 km.
"""

import math

import numpy as np
from pydantic import Field

from agents.attitude._panels import PANEL_LAW, PanelLaw, acquire, panel_load, regulate
from agents.attitude._plates import assumed_gas, motion_of, survey
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Angle, Number
from environment.compute.kernels import Record, fields, inline, record, records
from environment.compute.vectors import add, between, clip, dot, put, scale
from environment.design.devices import JOINTS, OUTWARD, SATURATED

_SETTINGS = fields(law=PANEL_LAW, near=float, proportional=3, integral=3, integral_limit=float)
_MEMORY = fields(integral=3, command=3)


class Settings(PanelLaw):
    switch: Angle = Field(2 * math.acos(0.999), ge=0, le=math.pi)
    """The PI loop flies while the attitude error is under this. With 0 it never does."""
    proportional: tuple[Number, Number, Number] = (0.4, 0.8, 0.8)
    """The PI loop's proportional gains in roll, pitch and yaw, in radians for the root of the torque error in N m."""
    integral: tuple[Number, Number, Number] = (10.0, 35.0, 35.0)
    """The PI loop's integral gains in roll, pitch and yaw, in the same unit for each second."""
    integral_limit: Angle = Field(math.radians(30), gt=0)
    """The most that each integral adds to a panel's angle."""

    def build(self, briefing: Briefing) -> Program:
        if self.switch and briefing.spacecraft.device("panels").station >= 0:
            raise ValueError(
                "the PI steers with the lift of panels behind the mass centre, and has no authority with these. "
                "Give them a negative station, or set switch = 0."
            )
        settings = record(
            _SETTINGS,
            law=self.panel_law(briefing),
            near=math.cos(0.5 * self.switch) if self.switch else math.inf,
            **self.model_dump(include={"proportional", "integral", "integral_limit"}),
        )
        return Program(step, settings, records(1, _MEMORY), accounts=True)

    def drag_range(self, briefing: Briefing) -> tuple[float, float]:
        """Return a range of no width, since this law leaves the panels edge-on and cannot hold a large yaw."""
        edge_on = briefing.spacecraft.device("panels").plates_at(np.zeros((1, JOINTS)))
        drag = float(survey(briefing, edge_on)[0][0]) / briefing.spacecraft.mass
        return drag, drag


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    law = settings.law
    if between(sat.target, sat.attitude)[3] < settings.near:
        put(memory.integral, (0.0, 0.0, 0.0))
        acquire(sat, actuators, law)
        return
    gas, motion = assumed_gas(sat, law.air), motion_of(sat)
    excess = scale(-1.0, regulate(sat, law))
    for k in range(JOINTS):
        excess = add(excess, panel_load(law, gas, motion, k, sat.joints[k])[1])
    for axis in range(3):
        root = math.copysign(math.sqrt(abs(excess[axis])), excess[axis])
        total = memory.integral[axis] + settings.integral[axis] * root * law.step
        memory.integral[axis] = clip(total, -settings.integral_limit, settings.integral_limit)
        memory.command[axis] = settings.proportional[axis] * root + memory.integral[axis]
        if memory.integral[axis] != total:
            actuators.alerts |= SATURATED
    # A positive angle's lift turns the body negatively about x, and about the panel's own outward axis.
    for k in range(JOINTS):
        actuators.joints[k] = memory.command[0] + dot(OUTWARD[k], memory.command)
