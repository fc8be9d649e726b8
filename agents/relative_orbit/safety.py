"""Keeps satellites apart while they form.

Each frame gives its sender's place and plan of drag, and passes on those of others, so that a satellite knows of
more than it hears. Now and then it flies every plan forward. If one would bring a satellite inside `keep_out`, it
tries other steady drags, and takes the nearest to its demand that clears them all. Satellites review at random
calls, so that two seldom change their minds at once, and each then plans around the other's newest plan.
"""

import math

from agents.guidance.relative import Offset
from agents.guidance.roe import advanced, as_offset, drift_speed, plus, position_at, response
from agents.relative_orbit.control import Authority, Demand
from agents.relative_orbit.records import DODGES, RELAYED, WATCHED, Now
from environment.compute.kernels import Array, Record, Records, inline
from environment.compute.vectors import Vector, add_scaled, clip, dot, subtract

_NUMBER, _TIME, _PLACE, _PLAN = 0, 1, 2, 8  # the columns of `watched`
_REVIEW = 180.0  # s between reviews, on average
_LEG = 150.0  # s: a chord this long leaves a relative ellipse by 0.4% of its size
_SHORTEST, _LONGEST = 0.4, 2.0  # orbits of look-ahead
_FORGOTTEN = 5400.0  # s
_STEPS = (0.0, -0.02, 0.02, -0.06, 0.06, -0.15, 0.15, -0.35, 0.35, -1.0, 1.0)  # shares of the range of drag
_EFFORT = 0.02  # the cost of using the whole range, beside 1 for a collision


@inline
def gossip(sat: Record, neighbours: Records, memory: Record, message: Record) -> None:
    """Note the plans that have come in, and pass on the next few that this satellite knows."""
    watched = memory.watched
    for other in neighbours:
        place = other.number % WATCHED
        row, memory.heard[place] = watched[place], sat.time
        row[_NUMBER], row[_TIME] = other.number + 1.0, other.time
        for k in range(6):
            row[_PLACE + k] = other.place[k]
        for k in range(3):
            row[_PLAN + k] = other.plan[k]
    for other in neighbours:
        for entry in range(RELAYED):
            news = other.relayed[entry]
            number = int(news[_NUMBER]) - 1
            place = number % WATCHED
            if (
                number >= 0
                and number != sat.number
                and memory.heard[place] < sat.time
                and news[_TIME] > watched[place, _TIME]
            ):
                for k in range(len(news)):
                    watched[place, k] = news[k]
    for entry in range(RELAYED):
        for _ in range(WATCHED):
            memory.cursor = (memory.cursor + 1) % WATCHED
            if watched[memory.cursor, _NUMBER] > 0.0:
                break
        for k in range(watched.shape[1]):
            message.relayed[entry, k] = watched[memory.cursor, k]


@inline
def kept_clear(
    sat: Record,
    neighbours: Records,
    now: Now,
    authority: Authority,
    demand: Demand,
    memory: Record,
    settings: Record,
) -> Demand:
    """The demand, with its steady part replaced while that is needed to keep clear."""
    if settings.keep_out > 0.0 and sat.random() * _REVIEW < sat.period:
        _review(sat, neighbours, now, authority, demand.steady, memory, settings.keep_out)
    return Demand(memory.dodge if memory.dodging else demand.steady, demand.cosine, demand.sine)


