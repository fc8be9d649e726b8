"""An atmosphere that gives a group no air, or far too much."""

from collections.abc import Iterator

import numpy as np

from environment.atmosphere import AIR
from environment.base.errors import RunError
from environment.compute.kernels import Array, records
from environment.constants import EARTH_RADIUS, MU
from swarm.setup.mission import Mission

_THINNEST = 1e-18  # kg/m³; a CubeSat then sinks by about a centimetre a year
_THICKEST = 1e-4  # kg/m³, which the real air has below 70 km
_IN_ORBIT = 100e3  # m; a perigee below this is a re-entry, where thick air is no surprise


def warnings(mission: Mission) -> Iterator[str]:
    scenario, atmosphere = mission.scenario, mission.scenario.environment.atmosphere
    if atmosphere.model == "none" or atmosphere.scale == 0.0:
        return
    starts = mission.starts[[fleet.first for fleet in mission.fleets]]
    perigees = np.array([_perigee(start["position"], start["velocity"]) for start in starts])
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


def _perigee(position: Array, velocity: Array) -> Array:
    """The lowest point of the osculating orbit."""
    momentum = np.cross(position, velocity)
    toward = np.cross(velocity, momentum) / MU - position / np.linalg.norm(position)
    eccentricity = np.linalg.norm(toward)
    if eccentricity < 1e-6:
        return position
    return toward / eccentricity * max(momentum @ momentum / MU / (1.0 + eccentricity), EARTH_RADIUS)
