"""How bright a flat mirror in orbit is, for one who stands in its beam."""

import math

import numpy as np

from environment.compute.kernels import Array

SUN_MAGNITUDE = -26.74
SUN_DIAMETER = math.radians(0.533)


def transmissivity(elevation: Array) -> Array:
    """The share of light that gets through the air. The paper prints sec(π - θ), which gives over 1."""
    return 0.1283 + 0.7559 * np.exp(-0.3878 / np.maximum(np.sin(elevation), 1e-3))


def magnitude(area: float, reflectivity: float, distance: Array, elevation: Array, incidence: Array) -> Array:
    """From the light on level ground, against that of the Sun above the air. Infinite below the horizon."""
    caught = area * reflectivity * np.cos(incidence) * transmissivity(elevation) * np.sin(elevation)
    spread = (2.0 * distance * math.tan(0.5 * SUN_DIAMETER)) ** 2
    with np.errstate(divide="ignore"):
        return SUN_MAGNITUDE - 2.5 * np.log10(np.maximum(caught, 0.0) / spread)


def area_needed(area: float, reached: Array, wanted: float) -> Array:
    """The mirror that gives the `wanted` magnitude where one of `area` has `reached` another."""
    return area * 10.0 ** (0.4 * (reached - wanted))
