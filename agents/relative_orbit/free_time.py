"""How `relative-orbit` fits its drag into the time that duties leave. It takes each orbit to be like the last."""

import math

from agents.guidance.relative import as_elements
from agents.guidance.roe import node_angle, plus, response
from agents.operations.duties import BINS, BUSY, LEAST, MOST, NARROWEST
from agents.relative_orbit.control import BISECTIONS
from agents.relative_orbit.records import COSINE, COSINES, PHASES, PRESSURES, SINE, SINES, STEADY
from environment.compute.kernels import Array, Record, Records, fields, inline
from environment.compute.vectors import clip, put
from environment.constants import MU

FREE_TIME = fields(
    forced=float,  # m²/kg that duties add to the centre's drag until the next call
    ahead=(3, BINS),  # round the coming orbit: cos u, sin u, and the m/s² of drag that an order of 1 adds
)
_RANGES = 2  # the row of `ahead` that follows `COSINES` and `SINES`

# This chosen value is added to the variances of cos u and sin u, which are 0.5 round a free orbit. It keeps a short
# free arc from asking for a huge wave.
_DAMPING = 0.03


@inline
def last_latitude(memory: Record, settings: Record) -> float:
    """Return the argument of latitude at the law's last call."""
    mean = as_elements(memory.sums.mean)
    return mean.latitude + node_angle(mean, settings.datum, memory.time)


@inline
def next_spell(duties: Record) -> tuple[float, float]:
    """Return the angles ahead at which the next spell of duty should begin and end. With none, both are infinite."""
    first = last = math.inf
    for k in range(BINS):
        if duties.past[BUSY, (int(duties.clock) + k) % BINS]:
            first, last = min(first, k), k + 1.0
        elif first < math.inf:
            break
    return first * math.tau / BINS, last * math.tau / BINS


@inline
def allow_for_duties(
    satellites: Records, duties: Records, own: Records, memories: Records, settings: Records
) -> None:
    """Give the law the range of drag that is left. The centre does the same duties, so they are no error."""
    for index in range(len(satellites)):
        sat, memory = satellites[index], memories[index]
        if memory.calls:
            n, elapsed = math.sqrt(MU / memory.sums.mean[0] ** 3), sat.time - memory.time
            middle = last_latitude(memory, settings[0]) + 0.5 * n * elapsed
            more = own[index].forced * memory.profile[PRESSURES, 0] * elapsed
            forced = response((more, 0.0, 0.0), math.cos(middle), math.sin(middle), n)
            put(memory.sums.extra, plus(memory.sums.extra, 1.0, forced))
            put(memory.place, plus(memory.place, 1.0, forced))
        memory.reach[0], memory.reach[1] = duties[index].mean_reach[0], duties[index].mean_reach[1]


@inline
def _wave_for(ahead: Array, plan: Array) -> tuple[float, float]:
    """Return the wave in the order that gives the plan's wave in drag, when only part of the orbit answers to it.

    The drag's Fourier terms are the order's wave times the covariance of cos u and sin u, weighted by the range of
    drag at each point. This solves that pair of equations.
    """
    total = c = s = cc = cs = ss = 0.0
    for k in range(BINS):
        cosine, sine, weight = ahead[COSINES, k], ahead[SINES, k], ahead[_RANGES, k] / BINS
        total, c, s = total + weight, c + weight * cosine, s + weight * sine
        cc, cs, ss = cc + weight * cosine * cosine, cs + weight * cosine * sine, ss + weight * sine * sine
    cc = cc - c * c / total + _DAMPING * total
    cs = cs - c * s / total
    ss = ss - s * s / total + _DAMPING * total
    x, y = 0.5 * plan[COSINE] - plan[STEADY] * c / total, 0.5 * plan[SINE] - plan[STEADY] * s / total
    return (ss * x - cs * y) / (cc * ss - cs * cs), (cc * y - cs * x) / (cc * ss - cs * cs)


@inline
def _refit(ahead: Array, plan: Array, level: float) -> float:
    """Make the plan one that can be flown, its steady part first, and return the order for this moment."""
    cosine, sine = _wave_for(ahead, plan)
    low, high = -abs(cosine) - abs(sine), 1.0 + abs(cosine) + abs(sine)
    wanted = plan[STEADY]
    for _ in range(BISECTIONS):
        base = 0.5 * (low + high)
        plan[STEADY] = plan[COSINE] = plan[SINE] = 0.0
        for k in range(BINS):
            order = clip(base + cosine * ahead[COSINES, k] + sine * ahead[SINES, k], 0.0, 1.0)
            extra = ahead[_RANGES, k] / BINS * (order - level)
            plan[STEADY] += extra
            plan[COSINE] += 2.0 * extra * ahead[COSINES, k]
            plan[SINE] += 2.0 * extra * ahead[SINES, k]
        low, high = (low, base) if plan[STEADY] > wanted else (base, high)
    return clip(0.5 * (low + high) + cosine * ahead[COSINES, 0] + sine * ahead[SINES, 0], 0.0, 1.0)


@inline
def use_free_time(
    satellites: Records,
    all_duties: Records,
    own: Records,
    memories: Records,
    messages: Records,
    settings: Records,
) -> None:
    """Move the law's plan of drag to the parts of the orbit that are free, and have it expect only what those give."""
    for index in range(len(memories)):
        sat, duties, memory, ahead = satellites[index], all_duties[index], memories[index], own[index].ahead
        bias, pressure, least = 1.0 + memory.drag_bias, memory.profile[PRESSURES, 0], memory.reach[0]
        span, room = memory.reach[1] - least, duties.reach[1] - duties.reach[0]
        level = clip((memory.level / bias - least) / span, 0.0, 1.0)
        order = planned = (memory.ordered / (pressure * bias) - least) / span
        if next_spell(duties)[0] < math.inf:
            latitude = last_latitude(memory, settings[0])
            for k in range(BINS):
                place, angle = (int(duties.clock) + k) % BINS, latitude + math.tau * (k + 0.25) / BINS
                free = max(duties.past[MOST, place] - duties.past[LEAST, place], NARROWEST * span)
                ahead[COSINES, k], ahead[SINES, k] = math.cos(angle), math.sin(angle)
                ahead[_RANGES, k] = bias * free * memory.profile[PRESSURES, k * PHASES // BINS]
            order = _refit(ahead, memory.plan, level)
            sat.drag = clip(order + sat.drag - planned, 0.0, 1.0)
            for k in range(3):
                messages[index].plan[k] = memory.plan[k]
        memory.ordered = pressure * bias * (duties.reach[0] + order * room)
        own[index].forced = bias * (duties.reach[0] + level * room - least - level * span)


@inline
def note_least_drag(all_duties: Records, own: Records, memories: Records) -> None:
    """Note the drag that duties force on a satellite that flies its least, as one that steers by thrust alone does."""
    for index in range(len(memories)):
        memory = memories[index]
        own[index].forced = (1.0 + memory.drag_bias) * (all_duties[index].reach[0] - memory.reach[0])
