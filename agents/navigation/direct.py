"""Each fix is taken as it is. Through a dropout the satellite coasts; density is the onboard model's."""

from agents.navigation import Navigation
from agents.runtime.onboard import Briefing, Program
from environment.compute.kernels import Record, fields, inline, record
from environment.compute.vectors import put, vector
from environment.motion import coast

_SETTINGS = fields(j2=float, window=float)


class Settings(Navigation):
    def build(self, briefing: Briefing) -> Program:
        return Program(step, record(_SETTINGS, j2=briefing.j2, window=briefing.window))


@inline
def step(sat: Record, fix: Record, memory: Record, settings: Record) -> None:
    position, velocity = vector(fix.position), vector(fix.velocity)
    if not fix.valid:
        position, velocity = coast(sat.position, sat.velocity, (0.0, 0.0, 0.0), settings.j2, settings.window)
    put(sat.position, position)
    put(sat.velocity, velocity)
