"""The product's frames, each defined once.

Inertial: GCRF. Orbital: z up, y along the orbit's angular momentum, x = y × z (along track).
Flow: the orbital frame turned so that x lies along the velocity through co-rotating air.
A body that flies nose first and upright has its axes on those of the flow frame.
"""

from environment.compute.kernels import inline
from environment.compute.vectors import Matrix, Vector, cross, unit
from environment.constants import EARTH_RATE


@inline
def inertial_to_orbital(position: Vector, velocity: Vector) -> Matrix:
    """Return the orbital frame's axes, as the rows of the matrix that takes inertial vectors into it."""
    up = unit(position)
    normal = unit(cross(position, velocity))
    return cross(normal, up), normal, up


@inline
def through_turning_air(position: Vector, velocity: Vector, rate: float = EARTH_RATE) -> Vector:
    """Return the inertial velocity less that of air which turns about inertial z."""
    return velocity[0] + rate * position[1], velocity[1] - rate * position[0], velocity[2]


@inline
def inertial_to_flow(position: Vector, airspeed: Vector) -> Matrix:
    """Return the flow frame's axes, as rows, for an inertial velocity through the air."""
    forward = unit(airspeed)
    left = unit(cross(position, airspeed))
    return forward, left, cross(forward, left)
