"""Which duty is due, what range of drag it leaves, and the roll about its axis that gives the ordered drag."""

import math
from collections.abc import Sequence

import erfa
import numpy as np

from agents.operations.drag import DRAG
from agents.operations.settings import Duty, Place
from environment.compute.kernels import Array, Record, Records, fields, inline, records
from environment.compute.vectors import (
    Vector,
    add_scaled,
    apply,
    apply_transposed,
    compose,
    conjugate,
    cross,
    dot,
    from_axes,
    norm,
    put,
    rotate_back,
    scale,
    subtract,
    unit,
    vector,
    wrap,
)
from environment.constants import MU
from environment.direction_table import read
from environment.frames import through_turning_air
from environment.geometry.pieces import normalise, square_to
from environment.sky import inertial_to_fixed

COMMANDS = {"duty_order": 0.0}  # 0 follows the rules, a duty's number calls for it, and -1 sets all aside
READINGS = {
    "duty": 0.0,  # the number of the present duty, from 1, or 0 for none
    "duty_share": 0.0,  # the share of the last orbit that was spent on duties
    "least_drag_now": 0.0,  # m/s² at `drag` 0 in this window; `least_drag` is the mean over the last orbit
    "most_drag_now": 0.0,
}
FIELDS = COMMANDS | READINGS

_SUN, _NADIR, _GROUND = range(3)  # what a duty points at
LEAST, MOST, BUSY = range(3)  # the rows of `past`; the first two are also the places in a `reach`

# These are chosen.
_ROLLS = 36  # the rolls about a duty's axis at which drag is worked out
BINS = 48  # the parts of an orbit for which the range of drag is remembered
_RESTLESSNESS = 0.03  # the share of the range of drag that a roll of one radian must gain to be worth making
_FREE_ROLLS = 1.5  # a roll of this many steps costs nothing, so that the satellite can creep to the best
_LEAST_SPAN = 0.01  # in that cost, the range of drag counts as at least this share of the most drag
NARROWEST = 1e-3  # laws divide by the range that they are given, so it is never under this share of the whole
_ROUNDING = 1e-6  # s within which two times count as the same

DUTY = fields(
    target=int,
    place=3,  # m, Earth-fixed
    axes=(3, 3),  # in the body: the one that points, the one toward the flow at a roll of 0, and a third
    free=bool,  # whether the roll about the axis serves the order for drag
    load=float,  # W
    on_order=bool,
    light=float,  # 1 for sunlit, -1 for eclipse, and 0 for either
    station=3,  # m, Earth-fixed
    zenith=3,  # zero if there is no station
    lowest=float,  # the sine of the least elevation
    below=float,  # this and the next are the `LowBattery` rule, and are infinite without one
    until=float,
    start=float,  # s; this and the next two are the `Timetable`
    duration=float,
    every=float,
)

MEMORY = fields(
    duty=float,  # the number of the present duty, from 1, or 0 for none
    duty_s=float,  # s spent on duties so far
    low=int,  # a bit for each duty whose rule on the battery holds
    rolls=_ROLLS,  # m²/kg of drag at even rolls about the present duty's axis
    reach=2,  # m²/kg: the least and the most drag in this window
    mean_reach=2,  # m²/kg: their means over the last orbit
    past=(3, BINS),  # through the last orbit: the least drag, the most, and 1 if on duty
    clock=float,  # the place in `past`, counted on from time 0
)


def duty_table(duties: Sequence[Duty], rolls_for_drag: bool) -> Records:
    """Return a `DUTY` record for each. A spacecraft that sets its drag with moving surfaces does not roll for it."""
    table = records(len(duties), DUTY)
    for row, duty in zip(table, duties, strict=True):
        axis = normalise(duty.axis)
        forward = square_to(axis, duty.forward)
        row.axes, row.free = (axis, forward, np.cross(axis, forward)), rolls_for_drag and not duty.forward
        row.target = {"sun": _SUN, "nadir": _NADIR}.get(duty.point_at, _GROUND)
        row.load, row.on_order = duty.load, duty.on_order
        row.light = {"sunlit": 1.0, "eclipse": -1.0, None: 0.0}[duty.light]
        if aim := duty.place or duty.over:
            row.place = _fixed(aim)
        if over := duty.over:
            row.station, row.lowest = _fixed(over), math.sin(over.elevation)
            row.zenith = erfa.s2c(over.longitude, over.latitude)
        row.below, row.until = (duty.battery.below, duty.battery.until) if duty.battery else (math.inf,) * 2
        spells = duty.timetable
        row.start, row.duration = (spells.start, spells.duration) if spells else (0.0, math.inf)
        row.every = spells.every if spells and spells.every else math.inf
    return table


