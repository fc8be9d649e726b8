"""The collision avoidance of `relative-orbit`, which keeps satellites apart while they form.

Each message has its sender's place and plan of drag, and passes on those of others, so that a satellite knows of
more than it hears. Now and then it flies every plan forward. If one would bring a satellite inside `keep_out`, it
tries other steady drags, and takes the nearest to its demand that clears them all. Satellites review at random
calls, so that two seldom change their minds at once, and each then plans around the other's newest plan.
"""

import math

from agents.guidance.relative import Offset
from agents.guidance.roe import advanced, as_offset, carried, drift_speed, plus, position_at, response
from agents.relative_orbit.control import Demand, DragAuthority
from agents.relative_orbit.records import COSINE, DODGES, LEGS, RELAYED, SINE, STEADY, WATCHED, Now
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
    vector,
)

_NUMBER, _TIME, _PLACE, _PLAN = 0, 1, 2, 8  # the columns of `watched`
_DRAGS, _WAVES, _COSTS, _WORST = range(4)  # the rows of `trials`
_ANGLE, _BY_STEADY, _BY_COSINE, _BY_SINE = range(4)  # the rows of each of `levers`
_LEG = 180.0  # s: a chord this long leaves a relative ellipse by (n t)² / 8, or 0.5% of its size
_CLIPPED_WAVE = 1.2  # a clipped wave has the effect of up to 4 / π times its room

# These are chosen.
_REVIEW = 180.0  # s between reviews, on average
_FORGOTTEN = 5400.0  # s after which another's plan is ignored
# A satellite looks as far ahead as this share of its range of drag needs to move it by so many times `keep_out`.
_DODGING_SHARE, _DODGING_DISTANCE = 0.25, 5.0
_SHORTEST, _LONGEST = 0.4, 1.8  # orbits: the limits of that look-ahead
# The trials differ from the demand by these shares of the range of drag. One more is the drag that is being flown.
_STEPS = (0.0, -0.02, 0.02, -0.06, 0.06, -0.15, 0.15, -0.35, 0.35, -1.0, 1.0)
_FULL_CHANGE = 3.0  # a change of one over this of the range of drag counts as a whole change of mind

# These three were tuned on `cluster`, where drag is weak and every pair of ellipses must cross.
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
    authority: DragAuthority,
    demand: Demand,
    memory: Record,
    settings: Record,
) -> Demand:
    """Return the demand, with its steady part replaced while that is needed to keep clear."""
    if settings.keep_out > 0.0 and sat.random() * _REVIEW < sat.period:
        _review(sat, neighbours, now, authority, demand, memory, settings)
    return Demand(memory.dodge if memory.dodging else demand.steady, demand.cosine, demand.sine)


@inline
def _review(
    sat: Record,
    neighbours: Records,
    now: Now,
    authority: DragAuthority,
    demand: Demand,
    memory: Record,
    settings: Record,
) -> None:
    """Cost each trial of steady drag against every plan that is known, and put the cheapest in `memory.dodge`."""
    drags, waves, costs = memory.trials[_DRAGS], memory.trials[_WAVES], memory.trials[_COSTS]
    keep_out = settings.keep_out
    asked = math.hypot(demand.cosine, demand.sine) + 1e-300
    least = authority.pressure * (authority.least - memory.level)
    most = authority.pressure * (authority.most - memory.level)
    wanted = clip(demand.steady, least, most)
    flying = clip(memory.dodge, least, most) if memory.dodging else wanted
    for k in range(DODGES):
        drags[k] = clip(wanted + _STEPS[k] * (most - least), least, most) if k < len(_STEPS) else flying
        waves[k] = min(asked, _CLIPPED_WAVE * min(drags[k] - least, most - drags[k]))
        costs[k] = _EFFORT * abs(drags[k] - drags[0]) / (most - least)
    orbit = math.tau / now.rates.motion
    # A steady drag d moves a satellite along track by 1.5 d t².
    needed = math.sqrt(_DODGING_DISTANCE * keep_out / (1.5 * _DODGING_SHARE * (most - least)))
    horizon = clip(needed, _SHORTEST * orbit, _LONGEST * orbit)
    legs = min(math.ceil(horizon / _LEG), LEGS)
    has_levers = False

    for index in range(len(neighbours) + WATCHED):
        if index < len(neighbours):
            other = neighbours[index]
            time, place, plan = (other.time, as_offset(other.place), vector(other.plan))
        else:
            row = memory.watched[index - len(neighbours)]
            if not row[_NUMBER] or memory.heard[index - len(neighbours)] == sat.time:
                continue
            time, place, plan = (row[_TIME], as_offset(row[_PLACE:]), vector(row[_PLAN:]))
        age = sat.time - time
        if age < _FORGOTTEN:
            # One that no drag could bring near within the horizon is passed over.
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
        costs[k] += stake * min(_FULL_CHANGE * abs(drags[k] - flying) / (most - least), 1.0)
        best = k if costs[k] < costs[best] else best
    memory.dodging, memory.dodge = 1.0 if best else 0.0, drags[best]


