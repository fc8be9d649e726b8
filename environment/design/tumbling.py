"""The drag of a design that tumbles, or that holds one attitude."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from environment.aerodynamics import static_loads
from environment.atmosphere import Atmosphere
from environment.compute.kernels import Array
from environment.compute.vectors import Vector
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
    heights = np.linspace(120e3, max(mean.axis - EARTH_RADIUS, 200e3), _HEIGHTS)
    drag_areas = [
        drag_area(spacecraft, atmosphere, epoch, mean._replace(axis=EARTH_RADIUS + h)) for h in heights
    ]
    if not min(drag_areas) > 0.0:
        raise ValueError("the design has no drag. Give it surfaces, or give --ballistic.")
    return lambda height: spacecraft.mass / float(np.interp(height, heights, drag_areas))


def drag_area(
    spacecraft: Spacecraft,
    atmosphere: Atmosphere,
    epoch: datetime,
    mean: Elements,
    ahead: Vector | None = None,
) -> float:
    """Cd A on a circle of this axis, flying toward the body's direction `ahead`, or else over all attitudes."""
    directions = _even_directions(_DIRECTIONS) if ahead is None else np.array([ahead])
    circle, plates = mean._replace(ex=0.0, ey=0.0), spacecraft.pose(len(directions))[1]
    gas, speed = atmosphere.orbit_mean(epoch, *state_from_elements(circle)), math.sqrt(MU / circle.axis)
    unit_pressure = 2.0 / speed**2, gas.temperature, gas.molar_mass
    forces, _ = static_loads(spacecraft.shape(), speed * directions, unit_pressure, plates)
    return -float(np.mean(np.sum(forces * directions, axis=1)))


def _even_directions(count: int) -> Array:
    """A Fibonacci spiral over the sphere."""
    steps = np.arange(count) + 0.5
    z, angle = 1.0 - 2.0 * steps / count, math.pi * (1.0 + math.sqrt(5.0)) * steps
    return np.column_stack([np.sqrt(1.0 - z * z) * np.cos(angle), np.sqrt(1.0 - z * z) * np.sin(angle), z])
