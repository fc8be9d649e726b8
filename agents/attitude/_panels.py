"""What the panel laws share: the onboard model, the regulator, panel selection and the look-ahead detumbler.

The regulator and panel selection are those of Chang and others, whose equations 13 and 14 give the amplitude. The
paper gives no gains, so the defaults were tuned by random search, for a 3U with panels of 0.3 m or 0.6 m at 305 km.
The look-ahead is this project's own. docs/papers/chang.md lists the departures from the paper.
"""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from agents.attitude._plates import (
    PLATE_AIR,
    PlateLaw,
    assumed_gas,
    every_setting,
    motion_of,
    plate_force,
    rate_from_target,
    refuse_without_authority,
    survey,
)
from agents.runtime.onboard import Briefing
from environment.aerodynamics import Gas
from environment.base.units import Angle, Number, Rate, Unit
from environment.compute.kernels import Record, Records, fields, inline, record
from environment.compute.vectors import (
    Vector,
    add,
    add_scaled,
    apply,
    between,
    clip,
    cross,
    dot,
    from_rotation_vector,
    rotate_back,
    scale,
    vector,
)
from environment.design.devices import JOINTS, SATURATED
from environment.design.panels import PANELS, panel_centre, panel_normal

PANEL_LAW = fields(
    air=PLATE_AIR,
    panels=PANELS,
    inertia=(3, 3),
    inverse_inertia=(3, 3),
    step=float,
    angle_gain=float,
    rate_gain=float,
    gyroscopic=float,  # 1 or 0
    amplitude_gain=float,
    amplitude_floor=float,
    amplitude_cap=float,
    roll_weight=float,
    look_ahead_above=float,
)

_SIDES = (0.0, 1.0, -1.0)  # in this order, so that a tie leaves a panel edge-on, or at rest
_FORECAST_STEPS, _FORECAST_STEP = 12, 0.25  # the detumbler looks 3 s ahead, a chosen time, in steps of 0.25 s
_SURVEYED = 7  # the angles of each panel at which its authority is checked before launch


class PanelLaw(PlateLaw):
    """A law for four turning panels."""

    needs: ClassVar[tuple[str, ...]] = ("panels",)
    angle_gain: Annotated[float, Unit("1/s^2")] = Field(0.007, gt=0)
    """The regulator's gain on the vector part of the error quaternion, which Chang et al. call K."""
    rate_gain: Annotated[float, Unit("1/s")] = Field(0.11, gt=0)
    """The regulator's gain on the error in rate, which Chang et al. call D."""
    gyroscopic: bool = False
    """Whether the regulator asks for the gyroscopic torque, as in Chang et al. In a tumble it is far out of reach."""
    amplitude_gain: Number = Field(4.5, gt=0)
    """Panel selection tries an angle of this many radians, times √(mean rate + `amplitude_floor`) in rad/s."""
    amplitude_floor: Rate = Field(0.0016, gt=0)
    """This is added to the mean rate, so that the angle is not zero at rest."""
    amplitude_cap: Angle = Field(math.radians(60), gt=0, le=math.pi / 2)
    """The largest angle that panel selection tries. Chang et al. have no limit, but a panel at 90° gives no lift."""
    roll_weight: Number = Field(5.0, gt=0)
    """An error of torque in roll counts this many times one in pitch or yaw. Chang et al. have 1."""
    look_ahead_above: Rate | None = Field(None, gt=0)
    """Above this mean rate the satellite detumbles by looking 3 s ahead. For a 3U, 0.02 rad/s works well."""

    def panel_law(self, briefing: Briefing) -> Records:
        """Return the law's settings and its model of the panels, as one `PANEL_LAW` record."""
        panels, air = briefing.spacecraft.device("panels"), self.plate_air(briefing)
        if self.rate_gain * briefing.step > 1:
            raise ValueError(
                f"a rate_gain of {self.rate_gain:g}/s is too quick for attitude steps of {briefing.step:g} s. "
                f"Lower it, or shorten steps.attitude to {1 / self.rate_gain:.3g} s or less."
            )
        settings = every_setting(np.linspace(-panels.limit, panels.limit, _SURVEYED))
        refuse_without_authority(
            survey(briefing, panels.plates_at(settings))[1],
            ("roll", "pitch", "yaw"),
            "panels",
            "Point nearer the flow, enlarge them, or choose a surface with lift, such as 'sentman'.",
        )
        inertia = briefing.spacecraft.inertia_tensor
        return record(
            PANEL_LAW,
            air=air,
            panels=panels.geometry(),
            inertia=inertia,
            inverse_inertia=np.linalg.inv(inertia),
            step=briefing.step,
            gyroscopic=self.gyroscopic,
            amplitude_cap=min(self.amplitude_cap, panels.limit),
            look_ahead_above=self.look_ahead_above or math.inf,
            **self.model_dump(
                include={"angle_gain", "rate_gain", "amplitude_gain", "amplitude_floor", "roll_weight"}
            ),
        )


