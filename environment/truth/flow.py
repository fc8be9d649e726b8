"""What the environment tells a host about one satellite's coming window, and what it gets back."""

from environment.compute.kernels import fields, inline
from environment.compute.vectors import (
    Matrix,
    Quaternion,
    Scalar,
    Vector,
    add_scaled,
    dot,
    rotate_back,
    scale,
)

FLYING, REENTERED, DIVERGED = 0, 1, 2
PLUNGING = 3
"""Only within the environment's `advance`: the window is to be flown again in short steps."""

FLOW = fields(
    status=int,
    velocity=3,  # m/s at the window's start; like every vector here, inertial
    position=(3, 3),  # m, at the window's start, middle and end
    airspeed=(3, 3),  # m/s, the satellite's velocity through the air, at those times
    field=(3, 3),  # T, at those times
    density=3,  # kg/m³, at those times
    temperature=float,  # K, at the middle
    molar_mass=float,  # kg/mol, at the middle
    sunlight=3,  # Pa, at the middle: toward the Sun, its length the radiation pressure; zero if that is off
    ended=float,  # s: when it left the run, if that is known more closely than to a window; else 0
)

IMPULSE = fields(
    total=3,  # m/s: the integral of the surface forces' acceleration over the window
    moment=3,  # m: the same, weighted by the time since the window's middle
)


@inline
def node_weights(share: float) -> Vector:
    """Return the weights of a window's start, middle and end in the parabola through them, at this share of it."""
    return (1.0 - share) * (1.0 - 2.0 * share), 4.0 * share * (1.0 - share), share * (2.0 * share - 1.0)


@inline
def vector_at(nodes: Vector, weights: Vector) -> Vector:
    return add_scaled(add_scaled(scale(weights[0], nodes[0]), weights[1], nodes[1]), weights[2], nodes[2])


@inline
def scalar_at(nodes: Vector, weights: Vector) -> Scalar:
    return dot(nodes, weights)


@inline
def field_in_body(nodes: Matrix, share: float, attitude: Quaternion) -> Vector:
    """Return the magnetic field in body axes, at this share of the window."""
    return rotate_back(attitude, vector_at(nodes, node_weights(share)))
