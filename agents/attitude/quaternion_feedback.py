"""Quaternion feedback on reaction wheels, with a slew limit, and magnetic unloading if there are coils."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from agents.attitude import AttitudeLaw
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Unit
from environment.compute.kernels import Record, Records, fields, inline, record
from environment.compute.lanes import WIDTH, if_positive
from environment.compute.transpose import gather_rows, scatter_rows
from environment.compute.vectors import (
    Quaternion,
    Vector,
    add,
    add_scaled,
    apply,
    compose,
    conjugate,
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
        return Program(step, settings, block_step=block_step)


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    torque = _torque(sat.attitude, sat.rate, sat.wheel_momentum, sat.target, sat.target_rate, settings)
    put(actuators.wheel_torque, torque)
    if settings.unloading > 0.0:
        put(actuators.dipole, _unloading(sat.field, sat.wheel_momentum, settings))


@inline
def block_step(satellites: Records, actuators: Records, memory: Records, settings: Records) -> None:
    for first in range(0, len(satellites), WIDTH):
        attitude, rate = gather_rows(satellites, first, "attitude"), gather_rows(satellites, first, "rate")
        target, turning = (
            gather_rows(satellites, first, "target"),
            gather_rows(satellites, first, "target_rate"),
        )
        stored = gather_rows(satellites, first, "wheel_momentum")
        scatter_rows(
            actuators, first, "wheel_torque", _torque(attitude, rate, stored, target, turning, settings[0])
        )
        if settings[0].unloading > 0.0:
            dipole = _unloading(gather_rows(satellites, first, "field"), stored, settings[0])
            scatter_rows(actuators, first, "dipole", dipole)


@inline
def _torque(
    attitude: Quaternion,
    rate: Vector,
    stored: Vector,
    target: Quaternion,
    target_rate: Vector,
    settings: Record,
) -> Vector:
    x, y, z, w = compose(conjugate(attitude), target)
    error = scale(if_positive(-w, -1.0, 1.0), (x, y, z))  # the short way round
    angle2, linear2 = 4.0 * dot(error, error), settings.linear_angle**2
    angle = math.sqrt(max(angle2, linear2))
    # Past the linear angle, slew no faster than the limit, nor than the wheels can stop.
    slewing = min(min(settings.angle_gain, settings.slew / angle), math.sqrt(2.0 * settings.braking / angle))
    gain = if_positive(angle2 - linear2, slewing, settings.angle_gain)
    wanted_rate = add_scaled(rotate_back(attitude, target_rate), 2.0 * gain, error)
    feedback = apply(settings.inertia, scale(settings.rate_gain, add_scaled(wanted_rate, -1.0, rate)))
    torque = add(feedback, cross(rate, add(apply(settings.inertia, rate), stored)))
    largest = max(max(abs(torque[0]), abs(torque[1])), abs(torque[2]))
    return scale(settings.torque / max(largest, settings.torque), torque)


@inline
def _unloading(field: Vector, stored: Vector, settings: Record) -> Vector:
    return scale(settings.unloading / (dot(field, field) + 1e-300), cross(stored, field))
