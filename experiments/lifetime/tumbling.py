"""The ballistic coefficient of a design that tumbles."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from environment.aerodynamics import static_loads
from environment.atmosphere import Atmosphere
from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, MU
from environment.design.spacecraft import Spacecraft
from environment.elements import Elements, state_from_elements

_DIRECTIONS = 1000
_HEIGHTS = 8


def tumbling_ballistic(
    spacecraft: Spacecraft, atmosphere: Atmosphere, epoch: datetime, mean: Elements
) -> Callable[[float], float]:
    """m / (Cd A) against height, with Cd A averaged over all attitudes, in the gas of the epoch's day.

    Moving surfaces stay as they start. Raises `ValueError` if the design has no drag.
    """
    shape, directions = spacecraft.shape(), _even_directions(_DIRECTIONS)
    plates = spacecraft.pose(len(directions))[1]
    heights, drag_areas = np.linspace(120e3, max(mean.axis - EARTH_RADIUS, 200e3), _HEIGHTS), []
    for height in heights:
        circle = mean._replace(axis=EARTH_RADIUS + height, ex=0.0, ey=0.0)
        gas, speed = atmosphere.orbit_mean(epoch, *state_from_elements(circle)), math.sqrt(MU / circle.axis)
        unit_pressure = 2.0 / speed**2, gas.temperature, gas.molar_mass
        forces, _ = static_loads(shape, speed * directions, unit_pressure, plates)
        drag_areas.append(-np.mean(np.sum(forces * directions, axis=1)))
    if not min(drag_areas) > 0.0:
        raise ValueError("the design has no drag. Give it surfaces, or give --ballistic.")
    return lambda height: spacecraft.mass / float(np.interp(height, heights, drag_areas))


def _even_directions(count: int) -> Array:
    """A Fibonacci spiral over the sphere."""
    steps = np.arange(count) + 0.5
    z, angle = 1.0 - 2.0 * steps / count, math.pi * (1.0 + math.sqrt(5.0)) * steps
    return np.column_stack([np.sqrt(1.0 - z * z) * np.cos(angle), np.sqrt(1.0 - z * z) * np.sin(angle), z])
