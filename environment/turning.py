"""How fast the orbital frame turns."""

from environment.compute.kernels import inline
from environment.compute.vectors import Vector, add_scaled, cross, dot, scale


@inline
def frame_rate(position: Vector, velocity: Vector, acceleration: Vector) -> Vector:
    """Return the orbital frame's angular velocity, in inertial axes. It also works on arrays.

    It is h / r² about the normal, and r aₙ / h about the radius, where aₙ is the acceleration out of the plane.
    """
    momentum = cross(position, velocity)
    about_normal = scale(1.0 / dot(position, position), momentum)
    return add_scaled(about_normal, dot(acceleration, momentum) / dot(momentum, momentum), position)
