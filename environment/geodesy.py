"""Places over the WGS 84 ellipsoid."""

import math

import numpy as np

from environment.compute.kernels import Array, inline, kernel
from environment.compute.vectors import Matrix, Scalar, Vector, apply, dot, unit
from environment.constants import EARTH_FLATTENING, EARTH_RADIUS

_SQUASH = 1.0 - EARTH_FLATTENING
_ECCENTRICITY2 = 1.0 - _SQUASH**2


@inline
def height_and_vertical(position: Vector) -> tuple[Scalar, Vector]:
    """Return the geodetic height and the ellipsoid's normal, in any axes whose z is the Earth's axis.

    It takes one step of Bowring's method, which is good to a millimetre in height. It also works on lanes.
    """
    x, y, z = position[0], position[1], position[2]
    across2 = _SQUASH**2 * (x * x + y * y)
    inverse = 1.0 / math.sqrt(across2 + z * z)
    reach = _ECCENTRICITY2 * EARTH_RADIUS * inverse * inverse * inverse
    shrink = 1.0 - reach * _SQUASH * across2
    up = unit((shrink * x, shrink * y, z + reach * z * z * z / _SQUASH))
    return dot(position, up) - EARTH_RADIUS * math.sqrt(1.0 - _ECCENTRICITY2 * up[2] * up[2]), up


@kernel
def geodetic_places(positions: Array, to_fixed: Matrix) -> Array:
    """Return rows of longitude, latitude and height, for positions that `to_fixed` takes to Earth-fixed axes."""
    places = np.empty((3, len(positions)))
    for index in range(len(positions)):
        height, up = height_and_vertical(apply(to_fixed, positions[index]))
        places[0, index] = math.atan2(up[1], up[0])
        places[1, index] = math.atan2(up[2], math.hypot(up[0], up[1]))
        places[2, index] = height
    return places
