"""Quaternion feedback on reaction wheels, with a slew limit, and magnetic unloading if there are coils."""

import math
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from agents.attitude import AttitudeLaw
from agents.runtime.onboard import Briefing, Measured, Program
from environment.base.units import Duration, Unit
from environment.compute.kernels import Record, fields, inline, record
from environment.compute.lanes import any_positive, if_positive
from environment.compute.vectors import (
    Quaternion,
    Scalar,
    Vector,
    add,
    apply,
    compose,
    conjugate,
    cross,
    dot,
    put,
    rotate_back,
    scale,
    subtract,
)

# The rate loop is this many times quicker than the angle loop around it. The damping ratio is √2.5 / 2 = 0.79.
_RATE_LOOP = 2.5
# Chosen margins: a slew uses these shares of a wheel's momentum and torque, and leaves the rest for disturbances.
_MOMENTUM_SHARE, _BRAKING_SHARE = 0.8, 0.5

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
    """A small pointing error decays with this time constant, which must be at least three attitude steps."""
    slew: Annotated[float, Unit("rad/s")] = Field(math.radians(3), gt=0)
    """The satellite turns toward its target no faster than this."""
    unloading: Duration = Field(300.0, gt=0)
    """Magnetorquers drain the wheels' momentum with this time constant."""

    def build(self, briefing: Briefing) -> Program:
        if self.response < 3 * briefing.step:
            raise ValueError(
                f"a response of {self.response:g} s is too quick for attitude steps of {briefing.step:g} s. "
                f"Raise it to {3 * briefing.step:g} s, shorten steps.attitude, or use the 'prescribed' law."
            )
        inertia, wheels = briefing.spacecraft.inertia_tensor, briefing.spacecraft.device("wheels")
        heaviest = np.linalg.eigvalsh(inertia)[-1]
        slew, braking = (
            min(self.slew, _MOMENTUM_SHARE * wheels.momentum / heaviest),
            _BRAKING_SHARE * wheels.torque / heaviest,
        )
        settings = record(
            _SETTINGS,
            inertia=inertia,
            rate_gain=_RATE_LOOP / self.response,
            angle_gain=1 / self.response,
            linear_angle=min(slew * self.response, 2 * braking * self.response**2),
            slew=slew,
            braking=braking,
            torque=wheels.torque,
            unloading=1 / self.unloading if briefing.spacecraft.device("magnetorquers") else 0.0,
        )
        return Program(step, settings, feedback=feedback)


@inline
def step(sat: Record, actuators: Record, memory: Record, settings: Record) -> None:
    measured = Measured(sat.attitude, sat.rate, sat.wheel_momentum, sat.field)
    torque, dipole = feedback(measured, sat.target, sat.target_rate, settings)
    put(actuators.wheel_torque, torque)
    put(actuators.dipole, dipole)


@inline
def feedback(
    measured: Measured, target: Quaternion, target_rate: Vector, settings: Record
) -> tuple[Vector, Vector]:
    """Return the commands of the wheels and of the coils.

    The first two branches only save time: they change nothing for a satellite that does not need them.
    """
    error, angle2 = _error(measured.attitude, target)
    gain = 0.0 * angle2 + settings.angle_gain
    if any_positive(angle2 - settings.linear_angle**2):
        gain = _slewing_gain(angle2, settings)
    torque, largest = _torque(measured, target_rate, scale(2.0 * gain, error), settings)
    if any_positive(largest - settings.torque):
        torque = scale(settings.torque / max(largest, settings.torque), torque)
    if settings.unloading > 0.0:
        return torque, _unloading(measured.field, measured.wheel_momentum, settings)
    return torque, scale(0.0, target_rate)


@inline
def _error(attitude: Quaternion, target: Quaternion) -> tuple[Vector, Scalar]:
    """Return the vector part of the turn to the target, the short way round, and the square of twice its length."""
    x, y, z, w = compose(conjugate(attitude), target)
    return scale(if_positive(-w, -1.0, 1.0), (x, y, z)), 4.0 * dot((x, y, z), (x, y, z))


@inline
def _slewing_gain(angle2: Scalar, settings: Record) -> Scalar:
    """Past the linear angle, slew no faster than the limit, nor than the wheels can stop."""
    per_angle = 1.0 / math.sqrt(max(angle2, settings.linear_angle**2))
    slewing = min(
        min(settings.angle_gain, settings.slew * per_angle), math.sqrt(2.0 * settings.braking * per_angle)
    )
    return if_positive(angle2 - settings.linear_angle**2, slewing, settings.angle_gain)


@inline
def _torque(
    measured: Measured, target_rate: Vector, closing: Vector, settings: Record
) -> tuple[Vector, Scalar]:
    """Return the torque that brings the rate to the target's plus `closing`, and its largest component."""
    rate, wanted_rate = measured.rate, add(rotate_back(measured.attitude, target_rate), closing)
    correction = apply(settings.inertia, scale(settings.rate_gain, subtract(wanted_rate, rate)))
    torque = add(correction, cross(rate, add(apply(settings.inertia, rate), measured.wheel_momentum)))
    return torque, max(max(abs(torque[0]), abs(torque[1])), abs(torque[2]))


@inline
def _unloading(field: Vector, stored: Vector, settings: Record) -> Vector:
    """Return the dipole whose torque drains the momentum that lies across the field, by the cross-product law."""
    return scale(settings.unloading / (dot(field, field) + 1e-300), cross(stored, field))
