"""The pressure of sunlight, and the Earth's shadow."""

import math

from environment.compute.kernels import Records, inline, kernel
from environment.compute.vectors import Vector, clip, cross, dot, norm, put, scale, subtract
from environment.constants import EARTH_RADIUS, SPEED_OF_LIGHT
from environment.sky import sun_at

_ASTRONOMICAL_UNIT = 149597870700.0  # m, as the IAU defined it in 2012
_SUN_RADIUS = 6.957e8  # m; this and the irradiance are the IAU's nominal values of 2015
_IRRADIANCE = 1361.0  # W/m² at one astronomical unit


@inline
def irradiance(distance2: float) -> float:
    """Return sunlight's power in W/m², at the square of a distance from the Sun."""
    return _IRRADIANCE * _ASTRONOMICAL_UNIT**2 / distance2


@inline
def sunlit_share(position: Vector, sun: Vector) -> float:
    """Return the share of the Sun's disc that a spherical Earth with no air leaves in view."""
    to_sun = subtract(sun, position)
    if dot(position, to_sun) > 0.0:
        return 1.0
    # The Sun and the Earth are taken as flat discs, of angular radii a and b.
    a, b = math.asin(_SUN_RADIUS / norm(to_sun)), math.asin(min(EARTH_RADIUS / norm(position), 1.0))
    apart = math.atan2(norm(cross(position, to_sun)), -dot(position, to_sun))
    if apart >= a + b:
        return 1.0
    if apart <= abs(b - a):
        return max(1.0 - (b / a) ** 2, 0.0)
    x = (apart * apart + a * a - b * b) / (2.0 * apart)  # from the Sun's centre to the discs' common chord
    y = math.sqrt(max(a * a - x * x, 0.0))
    hidden = a * a * math.atan2(y, x) + b * b * math.atan2(y, apart - x) - apart * y
    return clip(1.0 - hidden / (math.pi * a * a), 0.0, 1.0)


@kernel
def shine(sky: Records, time: float, flows: Records) -> None:
    """Fill in each flow's `sunlight`; `time` is the window's middle."""
    sun = sun_at(sky[0], time)
    for flow in flows:
        to_sun = subtract(sun, flow.position[1])
        distance = norm(to_sun)
        pressure = _IRRADIANCE / SPEED_OF_LIGHT * (_ASTRONOMICAL_UNIT / distance) ** 2
        put(flow.sunlight, scale(pressure * sunlit_share(flow.position[1], sun) / distance, to_sun))
