"""Steps that are too long for what they must follow, or far shorter than they need be."""

import math
from collections.abc import Iterator

import numpy as np

from environment.constants import EARTH_RADIUS, MU
from swarm.setup.mission import Mission
from swarm.setup.warnings._perigee import perigees_of

_SCALE_HEIGHT = 50e3  # m, roughly that of the air about a low perigee
_THIN_AIR = 700e3  # m, the height above which drag is slight
_NEEDLESS_TICKS = 60  # in a window, from which the time that they waste is worth a warning


def warnings(mission: Mission) -> Iterator[str]:
    scenario, steps = mission.scenario, mission.scenario.steps
    laws = [group.attitude_law for group in scenario.satellites.values()]
    prescribed = all(law and law.prescribes for law in laws)
    moving = any(design.devices for design in scenario.spacecraft.values())
    if prescribed and not moving and steps.attitude == 1.0 and mission.clock.ticks >= _NEEDLESS_TICKS:
        yield (
            f"steps.attitude is 1 s, though every attitude is prescribed. Make it {steps.window:g} s, as "
            "steps.window is, to fly many times faster."
        )
    if scenario.environment.atmosphere.model != "none" and steps.window > (brief := _perigee_pass(mission)):
        yield (
            f"steps.window is {steps.window:g} s, and an orbit meets most of its air within {brief:.0f} s of "
            f"perigee, so its drag is summed coarsely. Make the window {brief:.0f} s or less."
        )


def _perigee_pass(mission: Mission) -> float:
    """Return the least time in which a satellite climbs a scale height from a low perigee, accelerating at μ e / r²."""
    toward, perigee = perigees_of(mission.starts["position"], mission.starts["velocity"])
    eccentricity = np.linalg.norm(toward, axis=1)
    climb = np.max(MU * eccentricity / perigee**2, where=perigee < EARTH_RADIUS + _THIN_AIR, initial=0.0)
    return math.sqrt(2.0 * _SCALE_HEIGHT / climb) if climb else math.inf
