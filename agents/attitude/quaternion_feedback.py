"""Quaternion feedback on reaction wheels, with a slew limit, and magnetic unloading if there are coils."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from agents.attitude import AttitudeLaw
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Unit
from environment.compute.kernels import Record, fields, inline, record
from environment.compute.vectors import (
    add,
    add_scaled,
    apply,
    between,
    cross,
    dot,
    put,
    rotate_back,
    scale,
)

_SETTINGS = fields(
    inertia=(3, 3),
    rate_gain=float,
    angle_gain=float,
    linear_angle=float,
    slew=float,
    braking=float,
    torque=float,
    unloading=float,
)


class Settings(AttitudeLaw):
    needs: ClassVar[tuple[str, ...]] = ("wheels",)
    response: Duration = Field(4.0, gt=0)
    """The time constant with which a small angle decays; at least three attitude steps."""
    slew: Annotated[float, Unit("rad/s")] = Field(math.radians(3), gt=0)
    """The fastest turn toward the target."""
    unloading: Duration = Field(300.0, gt=0)
    """The time constant with which magnetorquers drain the wheels."""

    def build(self, briefing: Briefing) -> Program:
        if self.response < 3 * briefing.step:
            raise ValueError(
                f"a response of {self.response:g} s is too quick for attitude steps of {briefing.step:g} s. "
                f"Raise it to {3 * briefing.step:g} s, shorten steps.attitude, or use the 'prescribed' law."
            )
        inertia, wheels = briefing.spacecraft.inertia_tensor, briefing.spacecraft.device("wheels")
        heaviest = np.linalg.eigvalsh(inertia)[-1]
        slew, braking = min(self.slew, 0.8 * wheels.momentum / heaviest), 0.5 * wheels.torque / heaviest
        settings = record(
            _SETTINGS,
            inertia=inertia,
            rate_gain=2.5 / self.response,
            angle_gain=1 / self.response,
            linear_angle=min(slew * self.response, 2 * braking * self.response**2),
            slew=slew,
            braking=braking,
            torque=wheels.torque,
            unloading=1 / self.unloading if briefing.spacecraft.device("magnetorquers") else 0.0,
        )
        return Program(step, settings)


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    error = between(sat.attitude, sat.target)
    gain, angle2 = settings.angle_gain, 4.0 * dot(error, error)
    if angle2 > settings.linear_angle**2:  # slew no faster than the limit, nor than the wheels can stop
        angle = math.sqrt(angle2)
        gain = min(gain, settings.slew / angle, math.sqrt(2.0 * settings.braking / angle))
    wanted_rate = add_scaled(rotate_back(sat.attitude, sat.target_rate), 2.0 * gain, error)
    feedback = apply(settings.inertia, scale(settings.rate_gain, add_scaled(wanted_rate, -1.0, sat.rate)))
    torque = add(feedback, cross(sat.rate, add(apply(settings.inertia, sat.rate), sat.wheel_momentum)))
    largest = max(abs(torque[0]), abs(torque[1]), abs(torque[2]))
    if largest > settings.torque:
        torque = scale(settings.torque / largest, torque)
    put(actuators.wheel_torque, torque)
    if settings.unloading > 0.0:
        gain = settings.unloading / (dot(sat.field, sat.field) + 1e-300)
        put(actuators.dipole, scale(gain, cross(sat.wheel_momentum, sat.field)))
