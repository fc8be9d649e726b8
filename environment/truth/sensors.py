"""What a satellite measures. Noise, bias and dropouts are independent between satellites."""

from typing import Any

import numpy as np

from environment.base.draws import normal_vector, uniform
from environment.compute.kernels import Records, fields, inline, record
from environment.compute.vectors import (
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
from environment.design.sensors import AttitudeSensors, Gnss
from environment.truth.flow import node_weights, vector_at

GNSS_ERRORS = fields(key=int, noisy=bool, position=float, velocity=float, bias=float, dropout=float)
ATTITUDE_ERRORS = fields(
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


def state_errors(layout: np.dtype[Any], sensor: Gnss | AttitudeSensors) -> Records:
    """One record of a sensor's errors, as yet without the key of its draws."""
    values = sensor.model_dump()
    return record(layout, noisy=any(values.values()), **values)


@inline
def _error(key: int, number: int, tick: int, index: int, noise: float, bias: float) -> Vector:
    white = scale(noise, normal_vector(key, number, tick, index))
    return add_scaled(white, bias, normal_vector(key, number, _FOR_GOOD, index))


@inline
def read_gnss(flows: Records, errors: Records, now: Records, satellites: Records, fixes: Records) -> None:
    """Fill a `FIX` for each satellite, at the window's start."""
    tick = now[0].tick
    for index in range(len(flows)):
        fix, gnss, number = fixes[index], errors[index], satellites[index].number
        position, velocity = vector(flows[index].position[0]), vector(flows[index].velocity)
        fix.valid = True
        if gnss.noisy:
            fix.valid = tick == 0 or uniform(gnss.key, number, tick, 0) >= gnss.dropout
            position = add(position, _error(gnss.key, number, tick, 1, gnss.position, gnss.bias))
            velocity = add(velocity, _error(gnss.key, number, tick, 2, gnss.velocity, 0.0))
        if fix.valid:
            put(fix.position, position)
            put(fix.velocity, velocity)


@inline
def read_attitude(
    bodies: Records, flows: Records, errors: Records, magnetic: bool, now: Records, readings: Records
) -> None:
    """Fill the measured fields of `readings`, which also holds each satellite's `number`."""
    tick, weights = now[0].tick, node_weights(now[0].elapsed / now[0].length)
    for index in range(len(bodies)):
        body, sensors, reading = bodies[index], errors[index], readings[index]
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
