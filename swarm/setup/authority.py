"""What each group can really do with the air, and with a thruster if it has one."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from agents.operations.crew import Operations
from agents.runtime.airframe import onboard_air, survey_airframe
from environment.aerodynamics import static_loads
from environment.compute.kernels import Array, Record
from environment.constants import DAY, EARTH_RADIUS, MU
from environment.elements import mean_elements
from environment.time import utc_after
from swarm.setup.mission import Contingent, Mission

_AIR_EVERY = 3 * DAY  # the run's mean air is that of samples this far apart
_MOST_AIR_SAMPLES = 12
_SAME_HEIGHT = 0.02  # scale heights, within which a group has the air of the swarm's centre to 2%
_ROUNDING = 1e-9  # of the most drag: a force below this is none


@dataclass(frozen=True)
class Authority:
    """The control authority of a group with flight software, in the run's mean air round its first orbit.

    Accelerations are in m/s².
    """

    altitude: float
    density: float
    scale_height: float
    least_drag: float
    most_drag: float
    lift: float  # the most
    lift_over_drag: float  # the best
    thrust: float
    delta_v: float  # m/s in the tank
    idle_thruster: bool = False  # whether it has a thruster that its law does not fire

    @property
    def motion(self) -> float:
        """The orbit's mean motion, in rad/s."""
        return math.sqrt(MU / (EARTH_RADIUS + self.altitude) ** 3)

    def sink(self, drag: float) -> float:
        """Return the rate in m/s at which this much drag lowers the orbit."""
        return 2.0 * drag / self.motion


def authority_of(mission: Mission, fleet: Contingent) -> Authority:
    """Return a group's authority with its true design and air. Flight software may have been told otherwise."""
    start, briefing = mission.starts[fleet.first + fleet.count // 2], mission.software[fleet.name].briefing
    axis = mean_elements(start["position"].tolist(), start["velocity"].tolist(), mission.j2).axis
    density, scale_height = _true_air(mission, fleet, start, axis)
    turning_air = mission.air_rate * axis * math.cos(briefing.centre.inclination)
    pressure = density * (math.sqrt(MU / axis) - turning_air) ** 2
    least, most, drags, lifts = _true_loads(mission, fleet)
    lifts = np.where(lifts > _ROUNDING * most, lifts, 0.0)
    thruster, mass = fleet.spacecraft.device("thruster"), fleet.spacecraft.mass
    return Authority(
        altitude=axis - EARTH_RADIUS,
        density=density,
        scale_height=scale_height,
        least_drag=pressure * abs(float(least)),
        most_drag=pressure * abs(float(most)),
        lift=pressure * float(lifts.max()),
        lift_over_drag=float(np.max(lifts / np.maximum(drags, _ROUNDING * most + 1e-300))),
        thrust=thruster.thrust / mass if thruster else 0.0,
        delta_v=-thruster.exhaust_speed * math.log1p(-thruster.propellant / mass) if thruster else 0.0,
    )


def as_steered(mission: Mission, fleet: Contingent, whole: Authority) -> Authority:
    """Return the part of a group's authority that its law uses. A user's law and timed burns may use all of it."""
    formation = mission.scenario.formation
    if not formation or isinstance(formation.law.model, Path) or fleet.group.burns:
        return whole
    means = getattr(formation.law, "means", "air")
    if means == "air":
        return replace(whole, thrust=0.0, delta_v=0.0, idle_thruster=whole.thrust > 0.0)
    return replace(whole, most_drag=whole.least_drag, lift=0.0) if means == "thrust" else whole


def _true_air(mission: Mission, fleet: Contingent, start: Record, axis: float) -> tuple[float, float]:
    """Return the density and its scale height.

    The onboard model has them already, for a short run in air that it knows.
    """
    scenario, briefing = mission.scenario, mission.software[fleet.name].briefing
    atmosphere, air = scenario.environment.atmosphere, briefing.air
    days = 1 if atmosphere.steady else min(math.ceil(scenario.duration / _AIR_EVERY), _MOST_AIR_SAMPLES)
    known = not (fleet.group.onboard_atmosphere or mission.dispersions.change_scenario)
    density, scale_height = air.density, air.scale_height
    if days > 1 or not known or abs(axis - briefing.centre.axis) > _SAME_HEIGHT * scale_height:
        moments = [utc_after(scenario.epoch, scenario.duration * day / days) for day in range(days)]
        means = [
            atmosphere.orbit_mean(moment, start["position"], start["velocity"], mission.j2)
            for moment in moments
        ]
        density, scale_height = float(np.mean([mean.density for mean in means])), means[0].scale_height
    if storm := atmosphere.storm:
        density *= float(
            np.mean([storm.factor_at(time) for time in np.linspace(0.0, scenario.duration, 100)])
        )
    return density, scale_height


def _true_loads(mission: Mission, fleet: Contingent) -> tuple[float, float, Array, Array]:
    """Return the least and most drag, and the drag and lift at each attitude that the law may turn to, in m²/kg."""
    group, software, formation = fleet.group, mission.software[fleet.name], mission.scenario.formation
    briefing, airframe = (
        replace(software.briefing, spacecraft=fleet.spacecraft.nominal()),
        software.airframe[0],
    )
    assert group.attitude_law
    if group.nominal or mission.dispersions.change_scenario:
        span = group.attitude_law.drag_range(briefing)
        crew = Operations.of(briefing, group.high_drag, group.duties, group.burns, not span)
        airframe = survey_airframe(briefing, span or (crew.drag_range if crew else None))[0]
    law = formation.law.model if formation else ""
    idle = isinstance(law, Path) and airframe.most_drag <= 1.001 * airframe.least_drag
    if not (airframe.yaws and (law == "attitude-lqr" or idle)):
        return airframe.least_drag, airframe.most_drag, airframe.drag, np.abs(airframe.lift) * airframe.yaws
    # Such a law steers by `pointing`, and so has every attitude.
    turns, tilts = (angles.ravel() for angles in np.radians(np.mgrid[0:360:15, -90:91:15]))
    ways = np.column_stack([np.cos(turns) * np.cos(tilts), np.sin(turns) * np.cos(tilts), np.sin(tilts)])
    speed, air = onboard_air(briefing)
    forces = static_loads(briefing.spacecraft.shape(), speed * ways, air)[0] / briefing.spacecraft.mass
    drags = -np.sum(forces * ways, axis=1)
    return drags.min(), drags.max(), drags, np.linalg.norm(np.cross(forces, ways), axis=1)
