"""A line, by drag alone: close on the slot no faster than drag can brake, and damp the relative eccentricity."""

import math
from typing import ClassVar

from pydantic import Field

from agents.formation import FormationLaw
from agents.guidance.relative import as_elements, mean_motion
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Fraction
from environment.compute.kernels import Record, Records, fields, inline, record, records
from environment.compute.vectors import clip, put, wrap
from environment.elements import mean_elements

_HISTORY = 8  # calls for which a satellite remembers its own orbit, and so can use a frame

_SETTINGS = fields(period=float, j2=float, response=float, bias=float, braking=float)
_MEMORY = fields(history=(_HISTORY, 6))  # own mean elements at the last calls
_MESSAGE = fields(mean=6)


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("line",)
    response: Duration = Field(14400.0, gt=0)
    """The time constant with which a small error decays; keep it above two orbits."""
    bias: Fraction = 0.4
    """The share of the range of drag that a satellite in its slot flies."""
    braking: Fraction = Field(0.5, gt=0)
    """The share of its authority that it counts on for stopping."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        if not airframe[0].most_drag > 1.001 * airframe[0].least_drag or not briefing.air.density > 0:
            raise ValueError(
                "the spacecraft cannot change its drag, so it has no authority along track. "
                "It needs air, and less area facing body x than facing body y."
            )
        values = self.model_dump(exclude={"model"})
        return Program(step, record(_SETTINGS, j2=briefing.j2, **values), records(1, _MEMORY), _MESSAGE)


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    own = mean_elements(sat.position, sat.velocity, settings.j2)
    call = round(sat.time / settings.period)
    put(message.mean, own)
    put(memory.history[call % _HISTORY], own)

    # Compare each frame with this satellite's own orbit at the same moment: gravity beyond J2 then cancels.
    n, cosine_i = mean_motion(own.axis), math.cos(own.inclination)
    heard, ahead, speed, ex, ey = 0, 0.0, 0.0, 0.0, 0.0
    for other in neighbours:
        sent = round(other.time / settings.period)
        if call - sent < _HISTORY:
            then, theirs = as_elements(memory.history[sent % _HISTORY]), as_elements(other.mean)
            node = wrap(then.node - theirs.node) * cosine_i
            drift = -1.5 * n * (then.axis - theirs.axis)
            gap = then.latitude - theirs.latitude + node - (sat.slot[0] - other.slot[0]) / own.axis
            ahead += own.axis * wrap(gap) + drift * (sat.time - other.time)
            turn_cosine, turn_sine = (1.0, node) if abs(node) < 1e-2 else (math.cos(node), math.sin(node))
            ex += then.ex - (theirs.ex * turn_cosine + theirs.ey * turn_sine)
            ey += then.ey - (theirs.ey * turn_cosine - theirs.ex * turn_sine)
            speed, heard = speed + drift, heard + 1
    if not heard:
        sat.drag = settings.bias
        return
    ahead, speed = ahead / (heard + 1), speed / (heard + 1)

    # More drag lowers the orbit, and the satellite gains on the others at three times that acceleration.
    span = sat.most_drag - sat.least_drag
    stopping = 3.0 * span * settings.braking * (1.0 - settings.bias if ahead > 0.0 else settings.bias)
    closing = min(abs(ahead) / settings.response, math.sqrt(2.0 * stopping * abs(ahead)))
    # The distance obeys x'' = (4 / τ) (-x / τ - x'), which is critically damped. Drag gives x'' three times over.
    secular = (-math.copysign(closing, ahead) - speed) * 4.0 / (3.0 * settings.response * span)

    gain = own.axis / (heard + 1) * n / (settings.response * span)
    gain = min(gain, 0.7 / (math.hypot(ex, ey) + 1e-30))
    damping = gain * (ex * math.cos(own.latitude) + ey * math.sin(own.latitude))
    sat.drag = clip(settings.bias + secular + damping, 0.0, 1.0)