def first_memory(least: float, most: float) -> Records:
    """Return one `MEMORY` record, of a satellite that has had the whole range of drag."""
    memory = records(1, MEMORY)
    memory["reach"] = memory["mean_reach"] = least, most
    memory["past"][0, :2] = [[least], [most]]
    return memory


def _fixed(place: Place) -> Array:
    """Return a place's Earth-fixed position."""
    return erfa.gd2gc(erfa.WGS84, place.longitude, place.latitude, place.height)


@inline
def aim_of(duty: Record, sat: Record, position: Vector, sky: Record, time: float) -> Vector:
    """Return the inertial unit vector that the duty points along."""
    if duty.target == _SUN:
        return vector(sat.sun)
    place = (
        apply_transposed(inertial_to_fixed(sky, time), duty.place)
        if duty.target == _GROUND
        else (0.0, 0.0, 0.0)
    )
    return unit(subtract(place, position))


@inline
def _is_due(duty: Record, sat: Record, sky: Record) -> bool:
    """Return whether the duty's rules on light, place and time all hold."""
    since = sat.time - duty.start + _ROUNDING
    if (
        duty.on_order
        or duty.light * (sat.sunlit - 0.5) < 0.0
        or since < 0.0
        or since % duty.every >= duty.duration
    ):
        return False
    if dot(duty.zenith, duty.zenith) == 0.0:
        return True
    sight = subtract(apply(inertial_to_fixed(sky, sat.time), sat.position), duty.station)
    return dot(sight, duty.zenith) >= duty.lowest * norm(sight)


@inline
def _choose(sat: Record, order: float, charge: float, memory: Record, duties: Records, sky: Record) -> int:
    """Return the number of the duty to do, or 0, and bring the rules on the battery up to date.

    `order` is `sat.duty_order`, which overrules the rules unless it is 0.
    """
    chosen = 0
    for index in range(len(duties)):
        duty, bit = duties[index], 1 << index
        low = charge < (duty.until if memory.low & bit else duty.below)
        memory.low = memory.low | bit if low else memory.low & ~bit
        if chosen == 0 and low and _is_due(duty, sat, sky):
            chosen = index + 1
    return chosen if order == 0.0 else max(int(order), 0)


@inline
def _survey_rolls(duty: Record, along: float, table: Array, memory: Record) -> None:
    """Fill in `rolls` and `reach`, for a flow with this cosine to the duty's axis."""
    across, least, most = math.sqrt(max(1.0 - along * along, 0.0)), math.inf, 0.0
    for k in range(_ROLLS if duty.free else 1):
        roll = math.tau * k / _ROLLS
        drag = read(
            table,
            DRAG,
            apply_transposed(duty.axes, (along, across * math.cos(roll), across * math.sin(roll))),
        )
        memory.rolls[k], least, most = drag, min(least, drag), max(most, drag)
    memory.reach[LEAST], memory.reach[MOST] = least, most


@inline
def _remember(sat: Record, memory: Record, window: float, span: float) -> float:
    """Note this window among those of the last orbit. Returns the share of them that were on duty."""
    per_second = BINS * math.sqrt(MU / norm(sat.position) ** 3) / math.tau
    memory.clock += window * per_second
    for count in range(int(memory.clock - window * per_second), int(memory.clock)):
        place = count % BINS
        memory.past[LEAST, place], memory.past[MOST, place] = memory.reach[LEAST], memory.reach[MOST]
        memory.past[BUSY, place] = memory.duty > 0.0
    least = most = busy = 0.0
    for place in range(BINS):
        least += memory.past[LEAST, place]
        most += memory.past[MOST, place]
        busy += memory.past[BUSY, place]
    memory.mean_reach[LEAST] = least / BINS
    memory.mean_reach[MOST] = max(most / BINS, least / BINS + NARROWEST * span)
    return busy / BINS


