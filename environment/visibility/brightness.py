"""How bright a flat mirror in orbit is, for one who stands in its beam (Ivanov et al. 2019, section 2)."""

import math

import numpy as np

from environment.compute.kernels import Array

SUN_MAGNITUDE = -26.74  # the Sun's apparent visual magnitude
SUN_DIAMETER = math.radians(0.533)  # its mean apparent diameter, which is the width of a flat mirror's beam


def transmissivity(elevation: Array) -> Array:
    """Return the share of light that gets through the air at an elevation θ, by the paper's formula.

    The paper prints sec(π - θ), which gives over 1. The path through the air goes as sec(π/2 - θ), which is used
    here.
    """
    return 0.1283 + 0.7559 * np.exp(-0.3878 / np.maximum(np.sin(elevation), 1e-3))


def magnitude(area: float, reflectivity: float, distance: Array, elevation: Array, incidence: Array) -> Array:
    """Return the mirror's apparent magnitude, which is infinite below the horizon.

    It compares the mirror's light on level ground with that of the Sun above the air.
    """
    caught = area * reflectivity * np.cos(incidence) * transmissivity(elevation) * np.sin(elevation)
    spread = (2.0 * distance * math.tan(0.5 * SUN_DIAMETER)) ** 2
    with np.errstate(divide="ignore"):
        return SUN_MAGNITUDE - 2.5 * np.log10(np.maximum(caught, 0.0) / spread)


def area_needed(area: float, reached: Array, wanted: float) -> Array:
    """Return the mirror's area that gives the `wanted` magnitude, where one of `area` has `reached` another."""
    return area * 10.0 ** (0.4 * (reached - wanted))