@inline
def panel_load(law: Record, gas: Gas, motion: Vector, k: int, angle: float) -> tuple[Vector, Vector]:
    """Return the modelled force and torque of panel `k`. The body's own rotation is left out."""
    normal = panel_normal(k, math.sin(angle), math.cos(angle))
    force = plate_force(law.air, gas, law.panels.area, normal, motion)
    return force, cross(panel_centre(law.panels, k), force)


@inline
def regulate(sat: Record, law: Record) -> Vector:
    """Return the torque that the quaternion regulator wants, in body axes."""
    error = between(sat.target, sat.attitude)
    torque = apply(
        law.inertia, add_scaled(scale(-law.rate_gain, rate_from_target(sat)), -law.angle_gain, error)
    )
    return add_scaled(torque, law.gyroscopic, cross(sat.rate, apply(law.inertia, sat.rate)))


@inline
def acquire(sat: Record, actuators: Record, law: Record) -> None:
    """Bring the satellite near its target from any state."""
    x, y, z = rate_from_target(sat)
    mean_rate = (abs(x) + abs(y) + abs(z)) / 3.0
    if mean_rate > law.look_ahead_above:
        _look_ahead(sat, actuators, law)
    else:
        amplitude = law.amplitude_gain * math.sqrt(mean_rate + law.amplitude_floor)
        _select(sat, actuators, law, min(amplitude, law.amplitude_cap))


@inline
def _weighted(law: Record, torque: Vector) -> Vector:
    return law.roll_weight * torque[0], torque[1], torque[2]


@inline
def _options(
    law: Record, gas: Gas, motion: Vector, k: int, amplitude: float
) -> tuple[Vector, Vector, Vector]:
    """Return the weighted torque of panel `k` at each of `_SIDES`."""
    return (
        _weighted(law, panel_load(law, gas, motion, k, 0.0)[1]),
        _weighted(law, panel_load(law, gas, motion, k, amplitude)[1]),
        _weighted(law, panel_load(law, gas, motion, k, -amplitude)[1]),
    )


@inline
def _select(sat: Record, actuators: Record, law: Record, amplitude: float) -> None:
    """Order the setting, of 81, whose torque is nearest the regulator's. This is the paper's panel selection method."""
    gas, motion = assumed_gas(sat, law.air), motion_of(sat)
    up, left = _options(law, gas, motion, 0, amplitude), _options(law, gas, motion, 1, amplitude)
    down, right = _options(law, gas, motion, 2, amplitude), _options(law, gas, motion, 3, amplitude)
    owed = scale(-1.0, _weighted(law, regulate(sat, law)))
    least, best, coarseness = math.inf, (0, 0, 0, 0), 0.0
    for a in range(3):
        coarseness = max(coarseness, dot(up[a], up[a]), dot(left[a], left[a]))
        for b in range(3):
            two = add(add(owed, up[a]), left[b])
            for c in range(3):
                three = add(two, down[c])
                for d in range(3):
                    miss = add(three, right[d])
                    if dot(miss, miss) < least:
                        least, best = dot(miss, miss), (a, b, c, d)
    for k in range(JOINTS):
        actuators.joints[k] = amplitude * _SIDES[best[k]]
    if least > coarseness:  # a miss that the gaps between settings do not explain
        actuators.alerts |= SATURATED


@inline
def _look_ahead(sat: Record, actuators: Record, law: Record) -> None:
    """Turn each panel the way that takes the most energy out of the tumble, which is foreseen as free of torque."""
    gas, limit = assumed_gas(sat, law.air), law.panels.limit
    for k in range(JOINTS):
        motion, rate, work = motion_of(sat), vector(sat.rate), (0.0, 0.0, 0.0)
        for ahead in range(_FORECAST_STEPS):
            reach = law.panels.speed * (law.step + ahead * _FORECAST_STEP)
            weight = 1.0 - ahead / _FORECAST_STEPS
            now, spin = sat.joints[k], _weighted(law, rate)
            powers = (
                dot(spin, panel_load(law, gas, motion, k, now)[1]),
                dot(spin, panel_load(law, gas, motion, k, min(now + reach, limit))[1]),
                dot(spin, panel_load(law, gas, motion, k, max(now - reach, -limit))[1]),
            )
            work = add_scaled(work, weight, powers)
            middle = add_scaled(rate, 0.5 * _FORECAST_STEP, _free_acceleration(law, rate))
            motion = rotate_back(from_rotation_vector(scale(_FORECAST_STEP, middle)), motion)
            rate = add_scaled(rate, _FORECAST_STEP, _free_acceleration(law, middle))
        best = 0 if work[0] <= min(work[1], work[2]) else 1 if work[1] <= work[2] else 2
        actuators.joints[k] = clip(sat.joints[k] + _SIDES[best] * law.panels.speed * law.step, -limit, limit)
    actuators.alerts |= SATURATED


@inline
def _free_acceleration(law: Record, rate: Vector) -> Vector:
    """Return the angular acceleration of a body that is free of torque, by Euler's equations."""
    return apply(law.inverse_inertia, cross(apply(law.inertia, rate), rate))