@inline
def review_duties(
    satellites: Records,
    onboard: Records,
    batteries: Records,
    memories: Records,
    duties: Records,
    table: Array,
    airframe: Records,
    turns: bool,
    air_rate: float,
    sky: Records,
    now: Records,
    settle: bool,
) -> None:
    """Choose this window's duty, and tell the law what range of drag it leaves.

    It runs before the law, and again after it with `settle`, since the law may have ordered another duty. Only the
    second run is counted. `turns` says whether the spacecraft's drag depends on its attitude, and `table` is then
    that of its `air_loads`.
    """
    least, most = airframe[0].least_drag, airframe[0].most_drag
    for index in range(len(satellites)):
        sat, own, memory = satellites[index], onboard[index], memories[index]
        if not -1.0 <= own.duty_order <= len(duties) or own.duty_order % 1.0:
            raise ValueError
        number = _choose(sat, own.duty_order, batteries[index].charge, memory, duties, sky[0])
        number = 0 if batteries[index].asleep else number
        if not settle or number != memory.duty:
            memory.reach[LEAST], memory.reach[MOST] = least, most
            if number and turns:
                duty = duties[number - 1]
                heading = unit(through_turning_air(sat.position, sat.velocity, air_rate))
                along = dot(heading, aim_of(duty, sat, sat.position, sky[0], sat.time))
                _survey_rolls(duty, along, table, memory)
        own.duty = memory.duty = number
        if settle:
            own.duty_share = _remember(sat, memory, now[0].length, most - least)
            memory.duty_s += now[0].length * (number > 0)
            batteries[index].duty_load = duties[number - 1].load if number else 0.0
        own.least_drag_now = sat.pressure * memory.reach[LEAST]
        own.most_drag_now = sat.pressure * memory.reach[MOST]
        sat.least_drag = sat.pressure * memory.mean_reach[LEAST]
        sat.most_drag = sat.pressure * memory.mean_reach[MOST]


@inline
def _best_roll(memory: Record, order: float, present: float, span: float) -> float:
    """Return the roll that gives this share of the drag within reach, or a nearer one that is almost as good."""
    wanted = memory.reach[LEAST] + min(max(order, 0.0), 1.0) * (memory.reach[MOST] - memory.reach[LEAST])
    best, lowest = 0.0, math.inf
    for k in range(_ROLLS):
        miss, next_miss = memory.rolls[k] - wanted, memory.rolls[(k + 1) % _ROLLS] - wanted
        share = miss / (miss - next_miss) if miss * next_miss < 0.0 else 0.0
        roll = math.tau * (k + share) / _ROLLS
        travel = max(abs(wrap(roll - present)) - _FREE_ROLLS * math.tau / _ROLLS, 0.0)
        cost = abs(miss + share * (next_miss - miss)) + _RESTLESSNESS * span * travel
        if cost < lowest:
            best, lowest = roll, cost
    return best


@inline
def take_up_duties(
    satellites: Records, memories: Records, duties: Records, airframe: Records, sky: Records
) -> None:
    """Set the target of each satellite that is on duty."""
    span = max(airframe[0].most_drag - airframe[0].least_drag, _LEAST_SPAN * airframe[0].most_drag) + 1e-300
    for index in range(len(satellites)):
        sat, memory = satellites[index], memories[index]
        if memory.duty:
            duty = duties[int(memory.duty) - 1]
            aim, roll = aim_of(duty, sat, sat.position, sky[0], sat.time), 0.0
            if duty.free:
                motion = apply(duty.axes, rotate_back(sat.attitude, sat.heading))
                roll = _best_roll(memory, sat.drag, math.atan2(motion[2], motion[1]), span)
            side = unit(add_scaled(cross(aim, sat.heading), 1e-12, cross(aim, sat.position)))
            leading = add_scaled(scale(math.cos(roll), duty.axes[1]), math.sin(roll), duty.axes[2])
            in_body = from_axes(vector(duty.axes[0]), leading, cross(duty.axes[0], leading))
            put(sat.target, compose(from_axes(aim, cross(side, aim), side), conjugate(in_body)))
