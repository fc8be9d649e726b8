"""Equal gaps round the orbit with no ground station: each satellite centres itself between its two neighbours.

It closes on the midpoint no faster than drag can brake. News of a gap passes from one satellite to the next,
so a large ring settles slowly.
"""

import math
from typing import ClassVar

from pydantic import Field

from agents.formation import FormationLaw
from agents.guidance.relative import mean_motion
from agents.phasing.fleet import commissioning_days
from agents.phasing.slots import are_equal
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Fraction
from environment.compute.kernels import Record, Records, fields, inline, record, records
from environment.compute.vectors import clip, wrap
from environment.constants import DAY
from environment.elements import mean_elements

_SMOOTHING = 4 * 3600.0  # s, twice over: gravity beyond J2 moves the mean axis by 100 m within an orbit
_MEMORY = fields(axis=2, authority=float)
_MESSAGE = fields(axis=float)


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("ring",)
    response: Duration = Field(10 * DAY, gt=0)
    """The time constant with which a small difference between the two gaps is closed."""
    damping: Duration = Field(3 * DAY, gt=0)
    """The time constant with which the closing rate follows; a large ring needs hours."""
    braking: Fraction = Field(0.5, gt=0)
    """The share of its authority that it counts on for stopping."""
    commissioning: tuple[Duration, ...] = ()
    """For each satellite, how long after the epoch it keeps to least drag."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        count = len(briefing.slots)
        if not airframe[0].most_drag > 1.001 * airframe[0].least_drag or not briefing.air.density > 0:
            raise ValueError(
                "the spacecraft cannot change its drag. Give it air, and a side larger than its nose."
            )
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
    memory.authority += 0.2 * share * (3.0 * span / axis - memory.authority)
    lost = 2.0 / 3.0 * axis * memory.authority * sat.drag * period / mean_motion(axis)
    for stage in range(2):
        memory.axis[stage] += share * (axis - memory.axis[stage] + lost) - lost
        axis = memory.axis[stage]


@inline
def _unheard_gap(heard: float, heard_rate: float, count: int) -> tuple[float, float]:
    """The gap and its rate on a side that the Earth hides: what is left if all others are like the one heard.

    So the ends of a spreading cluster brake before they meet. The gap is at least wider than the one heard.
    """
    left, least = math.tau - (count - 1) * heard, 1.2 * heard
    return (left, -(count - 1) * heard_rate) if left > least else (least, 0.0)


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    own = mean_elements(sat.position, sat.velocity, settings.j2)
    earlier = memory.axis[1]  # of the same moment as the neighbours' newest frames, so that ripple cancels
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
    """The drag for a gap ahead that is `error` wider than the gap behind."""
    stopping = 2.0 * settings.braking * authority
    closing = math.copysign(min(abs(error) / settings.response, math.sqrt(stopping * abs(error))), error)
    return clip(0.5 + (closing + error_rate) / (settings.damping * authority), 0.0, 1.0)
