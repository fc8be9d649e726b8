"""What a satellite measures. Noise, bias and dropouts are independent between satellites."""

from environment.base.draws import normal_vector, stream, uniform
from environment.compute.kernels import Records, fields, inline, kernel, record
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


def gnss_errors(gnss: Gnss, seed: int) -> Records:
    values = gnss.model_dump()
    return record(_GNSS, key=stream(seed, "gnss"), noisy=any(values.values()), **values)


def attitude_errors(sensors: AttitudeSensors, seed: int) -> Records:
    values = sensors.model_dump()
    return record(_ATTITUDE, key=stream(seed, "attitude"), noisy=any(values.values()), **values)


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
