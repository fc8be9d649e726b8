"""From the formation law's orders to the attitude that the attitude law should follow."""

import math

from agents.runtime.airframe import look_up, yaw_sine
from environment.compute.kernels import Record, Records, inline
from environment.compute.lanes import WIDTH, gather, scatter
from environment.compute.vectors import (
    Matrix,
    Quaternion,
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
    """The attitude of the flow frame."""
    forward, left, up = inertial_to_flow(position, through_turning_air(position, velocity, air_rate))
    return from_axes(forward, left, up)


@inline
def _turn_for_drag(sat: Record, airframe: Record) -> Quaternion:
    """A yaw that gives the ordered drag, within a roll about the flow that points the lift."""
    sine = yaw_sine(airframe, sat.drag) if airframe.yaws else 0.0
    side = -1.0 if sat.lift[1] < 0.0 else 1.0
    yaw = normalised((0.0, 0.0, side * sine, 1.0 + math.sqrt(max(1.0 - sine * sine, 0.0))))
    if sat.lift[2] == 0.0 or not airframe.yaws:
        return yaw
    length = math.hypot(sat.lift[1], sat.lift[2])
    return compose(normalised((side * sat.lift[2], 0.0, 0.0, length + abs(sat.lift[1]))), yaw)


@inline
def steer(
    satellites: Records, airframe: Records, j2: float, air_rate: float, window: float, step: float
) -> None:
    """Set each satellite's target for the coming window."""
    for first in range(0, len(satellites), WIDTH):
        position, velocity = gather(satellites, first, "position"), gather(satellites, first, "velocity")
        now = inertial_to_flow(position, through_turning_air(position, velocity, air_rate))
        position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), j2, window)
        turn = _turn_between(
            now, inertial_to_flow(position, through_turning_air(position, velocity, air_rate))
        )
        scatter(satellites, first, "target", from_axes(now[0], now[1], now[2]))
        scatter(satellites, first, "target_rate", scale(1.0 / window, turn))
        scatter(satellites, first, "target_step", _small_turn(scale(step / window, turn)))
        scatter(satellites, first, "heading", now[0])
    for index in range(len(satellites)):
        sat = satellites[index]
        put(sat.target, compose(compose(sat.target, _turn_for_drag(sat, airframe[0])), sat.pointing))
        put(sat.push, (0.0, 0.0, 0.0))


@inline
def _turn_between(a: Matrix, b: Matrix) -> Vector:
    """The rotation vector that takes the axes `a` to `b`, under a radian, by arithmetic alone."""
    sine = add(add(cross(a[0], b[0]), cross(a[1], b[1])), cross(a[2], b[2]))
    cosine = 1.0 + dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2])
    tangent = scale(
        1.0 / (cosine + math.sqrt(cosine * cosine + dot(sine, sine))), sine
    )  # of a quarter of the angle
    t2 = dot(tangent, tangent)
    return scale(4.0 * (1.0 - t2 * (1 / 3 - t2 * (1 / 5 - t2 * (1 / 7 - t2 * (1 / 9 - t2 / 11))))), tangent)


@inline
def _small_turn(turn: Vector) -> Quaternion:
    """`from_rotation_vector` under a radian, by arithmetic alone."""
    h2 = 0.25 * dot(turn, turn)
    x, y, z = scale(0.5 * (1.0 - h2 * (1 / 6 - h2 * (1 / 120 - h2 * (1 / 5040 - h2 / 362880)))), turn)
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
