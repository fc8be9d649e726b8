"""What a satellite measures. Noise, bias and dropouts are independent between satellites."""

from typing import Any

import numpy as np

from environment.base.draws import normal_vector, uniform
from environment.compute.copying import prefetch
from environment.compute.kernels import Records, fields, inline, record
from environment.compute.lanes import WIDTH
from environment.compute.transpose import gather, scatter
from environment.compute.vectors import (
    Vector,
    add,
    add_scaled,
    compose,
    from_rotation_vector,
    put,
    quaternion,
    scale,
    vector,
)
from environment.design.sensors import AttitudeSensors, Gnss
from environment.truth.flow import field_in_body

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
    """Return one record of a sensor's errors, as yet without the key of its draws."""
    values = sensor.model_dump()
    return record(layout, noisy=any(values.values()), **values)


@inline
def _error(key: int, number: int, tick: int, index: int, noise: float, bias: float) -> Vector:
    white = scale(noise, normal_vector(key, number, tick, index))
    return add_scaled(white, bias, normal_vector(key, number, _FOR_GOOD, index))


@inline
def read_gnss(flows: Records, errors: Records, fixes: Records) -> None:
    """Fill the `FIX` of each satellite whose receiver is exact, at the window's start."""
    for index in range(len(flows)):
        if not errors[index].noisy:
            fixes[index].valid = True
            put(fixes[index].position, vector(flows[index].position[0]))
            put(fixes[index].velocity, vector(flows[index].velocity))


@inline
def blur_gnss(flows: Records, errors: Records, now: Records, satellites: Records, fixes: Records) -> None:
    """Fill the `FIX` of each of the others. A dropout leaves the state as it was."""
    tick = now[0].tick
    for index in range(len(flows)):
        flow, fix, gnss, number = flows[index], fixes[index], errors[index], satellites[index].number
        if gnss.noisy:
            fix.valid = tick == 0 or uniform(gnss.key, number, tick, 0) >= gnss.dropout
            if fix.valid:
                put(
                    fix.position,
                    add(flow.position[0], _error(gnss.key, number, tick, 1, gnss.position, gnss.bias)),
                )
                put(fix.velocity, add(flow.velocity, _error(gnss.key, number, tick, 2, gnss.velocity, 0.0)))


@inline
def read_attitude(
    bodies: Records, flows: Records, errors: Records, magnetic: bool, now: Records, readings: Records
) -> None:
    """Fill the measured fields of `readings` with the truth, but for the attitude of a noisy sensor."""
    for first in range(0, len(bodies) if magnetic else 0, WIDTH):
        share, attitudes = now[0].elapsed / now[0].length, gather(bodies, first, "attitude")
        scatter(readings, first, "field", field_in_body(gather(flows, first, "field"), share, attitudes))
    for index in range(len(bodies)):
        prefetch(bodies, index + WIDTH, 1)
        prefetch(readings, index + WIDTH, 1)
        body, reading = bodies[index], readings[index]
        if not magnetic:
            put(reading.field, (0.0, 0.0, 0.0))
        put(reading.rate, vector(body.rate))
        put(reading.wheel_momentum, vector(body.wheel_momentum))
        put(reading.joints, quaternion(body.joints))
        if not errors[index].noisy:
            reading.attitude_valid = True
            put(reading.attitude, quaternion(body.attitude))


@inline
def blur_attitude(bodies: Records, errors: Records, now: Records, readings: Records) -> None:
    """Add their errors to what `read_attitude` has read. A dropout leaves the attitude as it was."""
    tick = now[0].tick
    for index in range(len(bodies)):
        sensors, reading = errors[index], readings[index]
        if sensors.noisy:
            key, number = sensors.key, reading.number
            reading.attitude_valid = tick == 0 or uniform(key, number, tick, 0) >= sensors.dropout
            twist = _error(key, number, tick, 1, sensors.noise, sensors.bias)
            if reading.attitude_valid:
                put(reading.attitude, compose(bodies[index].attitude, from_rotation_vector(twist)))
            put(
                reading.rate,
                add(reading.rate, _error(key, number, tick, 2, sensors.rate_noise, sensors.rate_bias)),
            )
            put(reading.field, add(reading.field, _error(key, number, tick, 3, sensors.field_noise, 0.0)))
