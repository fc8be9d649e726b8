"""The places around one orbit, for averaging the air over it."""

import math

import numpy as np

from environment.compute.kernels import Array, kernel
from environment.compute.vectors import dot, norm, put, scale
from environment.constants import EARTH_RADIUS
from environment.elements import Elements, state_from_elements


@kernel
def ring(mean: Elements, j2: float, count: int) -> tuple[Array, Array]:
    """Return positions and velocities at equal steps of time around the orbit with these mean elements.

    J2's short-period terms move the radius by kilometres, which the air notices, so they are included.
    """
    positions, velocities = np.empty((count, 3)), np.empty((count, 3))
    sine2 = math.sin(mean.inclination) ** 2
    to_node = math.cos(mean.node), math.sin(mean.node), 0.0
    size = j2 * EARTH_RADIUS**2 / (mean.axis * (1.0 - mean.ex**2 - mean.ey**2))
    perigee = math.atan2(mean.ey, mean.ex)
    for index in range(count):
        latitude = perigee + math.tau * (index + 0.5) / count
        position, velocity = state_from_elements(
            Elements(mean.axis, latitude, mean.ex, mean.ey, mean.inclination, mean.node)
        )
        radius = norm(position)
        cosine_2u = 2.0 * (dot(position, to_node) / radius) ** 2 - 1.0
        # This is the true radius less that of the mean ellipse, to first order in J2 on a near-circular orbit.
        rise = size * (0.25 * sine2 * cosine_2u - 1.5 * (1.0 - 1.5 * sine2))
        put(positions[index], scale(1.0 + rise / radius, position))
        put(velocities[index], velocity)
    return positions, velocities
