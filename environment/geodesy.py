"""Height over the WGS 84 ellipsoid."""

import math

from environment.constants import EARTH_FLATTENING, EARTH_RADIUS
from environment.support.kernels import inline
from environment.support.vectors import Scalar, Vector, dot, unit

_SQUASH = 1.0 - EARTH_FLATTENING
_ECCENTRICITY2 = 1.0 - _SQUASH**2


@inline
def height_and_vertical(position: Vector) -> tuple[Scalar, Vector]:
    """Geodetic height and the ellipsoid's normal, in any frame whose z is the Earth's axis.

    One step of Bowring's method, good to a millimetre in height. It also works on lanes.
    """
    x, y, z = position[0], position[1], position[2]
    across2 = _SQUASH**2 * (x * x + y * y)
    inverse = 1.0 / math.sqrt(across2 + z * z)
    reach = _ECCENTRICITY2 * EARTH_RADIUS * inverse * inverse * inverse
    shrink = 1.0 - reach * _SQUASH * across2
    up = unit((shrink * x, shrink * y, z + reach * z * z * z / _SQUASH))
    return dot(position, up) - EARTH_RADIUS * math.sqrt(1.0 - _ECCENTRICITY2 * up[2] * up[2]), up
