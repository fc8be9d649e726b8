"""Under this law four panels give both the regulator's torque and the drag that the formation law wants.

Neighbouring panels turn opposite ways, so that their lift cancels. Their common angle then sets the drag, the
difference between opposite panels pitches or yaws, and the difference between the two pairs rolls. The law is this
project's own. Its defaults and constants are chosen values, which have been flown on `aero-train`.
"""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from agents.attitude._panels import PANEL_LAW, PanelLaw, acquire, panel_load, regulate
from agents.attitude._plates import assumed_gas, motion_of, rate_from_target, survey
from agents.guidance.allocation import SEARCH, at_a_bound, least_squares
from agents.runtime.onboard import Briefing, Program
from environment.aerodynamics import Gas
from environment.base.units import Angle, Number, Rate, Unit
from environment.compute.kernels import Array, Record, fields, inline, record, records
from environment.compute.vectors import (
    Vector,
    add,
    add_scaled,
    between,
    clip,
    dot,
    norm,
    put,
    scale,
    to_rotation_vector,
)
from environment.design.devices import INFEASIBLE, JOINTS, SATURATED

_SETTINGS = fields(law=PANEL_LAW, capture=float, angles=2, drags=2)
_MEMORY = fields(captured=int, search=SEARCH)

_SIGNS = (1.0, -1.0, 1.0, -1.0)  # neighbouring panels turn opposite ways
_NARROWEST, _WIDEST = math.radians(1), math.radians(65)  # the range of any one panel's angle
_RELEASE = 3.0  # an error of this many times `capture` ends the capture
# Misses of drag and of the common angle weigh this much beside one of torque, whose unit is a panel's pressure
# force at its radius. So torque comes first, and the common angle only breaks ties.
_DRAG_WEIGHT, _ANGLE_WEIGHT = 0.2, 0.002
_ROUNDS = 3  # the solver's most rounds in one attitude step
_FINE = math.radians(1)  # it has settled once the panels move by less than this
_UNMET = 0.05  # the miss, in that unit, above which the allocation counts as infeasible


class Settings(PanelLaw):
    angle_gain: Annotated[float, Unit("1/s^2")] = Field(5e-4, gt=0)
    """The regulator's gain on the vector part of the error quaternion. The default suits a 3U at 350 km."""
    rate_gain: Annotated[float, Unit("1/s")] = Field(0.035, gt=0)
    """The regulator's gain on the error in rate."""
    roll_weight: Number = Field(2.0, gt=0)
    """While the satellite detumbles, an error of torque in roll counts this many times one in pitch or yaw."""
    look_ahead_above: Rate | None = Field(0.004, gt=0)
    """Above this mean rate the satellite detumbles by looking 3 s ahead."""
    capture: Angle = Field(math.radians(10), gt=0, le=math.pi / 4)
    """The law serves drag once the attitude error is under this. Beyond three times it, panel selection takes over."""
    narrowest: Angle = Field(math.radians(8), ge=_NARROWEST)
    """The panels' common angle at least drag. Edge-on they would have no authority."""
    widest: Angle = Field(math.radians(35), le=_WIDEST)
    """The panels' common angle at most drag. Near 45° lift is at its peak, and roll has little authority."""

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.widest < self.narrowest:
            raise ValueError("widest is less than narrowest. Swap them.")
        return self

    def build(self, briefing: Briefing) -> Program:
        law, panels = self.panel_law(briefing), briefing.spacecraft.device("panels")
        if self.widest >= panels.limit:
            raise ValueError(
                f"the panels turn only to {math.degrees(panels.limit):g}°, which leaves no authority at most "
                "drag. Lower widest."
            )
        bare = survey(briefing, panels.plates_at(np.zeros((1, JOINTS)))[:0])[0]
        settings = record(
            _SETTINGS,
            law=law,
            capture=self.capture,
            angles=(self.narrowest, self.widest),
            drags=(self._drags(briefing) - bare) / law["panels"]["area"],
        )
        memory = records(1, _MEMORY)
        ends = np.outer((_NARROWEST, min(_WIDEST, panels.limit)), _SIGNS)
        memory["search"]["low"], memory["search"]["high"] = ends.min(axis=0), ends.max(axis=0)
        return Program(step, settings, memory, accounts=True)

    def drag_range(self, briefing: Briefing) -> tuple[float, float]:
        least, most = self._drags(briefing) / briefing.spacecraft.mass
        return least, most

    def _drags(self, briefing: Briefing) -> Array:
        """Return the whole spacecraft's drag over the pressure, in m², at `narrowest` and at `widest`."""
        angles = np.outer((self.narrowest, self.widest), _SIGNS)
        return survey(briefing, briefing.spacecraft.device("panels").plates_at(angles))[0]


@inline
def _misfit(angles: Array, problem: tuple[Record, Gas, Vector, Vector, float, float], out: Array) -> None:
    """Write the residuals: the misses of the three torques, of the drag, and of each panel's common angle."""
    law, gas, motion, wanted_torque, wanted_drag, common = problem
    force = torque = (0.0, 0.0, 0.0)
    for k in range(JOINTS):
        push, twist = panel_load(law, gas, motion, k, angles[k])
        force, torque = add(force, push), add(torque, twist)
        out[4 + k] = _ANGLE_WEIGHT * (angles[k] - _SIGNS[k] * common)
    unit = gas.density * law.panels.area
    put(out, scale(1.0 / (unit * law.panels.radius), add_scaled(torque, -1.0, wanted_torque)))
    out[3] = _DRAG_WEIGHT * (-dot(force, motion) / unit - wanted_drag)


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    law, search = settings.law, memory.search
    error = norm(to_rotation_vector(between(sat.target, sat.attitude)))
    share = clip(sat.drag, 0.0, 1.0)
    common = settings.angles[0] + share * (settings.angles[1] - settings.angles[0])
    if memory.captured:
        memory.captured = error < _RELEASE * settings.capture
    elif error + norm(rate_from_target(sat)) / law.rate_gain < settings.capture:
        memory.captured = True
        put(search.point, (common, -common, common, -common))
    if not memory.captured:
        acquire(sat, actuators, law)
        return
    drag = settings.drags[0] + share * (settings.drags[1] - settings.drags[0])
    problem = law, assumed_gas(sat, law.air), motion_of(sat), regulate(sat, law), drag, common
    # An unfinished search goes on at the next step, so only the miss that is left is judged.
    least_squares(_misfit, problem, search, _ROUNDS, _FINE)
    for k in range(JOINTS):
        actuators.joints[k] = search.point[k]
    if at_a_bound(search):
        actuators.alerts |= SATURATED
    if not math.hypot(norm(search.residuals), search.residuals[3]) < _UNMET:
        actuators.alerts |= INFEASIBLE
