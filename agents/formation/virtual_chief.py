"""This law feeds back mean elements, against a fictitious centre that all carry a copy of. It suits sparse links.

The copies start from the planned orbit, sink with the agreed drag, and are averaged between neighbours.
Each also leans a little toward its own satellite, so that errors of the model do not pile up.
"""

import math

from pydantic import Field

from agents.formation._drag_and_lift import DragAndLift, catch_up, fly, pull_toward
from agents.guidance.relative import Offset, displaced, offset_from
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Acceleration, Duration, Length, Number
from environment.compute.kernels import Record, Records, inline
from environment.compute.vectors import clip, put

# These three are judgements with no derivation, and have been tried on `sky-image-sparse`.
_AGREEMENT = 0.7  # the share of the way to its neighbours' mean that a copy moves at each call
_PLANE_LEAN = 0.05  # J2 keeps the two ends of an image off to opposite sides, which would bend the centre
_LARGEST_LEAN = 20.0  # m of error that count


class Settings(DragAndLift):
    thrift: Number = Field(0.09, ge=0)
    """The lift that a unit of drag must buy to be worth having.

    With 0 the image forms soonest, and more saves altitude.
    """
    margin: Acceleration = Field(1e-4, ge=0)
    """The least drag that all carry, so that each can also have less than the others."""
    dead_band: Length = Field(10.0, ge=0)
    """The error below which the swarm adds no drag for the sake of lift."""
    round: Duration = Field(1800.0, gt=0)
    """The time that news needs to cross the swarm."""
    follow: Duration = Field(5400.0, gt=0)
    """The time constant with which the centre leans toward the satellites."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        return self.program(step, briefing, airframe, follow=min(self.period / self.follow, 1.0))


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    centre, own, feed_forward = catch_up(sat, memory, settings)
    centre = displaced(centre, _AGREEMENT, pull_toward(centre, centre, sat, neighbours, memory, settings)[0])
    error = offset_from(centre, own, math.sin(centre.inclination), math.cos(centre.inclination))
    tilt = _PLANE_LEAN * _bounded(error.ix), _PLANE_LEAN * _bounded(error.iy)
    lean = Offset(0.0, _bounded(error.along), _bounded(error.ex), _bounded(error.ey), tilt[0], tilt[1])
    centre = displaced(centre, settings.follow, lean)
    put(message.centre, centre)
    fly(sat, neighbours, memory, message, settings, centre, own, feed_forward)


@inline
def _bounded(error: float) -> float:
    return clip(error, -_LARGEST_LEAN, _LARGEST_LEAN)