@inline
def _review(
    sat: Record,
    neighbours: Records,
    now: Now,
    authority: Authority,
    steady: float,
    memory: Record,
    keep_out: float,
) -> None:
    drags, costs = memory.trials[0], memory.trials[1]
    least = authority.pressure * (authority.least - memory.level)
    most = authority.pressure * (authority.most - memory.level)
    for k in range(DODGES):
        drags[k] = clip(clip(steady, least, most) + _STEPS[k] * (most - least), least, most)
        costs[k] = _EFFORT * abs(drags[k] - drags[0]) / (most - least)
    # It looks as far ahead as a quarter of its range needs to move it by five times the distance.
    orbit = math.tau / now.rates.motion
    horizon = clip(
        math.sqrt(5.0 * keep_out / (1.5 * 0.25 * (most - least))), _SHORTEST * orbit, _LONGEST * orbit
    )

    for index in range(len(neighbours) + WATCHED):
        if index < len(neighbours):
            other = neighbours[index]
            time, place, plan = (
                other.time,
                as_offset(other.place),
                (other.plan[0], other.plan[1], other.plan[2]),
            )
        else:
            row = memory.watched[index - len(neighbours)]
            if not row[_NUMBER] or memory.heard[index - len(neighbours)] == sat.time:
                continue
            time, place, plan = (
                row[_TIME],
                as_offset(row[_PLACE:]),
                (row[_PLAN], row[_PLAN + 1], row[_PLAN + 2]),
            )
        age = sat.time - time
        if age < _FORGOTTEN:
            gap = plus(memory.place, -1.0, place)
            reach = 2.0 * math.hypot(gap.ex, gap.ey) + abs(drift_speed(gap, now.rates)) * (horizon + age)
            reach += abs(drift_speed(place, now.rates)) * age + keep_out
            if abs(gap.along) < reach + 3.0 * (most - least) * (horizon + age) ** 2:
                _weigh(now, place, plan, age, horizon, keep_out, memory)
    best = 0
    for k in range(DODGES):
        best = k if costs[k] < costs[best] else best
    memory.dodging, memory.dodge = 1.0 if best else 0.0, drags[best]


@inline
def _weigh(
    now: Now, place: Offset, plan: Vector, age: float, horizon: float, keep_out: float, memory: Record
) -> None:
    """Add to each trial's cost the square of the share of `keep_out` by which it would miss clearing one satellite."""
    drags, costs, nearest, n = memory.trials[0], memory.trials[1], memory.trials[2], now.rates.motion
    legs = math.ceil(age / _LEG)
    for leg in range(legs):
        latitude = now.latitude - n * age * (1.0 - (leg + 0.5) / legs)
        place = _flown(place, plan, math.cos(latitude), math.sin(latitude), now, age / legs)
    gap, lever = plus(memory.place, -1.0, place), Offset(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    difference = -plan[0], memory.plan[1] - plan[1], memory.plan[2] - plan[2]
    for k in range(DODGES):
        nearest[k] = keep_out * keep_out
    half_cosine, half_sine = math.cos(0.5 * n * _LEG), math.sin(0.5 * n * _LEG)
    cosine, sine = now.cosine, now.sine
    start, start_lever = position_at(gap, cosine, sine), (0.0, 0.0, 0.0)
    for leg in range(math.ceil(horizon / _LEG)):
        cosine, sine = cosine * half_cosine - sine * half_sine, sine * half_cosine + cosine * half_sine
        gap = _flown(gap, difference, cosine, sine, now, _LEG)
        lever = _flown(lever, (1.0, 0.0, 0.0), cosine, sine, now, _LEG)
        cosine, sine = cosine * half_cosine - sine * half_sine, sine * half_cosine + cosine * half_sine
        end, end_lever = position_at(gap, cosine, sine), position_at(lever, cosine, sine)
        if leg > 0 and (start[1] * end[1] < 0.0 or min(abs(start[1]), abs(end[1])) < keep_out):
            _note_nearest(start, end, start_lever, end_lever, drags, nearest)
        start, start_lever = end, end_lever
    for k in range(DODGES):
        costs[k] += (1.0 - math.sqrt(nearest[k]) / keep_out) ** 2


@inline
def _flown(offset: Offset, plan: Vector, cosine: float, sine: float, now: Now, time: float) -> Offset:
    drag = plan[0] + plan[1] * cosine + plan[2] * sine
    return advanced(
        offset, response((-drag * time, 0.0, 0.0), cosine, sine, now.rates.motion), now.rates, time
    )


@inline
def _note_nearest(
    start: Vector, end: Vector, start_lever: Vector, end_lever: Vector, drags: Array, nearest: Array
) -> None:
    for k in range(DODGES):
        first = add_scaled(start, drags[k], start_lever)
        travel = subtract(add_scaled(end, drags[k], end_lever), first)
        closest = add_scaled(
            first, clip(-dot(first, travel) / (dot(travel, travel) + 1e-300), 0.0, 1.0), travel
        )
        nearest[k] = min(nearest[k], dot(closest, closest))
