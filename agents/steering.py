"""From the formation law's orders to the attitude that the attitude law should follow."""

import math

from agents.airframe import look_up, yaw_sine
from environment.frames import inertial_to_flow
from environment.orbits import coast
from environment.support.kernels import Record, Records, inline, kernel
from environment.support.vectors import (
    Quaternion,
    Vector,
    add_scaled,
    between,
    compose,
    cross,
    dot,
    from_axes,
    from_rotation_vector,
    normalised,
    put,
    rotate,
    scale,
    to_rotation_vector,
)


@inline
def airspeed_of(position: Vector, velocity: Vector, air_rate: float) -> Vector:
    return velocity[0] + air_rate * position[1], velocity[1] - air_rate * position[0], velocity[2]


@inline
def flow_attitude(position: Vector, velocity: Vector, air_rate: float) -> Quaternion:
    """The attitude of the flow frame."""
    forward, left, up = inertial_to_flow(position, airspeed_of(position, velocity, air_rate))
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


@kernel
def steer(
    satellites: Records, airframe: Records, j2: float, air_rate: float, window: float, step: float
) -> None:
    """Set each satellite's target for the coming window."""
    for sat in satellites:
        frame = flow_attitude(sat.position, sat.velocity, air_rate)
        position, velocity = coast(sat.position, sat.velocity, (0.0, 0.0, 0.0), j2, window)
        turn = between(frame, flow_attitude(position, velocity, air_rate))
        rate = rotate(frame, scale(1.0 / window, to_rotation_vector(turn)))
        put(sat.target, compose(compose(frame, _turn_for_drag(sat, airframe[0])), sat.pointing))
        put(sat.target_rate, rate)
        put(sat.target_step, from_rotation_vector(scale(step, rate)))
        put(sat.heading, rotate(frame, (1.0, 0.0, 0.0)))
        put(sat.push, (0.0, 0.0, 0.0))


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
