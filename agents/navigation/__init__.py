"""Orbit filters. Each is `step(sat, fix, memory, settings)`, called at the start of every window.

It moves `sat.position`, `sat.velocity` and `sat.density_scale` on from the window before.
"""

import math
from collections.abc import Callable
from typing import ClassVar

from agents.runtime.onboard import Briefing, Program
from environment.base.parts import Part
from environment.compute.kernels import Array, Records
from environment.compute.vectors import dot, norm
from environment.frames import through_turning_air


class Navigation(Part):
    """The navigation filter is how a satellite finds its own orbit."""

    package: ClassVar[str] = __name__

    def build(self, briefing: Briefing) -> Program:
        raise NotImplementedError


def navigation_loop(estimate: Callable[..., None]) -> Callable[..., None]:
    """Return the loop that runs a filter for each satellite, and then works out the air that it is in."""

    def navigate(
        satellites: Records,
        fixes: Records,
        memory: Records,
        settings: Records,
        airframe: Records,
        air: Array,
        now: Records,
    ) -> None:
        density, radius, scale_height, air_rate = air[0], air[1], air[2], air[3]
        for index in range(len(satellites)):
            sat = satellites[index]
            sat.time = now[0].time
            estimate(sat, fixes[index], memory[index], settings[0])
            airspeed = through_turning_air(sat.position, sat.velocity, air_rate)
            sat.density = density * math.exp((radius - norm(sat.position)) / scale_height + sat.density_scale)
            sat.pressure = sat.density * dot(airspeed, airspeed)
            sat.least_drag = sat.pressure * airframe[0].least_drag
            sat.most_drag = sat.pressure * airframe[0].most_drag

    return navigate
