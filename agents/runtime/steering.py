"""From the formation law's orders to the attitude that the attitude law should follow."""

import math

from agents.runtime.airframe import look_up, yaw_sine
from environment.compute.kernels import Record, Records, inline
from environment.compute.lanes import WIDTH, if_positive, spread, with_lane
from environment.compute.transpose import gather, scatter
from environment.compute.vectors import (
    Matrix,
    Quaternion,
    Scalar,
    Vector,
    add,
    add_scaled,
    compose,
    cross,
    dot,
    from_axes,
    from_rotation_vector,
    normalised,
    put,
    rotate,
    scale,
)
from environment.frames import inertial_to_flow, through_turning_air
from environment.motion import coast


@inline
def flow_attitude(position: Vector, velocity: Vector, air_rate: float) -> Quaternion:
    """Return the attitude of the flow frame."""
    forward, left, up = inertial_to_flow(position, through_turning_air(position, velocity, air_rate))
    return from_axes(forward, left, up)


@inline
def _turn_for_drag(sine: Scalar, lift: Vector, yaws: bool) -> Quaternion:
    """Return a yaw of this sine, which gives the ordered drag, within a roll about the flow that points the lift."""
    side, zero = if_positive(-lift[1], -1.0, 1.0), 0.0 * sine
    yaw = normalised((zero, zero, side * sine, 1.0 + math.sqrt(max(1.0 - sine * sine, 0.0))))
    rolls, length = abs(lift[2]) * (1.0 * yaws), math.sqrt(lift[1] * lift[1] + lift[2] * lift[2])
    roll = if_positive(rolls, side * lift[2], 0.0), zero, zero, if_positive(rolls, length + abs(lift[1]), 1.0)
    return compose(normalised(roll), yaw)


@inline
def steer(
    satellites: Records, airframe: Records, j2: float, air_rate: float, window: float, step: float
) -> None:
    """Set each satellite's target for the coming window."""
    for first in range(0, len(satellites), WIDTH):
        sine = spread(0.0)
        for lane in range(WIDTH if airframe[0].yaws else 0):
            sine = with_lane(
                sine, lane, yaw_sine(airframe[0], satellites[min(first + lane, len(satellites) - 1)].drag)
            )
        turn = _turn_for_drag(sine, gather(satellites, first, "lift"), airframe[0].yaws)
        _aim(satellites, first, turn, j2, air_rate, window, step)


@inline
def _aim(
    satellites: Records,
    first: int,
    for_drag: Quaternion,
    j2: float,
    air_rate: float,
    window: float,
    step: float,
) -> None:
    position, velocity = gather(satellites, first, "position"), gather(satellites, first, "velocity")
    now = inertial_to_flow(position, through_turning_air(position, velocity, air_rate))
    position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), j2, window)
    turn = _turn_between(now, inertial_to_flow(position, through_turning_air(position, velocity, air_rate)))
    target = compose(
        compose(from_axes(now[0], now[1], now[2]), for_drag), gather(satellites, first, "pointing")
    )
    scatter(satellites, first, "target", target)
    scatter(satellites, first, "target_rate", scale(1.0 / window, turn))
    scatter(satellites, first, "target_step", _small_turn(scale(step / window, turn)))
    scatter(satellites, first, "heading", now[0])
    scatter(satellites, first, "push", (spread(0.0), spread(0.0), spread(0.0)))


@inline
def _turn_between(a: Matrix, b: Matrix) -> Vector:
    """Return the rotation vector that takes the axes `a` to `b`, under a radian, by arithmetic alone."""
    sine = add(add(cross(a[0], b[0]), cross(a[1], b[1])), cross(a[2], b[2]))
    cosine = 1.0 + dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2])
    tangent = scale(
        1.0 / (cosine + math.sqrt(cosine * cosine + dot(sine, sine))), sine
    )  # of a quarter of the angle
    t2 = dot(tangent, tangent)
    return scale(
        4.0 * (1.0 - t2 * (1 / 3 - t2 * (1 / 5 - t2 * (1 / 7 - t2 * (1 / 9 - t2 * (1 / 11)))))), tangent
    )


@inline
def _small_turn(turn: Vector) -> Quaternion:
    """Return what `from_rotation_vector` does, for a turn under a radian, by arithmetic alone."""
    h2 = 0.25 * dot(turn, turn)
    x, y, z = scale(0.5 * (1.0 - h2 * (1 / 6 - h2 * (1 / 120 - h2 * (1 / 5040 - h2 * (1 / 362880))))), turn)
    return x, y, z, math.sqrt(1.0 - x * x - y * y - z * z)


@inline
def carry_attitude(sat: Record, step: float) -> None:
    """Bridge a dropout of the attitude sensor with the gyros."""
    if not sat.attitude_valid:
        put(sat.attitude, normalised(compose(sat.attitude, from_rotation_vector(scale(step, sat.rate)))))


@inline
def account(sat: Record, airframe: Record, step: float) -> None:
    """Add this step's modelled drag and lift, at the measured attitude, to `push` and `drag_spent`."""
    drag = airframe.least_drag + sat.drag * (airframe.most_drag - airframe.least_drag)
    push = scale(-drag, sat.heading)
    if airframe.yaws:
        side = rotate(sat.attitude, (0.0, 1.0, 0.0))
        sine = -dot(side, sat.heading)
        drag = look_up(airframe.drag, abs(sine))
        lift = math.copysign(1.0, sine) * look_up(airframe.lift, abs(sine))
        across = add_scaled(side, sine, sat.heading)
        push = add_scaled(
            scale(-drag, sat.heading), lift / math.sqrt(max(dot(across, across), 1e-12)), across
        )
    put(sat.push, add_scaled(sat.push, sat.pressure * step, push))
    sat.drag_spent += sat.pressure * step * drag
    put(sat.heading, add_scaled(sat.heading, step, cross(sat.target_rate, sat.heading)))
