"""Riano-Rios et al.'s law for four booms: a Lyapunov law in pitch, and gravity's gradient in roll and yaw.

The paper leaves yaw alone, so any imbalance turns the body. The yaw law here is the pitch law again, aimed at
a yaw in proportion to the roll: the orbit's turning couples the two, and that damps the roll.

With K the `gain` and α the `response`, a small error θ obeys θ″ + (K α + 1 / α) θ′ + (K + 1 / α²) θ = 0. The defaults
were tuned for the paper's 2U at 335 km, in air up to three times as dense as the law assumes.
"""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from agents.attitude._booms import BOOM_MODEL, MARGIN, allocate, boom_torque, instability
from agents.attitude._plates import (
    PlateLaw,
    assumed_gas,
    every_setting,
    motion_of,
    rate_from_target,
    refuse_without_authority,
    survey,
)
from agents.guidance.allocation import SEARCH
from agents.runtime.onboard import Briefing, Program
from environment.aerodynamics import Gas
from environment.base.units import Duration, Fraction, Length, Number, Unit
from environment.compute.kernels import Array, Record, Records, fields, inline, record, records
from environment.compute.vectors import Quaternion, Vector, between, clip, dot, norm
from environment.design.booms import mass_properties
from environment.design.devices import INFEASIBLE, JOINTS

_SETTINGS = fields(
    model=BOOM_MODEL,
    steps=int,
    period=float,
    gain=float,
    response=float,
    pitch_law=bool,
    yaw_law=bool,
    roll_damping=float,
    retraction=float,
)
_MEMORY = fields(wait=int, search=SEARCH)

_LARGEST_LEAN = math.radians(10)  # the most yaw that is aimed at in order to damp roll; a chosen value
_SURVEYED = 4  # the lengths of each boom at which its authority is checked before launch
_SMALL_YAW = 1e-3  # rad: the step of the finite difference that gives the air's stiffness in yaw


class Settings(PlateLaw):
    needs: ClassVar[tuple[str, ...]] = ("booms",)
    nominal: tuple[Length, Length, Length, Length]
    """The lengths to stay near, in the order up, left, down, right. Up and down must be about twice the others."""
    period: Duration = Field(60.0, gt=0)
    """The time between allocations, which must be a whole number of attitude steps."""
    gain: Annotated[float, Unit("1/s^2")] = Field(2e-5, ge=0)
    """The gain on the bounded term of the pitch law, which Riano-Rios et al. call K."""
    response: Duration = Field(150.0, gt=0)
    """The time constant of the pitch law, which Riano-Rios et al. call α. It must be longer than `period`."""
    pitch_law: bool = True
    """Whether the booms steer in pitch. If not, they only cancel the air's pitch torque."""
    yaw_law: bool = True
    """Whether the booms steer in yaw. If not, as in Riano-Rios et al., they only cancel the air's yaw torque."""
    roll_damping: Number = Field(0.5, ge=0)
    """The yaw law aims at a yaw of this many times the roll."""
    trade: Annotated[float, Unit("N m/m")] = Field(3e-7, gt=0)
    """The error of torque that is as bad as a metre from the nominal lengths."""
    retraction: Fraction = Field(0.0, lt=1)
    """The share by which the nominal lengths shrink at least drag. Above 0, the booms serve a formation law."""

    def build(self, briefing: Briefing) -> Program:
        steps = round(self.period / briefing.step)
        if abs(steps * briefing.step - self.period) > 1e-9 * self.period:
            raise ValueError(
                f"a period of {self.period:g} s is not a whole number of attitude steps ({briefing.step:g} s). "
                f"Make it {max(steps, 1) * briefing.step:g} s."
            )
        if self.response <= self.period and (self.pitch_law or self.yaw_law):
            raise ValueError(
                f"a response of {self.response:g} s is too quick for a period of {self.period:g} s. "
                "Make it about 2.5 periods."
            )
        values = self.model_dump(include=set(_SETTINGS.names or ()) - {"model"})
        settings = record(_SETTINGS, model=self.boom_model(briefing), steps=steps, **values)
        return Program(step, settings, records(1, _MEMORY), accounts=True)

    def boom_model(self, briefing: Briefing) -> Records:
        """Check that the booms can hold the body, and return their onboard model as one `BOOM_MODEL` record."""
        spacecraft, air = briefing.spacecraft, self.plate_air(briefing)
        booms = spacecraft.device("booms")
        if not 0 <= min(self.nominal) <= max(self.nominal) <= booms.longest:
            raise ValueError(
                f"each nominal length must be from 0 to the booms' {booms.longest:g} m. Change them."
            )
        for body in booms.posed(spacecraft, self._lengths())[0]:
            if max(instability(body["inertia"])) > -MARGIN:
                roll, pitch, yaw = np.diag(body["inertia"])
                raise ValueError(
                    f"at lengths of {', '.join(f'{length:.3g}' for length in body['joints'])} m the moments of "
                    f"inertia are {roll:.3g}, {pitch:.3g} and {yaw:.3g} kg m^2, so gravity's gradient cannot hold "
                    "roll: it needs pitch > roll > yaw. Lengthen the nominal up and down booms, or shorten the others."
                )
        bodies, plates = booms.posed(spacecraft, every_setting(np.linspace(0.0, booms.longest, _SURVEYED)))
        torques = survey(briefing, plates, bodies["mass_centre"])[1]
        refuse_without_authority(torques, ("pitch", "yaw"), "booms", "Point nearer the flow.")
        return record(
            BOOM_MODEL, air=air, booms=booms.geometry(spacecraft), nominal=self.nominal, trade=self.trade
        )

    def drag_range(self, briefing: Briefing) -> tuple[float, float]:
        spacecraft = briefing.spacecraft
        drags = survey(briefing, spacecraft.device("booms").posed(spacecraft, self._lengths())[1])[0]
        return drags[0] / spacecraft.mass, drags[1] / spacecraft.mass

    def _lengths(self) -> Array:
        """Return the booms' nominal lengths, as a row for the least drag and a row for the most."""
        return np.outer((1.0 - self.retraction, 1.0), self.nominal)


