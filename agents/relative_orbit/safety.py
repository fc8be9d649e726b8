"""Keeps satellites apart while they form.

Each frame gives its sender's place and plan of drag, and passes on those of others, so that a satellite knows of
more than it hears. Now and then it flies every plan forward. If one would bring a satellite inside `keep_out`, it
tries other steady drags, and takes the nearest to its demand that clears them all. Satellites review at random
calls, so that two seldom change their minds at once, and each then plans around the other's newest plan.
"""

import math

from agents.guidance.relative import Offset
from agents.guidance.roe import advanced, as_offset, carried, drift_speed, plus, position_at, response
from agents.relative_orbit.control import Authority, Demand
from agents.relative_orbit.records import DODGES, LEGS, RELAYED, WATCHED, Now
from environment.compute.kernels import Array, Record, Records, inline
from environment.compute.vectors import (
    Matrix,
    Vector,
    add_scaled,
    apply_transposed,
    clip,
    dot,
    norm,
    put,
    subtract,
)

_NUMBER, _TIME, _PLACE, _PLAN = 0, 1, 2, 8  # the columns of `watched`
_REVIEW = 180.0  # s between reviews, on average
_LEG = 180.0  # s: a chord this long leaves a relative ellipse by 0.5% of its size
_SHORTEST, _LONGEST = 0.4, 1.8  # orbits of look-ahead
_FORGOTTEN = 5400.0  # s
# The trials, as shares of the range of drag from the demand. One more is the drag that is being flown.
_STEPS = (0.0, -0.02, 0.02, -0.06, 0.06, -0.15, 0.15, -0.35, 0.35, -1.0, 1.0)
# These three were chosen by trials of `cluster`, where drag is weak and every pair of ellipses must cross.
_DOUBT = 1.5  # orbits ahead at which a close approach counts half, since the plans will have changed
_EFFORT = 0.04  # the cost of leaving the demand by the whole range, beside 1 for a collision
_LOYALTY = 0.3  # the share of the present cost that a change of mind must save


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
        _review(sat, neighbours, now, authority, demand, memory, settings)
    return Demand(memory.dodge if memory.dodging else demand.steady, demand.cosine, demand.sine)


@inline
def _review(
    sat: Record,
    neighbours: Records,
    now: Now,
    authority: Authority,
    demand: Demand,
    memory: Record,
    settings: Record,
) -> None:
    drags, waves, costs, keep_out = memory.trials[0], memory.trials[1], memory.trials[2], settings.keep_out
    asked = math.hypot(demand.cosine, demand.sine) + 1e-300
    least = authority.pressure * (authority.least - memory.level)
    most = authority.pressure * (authority.most - memory.level)
    wanted = clip(demand.steady, least, most)
    flying = clip(memory.dodge, least, most) if memory.dodging else wanted
    for k in range(DODGES):
        drags[k] = clip(wanted + _STEPS[k] * (most - least), least, most) if k < len(_STEPS) else flying
        waves[k] = min(asked, 1.2 * min(drags[k] - least, most - drags[k]))  # a clipped wave has up to 4 / π
        costs[k] = _EFFORT * abs(drags[k] - drags[0]) / (most - least)
    # It looks as far ahead as a quarter of its range needs to move it by five times the distance.
    orbit = math.tau / now.rates.motion
    horizon = clip(
        math.sqrt(5.0 * keep_out / (1.5 * 0.25 * (most - least))), _SHORTEST * orbit, _LONGEST * orbit
    )

    legs = min(math.ceil(horizon / _LEG), LEGS)
    has_levers = False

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
                if not has_levers:
                    has_levers = True
                    _find_levers(now, legs, memory.levers)
                _weigh(now, _caught_up(place, plan, age, now), plan, legs, demand, memory, settings)
    best, stake = 0, _LOYALTY * costs[DODGES - 1]  # a change of mind must gain enough
    for k in range(DODGES):
        costs[k] += stake * min(3.0 * abs(drags[k] - flying) / (most - least), 1.0)
        best = k if costs[k] < costs[best] else best
    memory.dodging, memory.dodge = 1.0 if best else 0.0, drags[best]