@inline
def _find_levers(now: Now, legs: int, levers: Array) -> None:
    """Fill `levers` with the motion that a unit of each part of a plan gives, by the end of each leg.

    These are the solutions from rest of the Hill-Clohessy-Wiltshire equations. They are linear, so the motion under
    any plan is a sum of the three.
    """
    n, c0, s0 = now.rates.motion, now.cosine, now.sine
    step_cosine, step_sine, cosine, sine = math.cos(n * _LEG), math.sin(n * _LEG), 1.0, 0.0
    for leg in range(legs + 1):
        t, lever = n * _LEG * leg, levers[leg]
        put(lever[_ANGLE], (c0 * cosine - s0 * sine, s0 * cosine + c0 * sine))
        put(lever[_BY_STEADY], ((1.5 * t * t - 4.0 * (1.0 - cosine)) / (n * n), 2.0 * (sine - t) / (n * n)))
        # These are the moves along and up by a drag of cos nt, and by one of sin nt.
        by_cosine = (3.0 * (1.0 - cosine) - 2.0 * t * sine) / (n * n), (t * cosine - sine) / (n * n)
        by_sine = (
            (3.0 * t - 5.0 * sine + 2.0 * t * cosine) / (n * n),
            (t * sine - 2.0 * (1.0 - cosine)) / (n * n),
        )
        for k in range(2):
            lever[_BY_COSINE, k] = c0 * by_cosine[k] - s0 * by_sine[k]
            lever[_BY_SINE, k] = s0 * by_cosine[k] + c0 * by_sine[k]
        cosine, sine = cosine * step_cosine - sine * step_sine, sine * step_cosine + cosine * step_sine


@inline
def _moved(lever: Array, plan: Vector) -> Vector:
    """Return how far a plan has moved a satellite, along track, across and up, by the end of one leg."""
    return (
        plan[STEADY] * lever[_BY_STEADY, 0]
        + plan[COSINE] * lever[_BY_COSINE, 0]
        + plan[SINE] * lever[_BY_SINE, 0],
        0.0,
        plan[STEADY] * lever[_BY_STEADY, 1]
        + plan[COSINE] * lever[_BY_COSINE, 1]
        + plan[SINE] * lever[_BY_SINE, 1],
    )


@inline
def _caught_up(place: Offset, plan: Vector, age: float, now: Now) -> Offset:
    """Return another satellite's place now, if it has kept for `age` seconds to the plan that it told of."""
    n, legs = now.rates.motion, math.ceil(age / _LEG)
    for leg in range(legs):
        latitude = now.latitude - n * age * (1.0 - (leg + 0.5) / legs)
        cosine, sine = math.cos(latitude), math.sin(latitude)
        push = -(plan[STEADY] + plan[COSINE] * cosine + plan[SINE] * sine) * age / legs
        place = advanced(place, response((push, 0.0, 0.0), cosine, sine, n), now.rates, age / legs)
    return place


@inline
def _weigh(
    now: Now, place: Offset, plan: Vector, legs: int, demand: Demand, memory: Record, settings: Record
) -> None:
    """Add to each trial's cost that of its worst moment with one other satellite."""
    trials, gap, strongest = memory.trials, plus(memory.place, -1.0, place), 0.0
    for k in range(DODGES):
        trials[_WORST, k], strongest = 0.0, max(strongest, abs(trials[_DRAGS, k]))
    asked = math.hypot(demand.cosine, demand.sine) + 1e-300
    # At each end of a leg there are three vectors: the gap if this satellite flew the centre's drag, and what a unit
    # of steady drag and a unit of its wave add to that.
    start = position_at(gap, now.cosine, now.sine), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for leg in range(1, legs + 1):
        lever = memory.levers[leg]
        free = position_at(carried(gap, now.rates, leg * _LEG), lever[_ANGLE, 0], lever[_ANGLE, 1])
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
        trials[_COSTS, k] += trials[_WORST, k]


@inline
def _note_worst(start: Matrix, end: Matrix, weight: float, trials: Array, settings: Record) -> None:
    """Raise each trial's `_WORST` to the cost of its nearest point on one leg.

    The cost is the cube of the depth inside `keep_out`, as a share of it, so that a graze counts for little.
    """
    for k in range(DODGES):
        mix = 1.0, trials[_DRAGS, k], trials[_WAVES, k]
        first = apply_transposed(start, mix)
        travel = subtract(apply_transposed(end, mix), first)
        nearest = add_scaled(
            first, clip(-dot(first, travel) / (dot(travel, travel) + 1e-300), 0.0, 1.0), travel
        )
        if dot(nearest, nearest) < settings.keep_out**2:
            trials[_WORST, k] = max(
                trials[_WORST, k], weight * (1.0 - norm(nearest) / settings.keep_out) ** 3
            )
