"""Collision avoidance by drag and lift. It overrides the formation law while a close approach is foreseen.

A satellite tries its orders as they stand, least drag, and high drag with lift to either side. It takes each
neighbour to do the opposite, which that neighbour, seeing the mirror image, also finds best. Often several dodges
clear the approach alike, so the two try them in opposite orders, which they settle by their numbers.
"""

import math

from pydantic import Field

from agents.runtime.airframe import SAMPLES
from environment.base.parts import ScenarioTable
from environment.base.units import Duration, Length
from environment.compute.kernels import Array, Record, Records, inline
from environment.compute.vectors import Vector, add_scaled, apply, clip, cross, dot, norm, put, subtract
from environment.frames import inertial_to_orbital

# These are chosen.
_LEGS = 12  # the straight pieces in which the motion ahead is searched
_SLEW_TIME = 20.0  # s before a new order takes effect
_HIGH_DRAG = 0.75  # the share of the range flown; the sail of Ivanov and others has its most lift at 0.73


class Avoidance(ScenarioTable):
    """A satellite that foresees a close approach leaves its law's orders to avoid it."""

    distance: Length = Field(gt=0)
    """The separation that a satellite tries to keep."""
    horizon: Duration = Field(400.0, gt=0)
    """The time for which a satellite looks ahead."""


@inline
def avoid(
    satellites: Records,
    neighbours: Records,
    counts: Array,
    airframe: Records,
    distance: float,
    horizon: float,
) -> None:
    """Change the orders of each satellite for which that lowers the foreseen intrusion."""
    most_lift = 0.0
    for sample in range(SAMPLES):
        most_lift = max(most_lift, airframe[0].lift[sample])
    for index in range(len(satellites)):
        sat, others = satellites[index], neighbours[index][: counts[index]]
        least, threat = _intrusion(sat, others, (0.0, 0.0, 0.0), distance, horizon)
        if least == 0.0:
            continue
        drag, lift = _HIGH_DRAG * (sat.most_drag - sat.least_drag), sat.pressure * most_lift
        first = -1.0 if sat.number < threat else 1.0
        for slowing in (first, -first):
            for side in (first, -first):
                intrusion, _ = _intrusion(sat, others, (-slowing * drag, side * lift, 0.0), distance, horizon)
                if intrusion < least:
                    least, sat.drag = intrusion, _HIGH_DRAG * max(slowing, 0.0)
                    put(sat.lift, (0.0, side, 0.0))


@inline
def _intrusion(
    sat: Record, others: Records, push: Vector, distance: float, horizon: float
) -> tuple[float, int]:
    """Return the sum of the squared depths by which neighbours come inside `distance`, and the deepest's number.

    The relative motion follows the Hill-Clohessy-Wiltshire equations, with `push` as the difference in
    acceleration.
    """
    axes = inertial_to_orbital(sat.position, sat.velocity)
    n = norm(cross(sat.position, sat.velocity)) / dot(sat.position, sat.position)
    leg, total, nearest, threat = horizon / _LEGS, 0.0, distance, -1
    for other in others:
        position = apply(axes, subtract(sat.position, other.position))
        velocity = subtract(
            apply(axes, subtract(sat.velocity, other.velocity)), cross((0.0, n, 0.0), position)
        )
        if norm(position) > distance + 2.0 * horizon * norm(velocity) + 0.5 * horizon**2 * norm(push):
            continue
        closest = math.inf
        for count in range(_LEGS):
            tide = (
                -2.0 * n * velocity[2],
                -n * n * position[1],
                2.0 * n * velocity[0] + 3.0 * n * n * position[2],
            )
            acceleration = add_scaled(tide, clip((count + 1) - _SLEW_TIME / leg, 0.0, 1.0), push)
            travel = add_scaled(velocity, 0.5 * leg, acceleration)
            when = clip(-dot(position, travel) / (dot(travel, travel) + 1e-30), 0.0, leg)
            if count > 0:  # no order can change the first leg
                closest = min(closest, norm(add_scaled(position, when, travel)))
            position, velocity = add_scaled(position, leg, travel), add_scaled(velocity, leg, acceleration)
        total += max(distance - closest, 0.0) ** 2
        if closest < nearest:
            nearest, threat = closest, other.number
    return total, threat
