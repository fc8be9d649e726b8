"""Fits `relative-orbit` into what duties leave. It takes each orbit to be like the last."""

import math

from agents.guidance.relative import as_elements
from agents.guidance.roe import node_angle, plus, response
from agents.operations.duties import BINS
from agents.relative_orbit.records import PHASES
from environment.compute.kernels import Array, Record, Records, fields, inline
from environment.compute.vectors import clip, put
from environment.constants import MU

FREE_TIME = fields(
    forced=float,  # m²/kg that duties add to the centre's drag until the next call
    ahead=(
        3,
        BINS,
    ),  # round the coming orbit: cosine, sine, and m/s² of drag for the whole range of the order
)

_DAMPING = (
    0.03  # beside the variance of a cosine round a free orbit, 0.5; it keeps a short arc from asking too much
)
_BISECTIONS = 14


@inline
def last_latitude(memory: Record, settings: Record) -> float:
    """The argument of latitude at the law's last call."""
    mean = as_elements(memory.sums.mean)
    return mean.latitude + node_angle(mean, settings.datum, memory.time)


@inline
def next_spell(duties: Record) -> tuple[float, float]:
    """The angles ahead at which the next spell of duty should begin and end. With none, both are infinite."""
    first = last = math.inf
    for k in range(BINS):
        if duties.past[2, (int(duties.clock) + k) % BINS]:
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
            more = own[index].forced * memory.profile[2, 0] * elapsed
            forced = response((more, 0.0, 0.0), math.cos(middle), math.sin(middle), n)
            put(memory.sums.extra, plus(memory.sums.extra, 1.0, forced))
            put(memory.place, plus(memory.place, 1.0, forced))
        memory.reach[0], memory.reach[1] = duties[index].mean_reach[0], duties[index].mean_reach[1]


@inline
def _wave_for(ahead: Array, plan: Array) -> tuple[float, float]:
    """The wave in the order that gives the plan's wave in drag, when only these parts of the orbit answer to it."""
    total = c = s = cc = cs = ss = 0.0
    for k in range(BINS):
        cosine, sine, weight = ahead[0, k], ahead[1, k], ahead[2, k] / BINS
        total, c, s = total + weight, c + weight * cosine, s + weight * sine
        cc, cs, ss = cc + weight * cosine * cosine, cs + weight * cosine * sine, ss + weight * sine * sine
    cc, cs, ss = (
        cc - c * c / total + _DAMPING * total,
        cs - c * s / total,
        ss - s * s / total + _DAMPING * total,
    )
    x, y = 0.5 * plan[1] - plan[0] * c / total, 0.5 * plan[2] - plan[0] * s / total
    return (ss * x - cs * y) / (cc * ss - cs * cs), (cc * y - cs * x) / (cc * ss - cs * cs)


@inline
def _refit(ahead: Array, plan: Array, level: float) -> float:
    """Make the plan one that can be flown, its steady part first, and return the order for this moment."""
    cosine, sine = _wave_for(ahead, plan)
    low, high = -abs(cosine) - abs(sine), 1.0 + abs(cosine) + abs(sine)
    wanted = plan[0]
    for _ in range(_BISECTIONS):
        base = 0.5 * (low + high)
        plan[0] = plan[1] = plan[2] = 0.0
        for k in range(BINS):
            extra = (
                ahead[2, k]
                / BINS
                * (clip(base + cosine * ahead[0, k] + sine * ahead[1, k], 0.0, 1.0) - level)
            )
            plan[0], plan[1], plan[2] = (
                plan[0] + extra,
                plan[1] + 2.0 * extra * ahead[0, k],
                plan[2] + 2.0 * extra * ahead[1, k],
            )
        low, high = (low, base) if plan[0] > wanted else (base, high)
    return clip(0.5 * (low + high) + cosine * ahead[0, 0] + sine * ahead[1, 0], 0.0, 1.0)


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
        bias, pressure, least = 1.0 + memory.drag_bias, memory.profile[2, 0], memory.reach[0]
        span, room = memory.reach[1] - least, duties.reach[1] - duties.reach[0]
        level = clip((memory.level / bias - least) / span, 0.0, 1.0)
        order = planned = (memory.ordered / (pressure * bias) - least) / span
        if next_spell(duties)[0] < math.inf:
            latitude = last_latitude(memory, settings[0])
            for k in range(BINS):
                place, angle = (int(duties.clock) + k) % BINS, latitude + math.tau * (k + 0.25) / BINS
                free = max(duties.past[1, place] - duties.past[0, place], 1e-3 * span)
                ahead[0, k], ahead[1, k] = math.cos(angle), math.sin(angle)
                ahead[2, k] = bias * free * memory.profile[2, k * PHASES // BINS]
            order = _refit(ahead, memory.plan, level)
            sat.drag = clip(order + sat.drag - planned, 0.0, 1.0)
            for k in range(3):
                messages[index].plan[k] = memory.plan[k]
        memory.ordered = pressure * bias * (duties.reach[0] + order * room)
        own[index].forced = bias * (duties.reach[0] + level * room - least - level * span)
