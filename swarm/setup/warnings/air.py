"""An atmosphere that gives a group no air, or far too much."""

from collections.abc import Iterator

import numpy as np

from environment.atmosphere import AIR
from environment.base.errors import RunError
from environment.compute.kernels import Array, records
from environment.constants import EARTH_RADIUS
from swarm.setup.mission import Mission
from swarm.setup.warnings._perigee import perigees_of

_THINNEST = 1e-18  # kg/m³; a CubeSat then sinks by about a centimetre a year
_THICKEST = 1e-4  # kg/m³, which the real air has below 70 km
_CIRCULAR = 1e-6  # the eccentricity below which the perigee has no direction to speak of
_IN_ORBIT = 100e3  # m; a perigee below this is a re-entry, where thick air is no surprise


def warnings(mission: Mission) -> Iterator[str]:
    scenario, atmosphere = mission.scenario, mission.scenario.environment.atmosphere
    if atmosphere.model == "none" or atmosphere.scale == 0.0:
        return
    starts = mission.starts[[fleet.first for fleet in mission.fleets]]
    perigees = _lowest_points(starts["position"], starts["velocity"])
    air = records(len(perigees), AIR)
    try:
        atmosphere.sparse_sampler(scenario.epoch, 0.0)(0.0, perigees, air)
    except (ValueError, RunError):  # the run meets the same fault, and says where
        return
    for fleet, perigee, density in zip(mission.fleets, perigees, air["density"], strict=True):
        height, density = np.linalg.norm(perigee) - EARTH_RADIUS, density * atmosphere.scale
        where = f"{density:.2g} kg/m^3 at its perigee, {height / 1e3:.0f} km up"
        if density < _THINNEST:
            yield (
                f"satellites.{fleet.name} meets no air, and so no drag: the atmosphere gives {where}. "
                "Lower the orbit, or check the model's range of heights and its units."
            )
        elif density > _THICKEST and height > _IN_ORBIT:
            yield (
                f"satellites.{fleet.name} meets air too thick to orbit in: the atmosphere gives {where}. "
                "Check the model's values and their units."
            )


def _lowest_points(positions: Array, velocities: Array) -> Array:
    """Return the lowest point of each osculating orbit, but none under the ground. A circle's is where it starts."""
    toward, radii = perigees_of(positions, velocities)
    toward = np.where(np.linalg.norm(toward, axis=1, keepdims=True) < _CIRCULAR, positions, toward)
    return toward / np.linalg.norm(toward, axis=1, keepdims=True) * np.maximum(radii, EARTH_RADIUS)[:, None]
