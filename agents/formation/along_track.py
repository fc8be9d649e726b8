"""This law forms a line by drag alone. A satellite closes on its slot no faster than drag can brake it.

A steady drag d, beyond the others', gives x″ = 3 d along track. With τ the `response`, the law asks for x″ = (4 /
τ) (−x / τ − x′), which is critically damped. It adds a wave of drag (n / τ) δe · (cos u, sin u), where n is the
mean motion and u the argument of latitude, and by Gauss's equations that damps the relative eccentricity vector δe
at the rate 1 / τ. The law is this project's own, and its defaults are
chosen values, which have been flown on `train`.
"""

import math
from typing import ClassVar

from pydantic import Field

from agents.formation import FormationLaw
from agents.guidance.authority import refuse_fixed_drag
from agents.guidance.relative import as_elements, mean_motion
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Fraction
from environment.compute.kernels import Record, Records, fields, inline, record, records
from environment.compute.vectors import clip, put, wrap
from environment.elements import mean_elements

# These two are chosen.
_HISTORY = 8  # the calls for which a satellite remembers its own orbit, and so can use a message
_LARGEST_WAVE = 0.7  # the amplitude of the wave of drag at most, as a share of the range
_SMALL_NODE = 1e-2  # rad: a turn under this is taken to first order, which is right to 5 parts in 100,000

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
    """The share of its authority that a satellite counts on for stopping."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        refuse_fixed_drag(briefing, airframe)
        values = self.model_dump(exclude={"model"})
        return Program(step, record(_SETTINGS, j2=briefing.j2, **values), records(1, _MEMORY), _MESSAGE)


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    own = mean_elements(sat.position, sat.velocity, settings.j2)
    call = round(sat.time / settings.period)
    put(message.mean, own)
    put(memory.history[call % _HISTORY], own)

    # Compare each message with this satellite's own orbit at the same moment: gravity beyond J2 then cancels.
    n, cosine_i = mean_motion(own.axis), math.cos(own.inclination)
    per_period, per_axis = 1.0 / settings.period, 1.0 / own.axis
    heard, ahead, speed, ex, ey = 0, 0.0, 0.0, 0.0, 0.0
    for other in neighbours:
        sent = round(other.time * per_period)
        if call - sent < _HISTORY:
            then, theirs = as_elements(memory.history[sent % _HISTORY]), as_elements(other.mean)
            node = wrap(then.node - theirs.node) * cosine_i
            drift = -1.5 * n * (then.axis - theirs.axis)
            gap = then.latitude - theirs.latitude + node - (sat.slot[0] - other.slot[0]) * per_axis
            ahead += own.axis * wrap(gap) + drift * (sat.time - other.time)
            turn_cosine, turn_sine = (1.0, node) if abs(node) < _SMALL_NODE else _cosine_and_sine(node)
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
    secular = (-math.copysign(closing, ahead) - speed) * 4.0 / (3.0 * settings.response * span)

    gain = own.axis / (heard + 1) * n / (settings.response * span)
    gain = min(gain, _LARGEST_WAVE / (math.sqrt(ex * ex + ey * ey) + 1e-30))
    damping = gain * (ex * math.cos(own.latitude) + ey * math.sin(own.latitude))
    sat.drag = clip(settings.bias + secular + damping, 0.0, 1.0)


@inline
def _cosine_and_sine(angle: float) -> tuple[float, float]:
    """Return both to 1e-9, within ±π, by Taylor's series of a quarter of the angle. The C library's are slower."""
    x2 = angle * angle * (1 / 16)
    series = 1 / 6 - x2 * (1 / 120 - x2 * (1 / 5040 - x2 * (1 / 362880 - x2 * (1 / 39916800))))
    sine = 0.25 * angle * (1.0 - x2 * series)
    cosine = 1.0 - x2 * (1 / 2 - x2 * (1 / 24 - x2 * (1 / 720 - x2 * (1 / 40320 - x2 * (1 / 3628800)))))
    for _ in range(2):
        cosine, sine = cosine * cosine - sine * sine, 2.0 * sine * cosine
    return cosine, sine
