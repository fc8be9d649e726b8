"""The onboard model of sunlight's push: a box whose faces are fitted to the spacecraft before launch."""

import numpy as np

from agents.runtime.onboard import Briefing
from environment.aerodynamics import light_loads
from environment.compute.kernels import Array, Record, inline
from environment.compute.vectors import (
    Quaternion,
    Vector,
    rotate,
    rotate_back,
    scale,
)
from environment.design.spacecraft import Spacecraft
from environment.directions import even_directions

_SOLAR_PRESSURE = 4.54e-6  # Pa at one astronomical unit: 1361 W/m² over the speed of light
_SUNS = 60  # the directions of the Sun to which the box is fitted

LIGHT_FIELDS = {
    "light_areas": 3,  # m/s² from full sunlight on the black area that faces each body axis
    "optics": 2,  # the mirrored and the scattered share
}
"""A program that calls `light_push` has these fields in its settings, and `sees_sun` if sunlight pushes."""


def light_settings(briefing: Briefing) -> dict[str, Array]:
    """Return the values of `LIGHT_FIELDS`. The areas are zero if sunlight does not push."""
    craft = briefing.spacecraft
    return {
        "light_areas": fit_light_areas(craft) if briefing.light_pressure else np.zeros(3),
        "optics": np.array([craft.optics.specular, craft.optics.diffuse]),
    }


def fit_light_areas(spacecraft: Spacecraft) -> Array:
    """Return the `light_areas` of the box whose push by sunlight best matches the spacecraft's, by least squares."""
    suns = np.roll(even_directions(_SUNS), -1, axis=1)  # the lattice's pole is put on body z
    pushes = light_loads(spacecraft.shape(), _SOLAR_PRESSURE * suns)[0] / spacecraft.mass
    optics = spacecraft.optics.specular, spacecraft.optics.diffuse
    faces = np.array([[_box_push(sun, areas, optics) for sun in suns] for areas in np.eye(3)])
    return np.linalg.lstsq(faces.reshape(3, -1).T, pushes.ravel())[0]


@inline
def _box_push(sun: Vector, areas: Vector, optics: Array | tuple[float, float]) -> Vector:
    """Return the acceleration of a box in body axes, for a unit vector toward the Sun.

    Light that is not mirrored pushes along the ray. Mirrored light pushes along the normal with 2 cos θ of the
    ray's momentum, and light scattered by Lambert's law with 2/3.
    """
    mirrored, scattered = 2.0 * optics[0], 2.0 / 3.0 * optics[1]
    caught = (1.0 - optics[0]) * (areas[0] * abs(sun[0]) + areas[1] * abs(sun[1]) + areas[2] * abs(sun[2]))
    return (
        -sun[0] * (caught + areas[0] * (mirrored * abs(sun[0]) + scattered)),
        -sun[1] * (caught + areas[1] * (mirrored * abs(sun[1]) + scattered)),
        -sun[2] * (caught + areas[2] * (mirrored * abs(sun[2]) + scattered)),
    )


@inline
def light_push(sat: Record, attitude: Quaternion, settings: Record) -> Vector:
    """Return the inertial acceleration that sunlight would give the satellite at an attitude."""
    push = _box_push(rotate_back(attitude, sat.sun), settings.light_areas, settings.optics)
    return scale(sat.sunlit, rotate(attitude, push))
