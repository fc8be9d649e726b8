"""What a satellite measures. Noise, bias and dropouts are independent between satellites."""

from typing import Annotated

from pydantic import Field

from environment.flow import node_weights, vector_at
from environment.support.draws import normal_vector, stream, uniform
from environment.support.kernels import Records, fields, inline, kernel, record
from environment.support.parts import Section
from environment.support.units import Angle, Fraction, Length, Rate, Speed, Unit
from environment.support.vectors import (
    Vector,
    add,
    add_scaled,
    compose,
    from_rotation_vector,
    put,
    quaternion,
    rotate_back,
    scale,
    vector,
)

FIX = fields(valid=bool, position=3, velocity=3)
"""A GNSS reading, inertial."""

_GNSS = fields(key=int, noisy=bool, position=float, velocity=float, bias=float, dropout=float)
_ATTITUDE = fields(
    key=int,
    noisy=bool,
    noise=float,
    bias=float,
    rate_noise=float,
    rate_bias=float,
    dropout=float,
    field_noise=float,
)
_FOR_GOOD = -1  # the tick under which a bias is drawn


class Gnss(Section):
    """A receiver, read once a window. Each figure is one standard deviation on each axis."""

    position: Length = Field(0.0, ge=0)
    """White noise."""
    velocity: Speed = Field(0.0, ge=0)
    """White noise."""
    bias: Length = Field(0.0, ge=0)
    """A constant position error, inertial."""
    dropout: Fraction = 0.0
    """The chance of no fix in a window after the first."""

    def build(self, seed: int) -> Records:
        values = self.model_dump()
        return record(_GNSS, key=stream(seed, "gnss"), noisy=any(values.values()), **values)


class AttitudeSensors(Section):
    """A star tracker, gyros and a magnetometer, read each attitude step. Figures are one standard deviation."""

    noise: Angle = Field(0.0, ge=0)
    """White noise of the attitude."""
    bias: Angle = Field(0.0, ge=0)
    """A constant misalignment."""
    rate_noise: Rate = Field(0.0, ge=0)
    """White noise of the gyros."""
    rate_bias: Rate = Field(0.0, ge=0)
    """A constant error of the gyros."""
    dropout: Fraction = 0.0
    """The chance of no attitude in a step after the first."""
    field_noise: Annotated[float, Unit("T")] = Field(0.0, ge=0)
    """White noise of the magnetometer."""

    def build(self, seed: int) -> Records:
        values = self.model_dump()
        return record(_ATTITUDE, key=stream(seed, "attitude"), noisy=any(values.values()), **values)


class Sensors(Section):
    """Perfect unless stated."""

    gnss: Gnss = Gnss()
    attitude: AttitudeSensors = AttitudeSensors()


@inline
def _error(key: int, number: int, tick: int, index: int, noise: float, bias: float) -> Vector:
    white = scale(noise, normal_vector(key, number, tick, index))
    return add_scaled(white, bias, normal_vector(key, number, _FOR_GOOD, index))


@kernel
def read_gnss(flows: Records, settings: Records, first: int, tick: int, fixes: Records) -> None:
    """Fill a `FIX` for each satellite, numbered from `first`, at the window's start."""
    gnss = settings[0]
    for index in range(len(flows)):
        fix, number = fixes[index], first + index
        position, velocity = vector(flows[index].position[0]), vector(flows[index].velocity)
        fix.valid = True
        if gnss.noisy:
            fix.valid = tick == 0 or uniform(gnss.key, number, tick, 0) >= gnss.dropout
            position = add(position, _error(gnss.key, number, tick, 1, gnss.position, gnss.bias))
            velocity = add(velocity, _error(gnss.key, number, tick, 2, gnss.velocity, 0.0))
        if fix.valid:
            put(fix.position, position)
            put(fix.velocity, velocity)


@kernel
def read_attitude(
    bodies: Records,
    flows: Records,
    settings: Records,
    magnetic: bool,
    tick: int,
    share: float,
    readings: Records,
) -> None:
    """Fill the measured fields of `readings`, which also holds each satellite's `number`.

    `share` is how much of the window has passed.
    """
    sensors, weights = settings[0], node_weights(share)
    for index in range(len(bodies)):
        body, reading = bodies[index], readings[index]
        attitude, rate = quaternion(body.attitude), vector(body.rate)
        field = rotate_back(attitude, vector_at(flows[index].field, weights)) if magnetic else (0.0, 0.0, 0.0)
        reading.attitude_valid = True
        if sensors.noisy:
            key, number = sensors.key, reading.number
            reading.attitude_valid = tick == 0 or uniform(key, number, tick, 0) >= sensors.dropout
            twist = _error(key, number, tick, 1, sensors.noise, sensors.bias)
            attitude = compose(attitude, from_rotation_vector(twist))
            rate = add(rate, _error(key, number, tick, 2, sensors.rate_noise, sensors.rate_bias))
            field = add(field, _error(key, number, tick, 3, sensors.field_noise, 0.0))
        if reading.attitude_valid:
            put(reading.attitude, attitude)
        put(reading.rate, rate)
        put(reading.field, field)
        put(reading.wheel_momentum, vector(body.wheel_momentum))
        put(reading.joints, quaternion(body.joints))
