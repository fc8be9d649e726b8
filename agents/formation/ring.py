"""This law makes equal gaps round the orbit with no ground station: each satellite centres itself between two others.

The error e is the gap ahead less the gap behind. A satellite flies half of its range of drag, plus what would bring
the rate of e to −e / `response` over the time `damping`. It never closes faster than drag can brake it. News of a
gap passes from one satellite to the next, so a large ring settles slowly.

The law is this project's own. Its defaults were tuned on `flock-2p`.
"""

import math
from typing import ClassVar

from pydantic import Field

from agents.formation import FormationLaw
from agents.guidance.authority import refuse_fixed_drag
from agents.guidance.relative import mean_motion
from agents.phasing.fleet import commissioning_days
from agents.phasing.slots import are_equal
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Fraction
from environment.compute.kernels import Record, Records, fields, inline, record, records
from environment.compute.vectors import clip, wrap
from environment.constants import DAY
from environment.elements import mean_elements

# These three are chosen.
_SMOOTHING = 4 * 3600.0  # s, applied twice: gravity beyond J2 moves the mean axis by 100 m within an orbit
_AUTHORITY_SHARE = 0.2  # the authority is smoothed at this share of that rate, and so over 20 h
_HIDDEN_GAP = 1.2  # a gap that cannot be seen is taken to be at least this many times the one that can

_MEMORY = fields(
    axis=2,  # m: the mean semi-major axis, smoothed once and twice
    authority=float,  # rad/s² along the orbit, from least drag to most
)
_MESSAGE = fields(axis=float)


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("ring",)
    response: Duration = Field(10 * DAY, gt=0)
    """The time constant with which a small difference between the two gaps is closed."""
    damping: Duration = Field(3 * DAY, gt=0)
    """The time constant with which the closing rate follows; a large ring needs hours."""
    braking: Fraction = Field(0.5, gt=0)
    """The share of its authority that a satellite counts on for stopping."""
    commissioning: tuple[Duration, ...] = ()
    """The time after the epoch for which each satellite keeps to least drag."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        count = len(briefing.slots)
        refuse_fixed_drag(briefing, airframe)
        if not are_equal(briefing.slots[:, 0]):
            raise ValueError("the ring law makes equal gaps only. Set ring = true, or use a ground station.")
        values = self.model_dump(exclude={"model", "commissioning"})
        values["j2"] = briefing.j2
        layout = fields(**dict.fromkeys(values, float), starts=count)
        starts = DAY * commissioning_days(self.commissioning, count)
        return Program(step, record(layout, starts=starts, **values), records(1, _MEMORY), _MESSAGE)


@inline
def _track_own_orbit(sat: Record, memory: Record, axis: float, period: float) -> None:
    """Smooth the axis and the authority. The drag flown is fed forward, so that the axis does not lag."""
    share, span = -math.expm1(-period / _SMOOTHING), sat.most_drag - sat.least_drag
    if memory.authority == 0.0:
        memory.axis[0], memory.axis[1], memory.authority = axis, axis, 3.0 * span / axis
    memory.authority += _AUTHORITY_SHARE * share * (3.0 * span / axis - memory.authority)
    lost = 2.0 / 3.0 * axis * memory.authority * sat.drag * period / mean_motion(axis)
    for stage in range(2):
        memory.axis[stage] += share * (axis - memory.axis[stage] + lost) - lost
        axis = memory.axis[stage]


@inline
def _unheard_gap(heard: float, heard_rate: float, count: int) -> tuple[float, float]:
    """Return the gap and its rate on a side that the Earth hides.

    It is what would be left of the circle if all the other gaps were like the one that is heard. So the ends of a
    spreading cluster brake before they meet.
    """
    left, least = math.tau - (count - 1) * heard, _HIDDEN_GAP * heard
    return (left, -(count - 1) * heard_rate) if left > least else (least, 0.0)


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    own = mean_elements(sat.position, sat.velocity, settings.j2)
    earlier = memory.axis[1]  # of the same moment as the neighbours' newest messages, so that ripple cancels
    _track_own_orbit(sat, memory, own.axis, settings.period)
    message.axis = memory.axis[1]

    ahead = behind = math.inf
    ahead_rate = behind_rate = 0.0
    for other in neighbours:
        theirs = mean_elements(other.position, other.velocity, settings.j2)
        lead = wrap(theirs.latitude - own.latitude + wrap(theirs.node - own.node) * math.cos(own.inclination))
        gaining = 1.5 * mean_motion(own.axis) * (earlier - other.axis) / own.axis
        if 0.0 < lead < ahead:
            ahead, ahead_rate = lead, gaining
        elif 0.0 <= -lead < behind:
            behind, behind_rate = -lead, -gaining
    if ahead == behind == math.inf:
        ahead = behind = 0.0
    elif ahead == math.inf:
        ahead, ahead_rate = _unheard_gap(behind, behind_rate, len(settings.starts))
    elif behind == math.inf:
        behind, behind_rate = _unheard_gap(ahead, ahead_rate, len(settings.starts))
    error = ahead - behind
    ready = sat.time >= settings.starts[sat.slot_number]
    sat.drag = centring_drag(error, ahead_rate - behind_rate, memory.authority, settings) if ready else 0.0


@inline
def centring_drag(error: float, error_rate: float, authority: float, settings: Record) -> float:
    """Return the drag for a gap ahead that is `error` wider than the gap behind."""
    stopping = 2.0 * settings.braking * authority
    closing = math.copysign(min(abs(error) / settings.response, math.sqrt(stopping * abs(error))), error)
    return clip(0.5 + (closing + error_rate) / (settings.damping * authority), 0.0, 1.0)
