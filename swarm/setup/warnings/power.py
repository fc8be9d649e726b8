"""A battery that is implausibly small, is sampled too seldom, or must run down whatever the attitude."""

import math
from collections.abc import Iterator

import numpy as np

from environment.base.wording import say_time
from environment.constants import EARTH_RADIUS
from environment.sky import exact_sky
from environment.sunlight import irradiance
from swarm.setup.mission import Contingent, Mission

_SMALLEST_BATTERY = 1000.0  # J, which is under a tenth of one small lithium cell
_LONGEST_STEP = 120.0  # s: sunlight is sampled once a step, and an eclipse lasts about 2000 s


def warnings(mission: Mission) -> Iterator[str]:
    for fleet in mission.fleets:
        if not (power := fleet.spacecraft.device("power")):
            continue
        key = f"spacecraft.{fleet.group.spacecraft}.devices.power"
        if power.capacity < _SMALLEST_BATTERY:
            yield f'{key}.capacity is only {power.capacity:g} J. For watt-hours, write "{power.capacity:g} W h".'
        if mission.clock.step > _LONGEST_STEP:
            yield (
                f"steps.attitude: sunlight is sampled only every {mission.clock.step:g} s, so the battery's charge "
                f"is rough. Use {_LONGEST_STEP:g} s or less."
            )
        load, supply = power.bus + power.radio, _most_power(mission, fleet)
        stored = power.charge * power.capacity
        if (load - supply) * mission.scenario.duration > stored:
            yield (
                f"{key}: the bus and the radio draw {load:.3g} W, and facing the Sun the cells give only "
                f"{supply:.3g} W over the first orbit. At that rate the battery lasts "
                f"{say_time(stored / (load - supply))}. Add cells, or lower the loads."
            )


def _most_power(mission: Mission, fleet: Contingent) -> float:
    """Return the mean power in W round the group's first orbit, taken as a circle, at the best attitude."""
    craft, start = fleet.spacecraft, mission.starts[fleet.first]
    area = craft.device("power").area_on(craft).max()
    sun = exact_sky(mission.scenario.epoch, 0.0)["sun"][0]
    normal = np.cross(start["position"], start["velocity"])
    beta = math.asin(normal @ sun / np.linalg.norm(normal) / np.linalg.norm(sun))
    horizon = math.sqrt(1.0 - EARTH_RADIUS**2 / (start["position"] @ start["position"]))
    dark = math.acos(min(horizon / math.cos(beta), 1.0)) / math.pi  # the share in a cylindrical shadow
    return float(area * irradiance(sun @ sun) * (1.0 - dark))