@inline
def lyapunov_acceleration(angle: float, rate: float, gain: float, response: float) -> float:
    """Return the paper's equation 29 over the inertia, without the term that cancels gravity's gradient."""
    return -gain * math.tanh(angle + response * rate) - angle / response**2 - rate / response


@inline
def _roll_pitch_yaw(q: Quaternion) -> Vector:
    """Return the paper's Euler angles, which are turns about z, then y, then x."""
    x, y, z, w = q
    return (
        math.atan2(2.0 * (w * x + y * z), 1.0 - 2.0 * (x * x + y * y)),
        math.asin(clip(2.0 * (w * y - z * x), -1.0, 1.0)),
        math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z)),
    )


@inline
def wanted_torque(sat: Record, gas: Gas, settings: Record) -> Vector:
    """Return the torque, in body axes, that the laws in pitch and yaw want from the air."""
    roll, pitch, yaw = _roll_pitch_yaw(between(sat.target, sat.attitude))
    sine, cosine, rate = math.sin(roll), math.cos(roll), rate_from_target(sat)
    centre, inertia = mass_properties(settings.model.booms, sat.joints)
    pitching = 0.0
    if settings.pitch_law:
        # Gravity's gradient pitches the body back at 3 n² (roll inertia - yaw inertia) / pitch inertia a radian.
        stiffness = (
            3.0 * dot(sat.target_rate, sat.target_rate) * (inertia[0][0] - inertia[2][2]) / inertia[1][1]
        )
        pitch_rate = cosine * rate[1] - sine * rate[2]
        pitching = stiffness * pitch + lyapunov_acceleration(
            pitch, pitch_rate, settings.gain, settings.response
        )
    if not settings.yaw_law:
        return 0.0, inertia[1][1] * pitching, 0.0
    aim = clip(settings.roll_damping * roll, -_LARGEST_LEAN, _LARGEST_LEAN)
    # Lengths held for a period T turn the air's stiffness k into a damper of k T / 2. In yaw that is usually
    # more than the law wants, and feeding back the rate as well would make the sampled loop unstable.
    yawed = boom_torque(settings.model, gas, (1.0, -_SMALL_YAW, 0.0), sat.joints, centre)[2]
    straight = boom_torque(settings.model, gas, (1.0, 0.0, 0.0), sat.joints, centre)[2]
    damper = 0.5 * settings.period * (straight - yawed) / (_SMALL_YAW * inertia[2][2])
    lacking = max(1.0 - damper / (settings.gain * settings.response + 1.0 / settings.response), 0.0)
    yaw_rate = lacking * (sine * rate[1] + cosine * rate[2])
    yawing = lyapunov_acceleration(yaw - aim, yaw_rate, settings.gain, settings.response)
    return (
        0.0,
        inertia[1][1] * (cosine * pitching + sine * yawing),
        inertia[2][2] * (cosine * yawing - sine * pitching),
    )


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    if memory.wait == 0:
        memory.wait, model = settings.steps, settings.model
        share = 1.0 - settings.retraction * (1.0 - clip(sat.drag, 0.0, 1.0))
        gas = assumed_gas(sat, model.air)
        # In a tumble the held lengths mean nothing, and pulling the booms in would only spin the body up.
        tumbling = norm(sat.rate) * settings.period > math.pi
        torque = wanted_torque(sat, gas, settings)
        alerts = (
            INFEASIBLE if tumbling else allocate(model, gas, motion_of(sat), torque, share, memory.search)
        )
        actuators.alerts |= alerts
        for k in range(JOINTS):
            actuators.joints[k] = share * model.nominal[k] if tumbling else memory.search.point[k]
    memory.wait -= 1
