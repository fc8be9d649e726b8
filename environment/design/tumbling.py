"""The drag of a design that tumbles, or that holds one attitude."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from environment.aerodynamics import static_loads
from environment.atmosphere import Atmosphere
from environment.compute.vectors import Vector
from environment.constants import EARTH_RADIUS, MU
from environment.design.spacecraft import Spacecraft
from environment.directions import even_directions
from environment.elements import Elements, state_from_elements

_DIRECTIONS = 1000  # over which a tumble is averaged
_HEIGHTS = 8  # at which that is done, since the gas and so Cd change with height
# Those heights, in m, run from the first of these to the orbit's own, or at least the second.
_LOWEST, _LEAST_TOP = 120e3, 200e3


def tumbling_ballistic(
    spacecraft: Spacecraft, atmosphere: Atmosphere, epoch: datetime, mean: Elements
) -> Callable[[float], float]:
    """Return m / (Cd A) as a function of height, with Cd A averaged over all attitudes.

    The gas is that of the epoch's day, and moving surfaces stay as they start. It raises `ValueError` if the design
    has no drag.
    """
    heights = np.linspace(_LOWEST, max(mean.axis - EARTH_RADIUS, _LEAST_TOP), _HEIGHTS)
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
    """Return Cd A on a circular orbit with this axis, flying toward the body's direction `ahead`, or else tumbling."""
    directions = even_directions(_DIRECTIONS) if ahead is None else np.array([ahead])
    circle, plates = mean._replace(ex=0.0, ey=0.0), spacecraft.pose(len(directions))[1]
    gas, speed = atmosphere.orbit_mean(epoch, *state_from_elements(circle)), math.sqrt(MU / circle.axis)
    unit_pressure = 2.0 / speed**2, gas.temperature, gas.molar_mass
    forces, _ = static_loads(spacecraft.shape(), speed * directions, unit_pressure, plates)
    return -float(np.mean(np.sum(forces * directions, axis=1)))