@inline
def _find_levers(now: Now, legs: int, levers: Array) -> None:
    """The motion is linear, so that under any plan is a sum of those under its three parts (Hill's equations)."""
    n, c0, s0 = now.rates.motion, now.cosine, now.sine
    step_cosine, step_sine, cosine, sine = math.cos(n * _LEG), math.sin(n * _LEG), 1.0, 0.0
    for leg in range(legs + 1):
        t, lever = n * _LEG * leg, levers[leg]
        put(lever[0], (c0 * cosine - s0 * sine, s0 * cosine + c0 * sine))
        put(lever[1], ((1.5 * t * t - 4.0 * (1.0 - cosine)) / (n * n), 2.0 * (sine - t) / (n * n)))
        # These are the moves along and up by a drag of cos nt, and by one of sin nt.
        by_cosine = (3.0 * (1.0 - cosine) - 2.0 * t * sine) / (n * n), (t * cosine - sine) / (n * n)
        by_sine = (
            (3.0 * t - 5.0 * sine + 2.0 * t * cosine) / (n * n),
            (t * sine - 2.0 * (1.0 - cosine)) / (n * n),
        )
        for k in range(2):
            lever[2, k], lever[3, k] = (
                c0 * by_cosine[k] - s0 * by_sine[k],
                s0 * by_cosine[k] + c0 * by_sine[k],
            )
        cosine, sine = cosine * step_cosine - sine * step_sine, sine * step_cosine + cosine * step_sine


@inline
def _moved(lever: Array, plan: Vector) -> Vector:
    return (
        plan[0] * lever[1, 0] + plan[1] * lever[2, 0] + plan[2] * lever[3, 0],
        0.0,
        plan[0] * lever[1, 1] + plan[1] * lever[2, 1] + plan[2] * lever[3, 1],
    )


@inline
def _caught_up(place: Offset, plan: Vector, age: float, now: Now) -> Offset:
    """Where a satellite is now, if it has kept to the plan that it told of."""
    n, legs = now.rates.motion, math.ceil(age / _LEG)
    for leg in range(legs):
        latitude = now.latitude - n * age * (1.0 - (leg + 0.5) / legs)
        cosine, sine = math.cos(latitude), math.sin(latitude)
        push = -(plan[0] + plan[1] * cosine + plan[2] * sine) * age / legs
        place = advanced(place, response((push, 0.0, 0.0), cosine, sine, n), now.rates, age / legs)
    return place


@inline
def _weigh(
    now: Now, place: Offset, plan: Vector, legs: int, demand: Demand, memory: Record, settings: Record
) -> None:
    """Add to each trial's cost that of its worst moment with one other satellite."""
    trials, gap, strongest = memory.trials, plus(memory.place, -1.0, place), 0.0
    for k in range(DODGES):
        trials[3, k], strongest = 0.0, max(strongest, abs(trials[0, k]))
    asked = math.hypot(demand.cosine, demand.sine) + 1e-300
    start = position_at(gap, now.cosine, now.sine), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for leg in range(1, legs + 1):
        lever = memory.levers[leg]
        free = position_at(carried(gap, now.rates, leg * _LEG), lever[0, 0], lever[0, 1])
        end = (
            subtract(free, _moved(lever, plan)),
            _moved(lever, (1.0, 0.0, 0.0)),
            _moved(lever, (0.0, demand.cosine / asked, demand.sine / asked)),
        )
        within_reach = leg > 1  # no order can change the first leg
        for k in range(3):
            reach = settings.keep_out + strongest * (abs(end[1][k]) + abs(end[2][k]))
            within_reach &= min(start[0][k], end[0][k]) < reach and max(start[0][k], end[0][k]) > -reach
        if within_reach:
            weight = 1.0 / (1.0 + (leg * _LEG * now.rates.motion / (math.tau * _DOUBT)) ** 4)
            _note_worst(start, end, weight, trials, settings)
        start = end
    for k in range(DODGES):
        trials[2, k] += trials[3, k]


@inline
def _note_worst(start: Matrix, end: Matrix, weight: float, trials: Array, settings: Record) -> None:
    for k in range(DODGES):
        mix = 1.0, trials[0, k], trials[1, k]
        first = apply_transposed(start, mix)
        travel = subtract(apply_transposed(end, mix), first)
        nearest = add_scaled(
            first, clip(-dot(first, travel) / (dot(travel, travel) + 1e-300), 0.0, 1.0), travel
        )
        if dot(nearest, nearest) < settings.keep_out**2:
            trials[3, k] = max(trials[3, k], weight * (1.0 - norm(nearest) / settings.keep_out) ** 3)
