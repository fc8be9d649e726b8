"""The steps that run before and after `relative-orbit` on a satellite that has a thruster or duties."""

import math

import numpy as np

from agents.guidance.relative import Offset, as_elements
from agents.guidance.roe import AXIS, EX, EY, IX, IY, as_offset, drift_speed, plus, rates_of, response
from agents.operations.crew import Companion, Crew, Operations
from agents.relative_orbit.free_time import (
    FREE_TIME,
    allow_for_duties,
    last_latitude,
    next_spell,
    note_least_drag,
    use_free_time,
)
from agents.relative_orbit.pushes import book_known, is_healthy
from agents.relative_orbit.records import PHASES, PRESSURES
from agents.relative_orbit.thrust import (
    ACROSS,
    IN_PLANE,
    PLAN,
    PLANNER,
    AirAuthority,
    cruise_offset,
    led,
    make_plans,
    next_burn,
)
from environment.compute.calls import Call, Step, chain
from environment.compute.kernels import Array, Record, Records, extended, inline, record, records
from environment.compute.vectors import dot, put, subtract, vector
from environment.constants import DAY, MU

_PLAN = extended(
    PLAN,
    {
        "booked": 3,  # m/s: `sat.burnt` at the last call
        "ordered_at": float,  # s: when the burn that is under way was ordered, or 0 if there is none
    },
)

_START, _AIM, _DEADLINE = range(3)  # the columns of `times`

# The air mends a small error in four of the law's time constants. By their formula in `control`, that is the root
# of this length, which is 16 × 16 × 100 m / 3, over the range of drag.
_AIR_SETTLING = 8500.0

# The rest are chosen.
_SHARE_ALLOWED = 0.75  # the share of each phase in which it is to form, unless the law is given `within`
# The last corrections are left this many orbits, or this share of the time allowed if that is less.
_SETTLING, _SETTLING_SHARE = 4.0, 0.25
_LONGEST_SETTLING = 2 * DAY  # air that is slower than this is not left to hold a formation by itself
_STALE = 0.25  # orbits after which a burn that has not been finished is called off
_LEAST_BAND = 1.0  # m of error that is never worth a burn, whatever the `dead_band`


def times_allowed(starts: Array, within: float | None, duration: float) -> Array:
    """Return the seconds in which each phase is to form."""
    if within:
        return np.full(len(starts), within)
    return _SHARE_ALLOWED * np.diff(np.minimum([*starts, duration], duration))


def companion_of(
    operations: Operations | None, means: str, within: float | None, band: float, duration: float
) -> Companion | None:
    """Return the law's further steps for a group's thruster and duties, or None if it has neither.

    It raises ValueError if `means` calls for a thruster that is not there.
    """
    thruster = operations.briefing.spacecraft.device("thruster") if operations else None
    if means in ("thrust", "both") and not thruster:
        raise ValueError(
            f'means = "{means}" needs thrust, and a group\'s spacecraft has no thruster. Add devices.thruster, '
            'or use "auto", which uses a thruster where there is one.'
        )
    if not operations or not (thruster or operations.duties):
        return None
    briefing = operations.briefing
    starts, orbit = briefing.schedule.starts, math.tau * math.sqrt(briefing.centre.axis**3 / MU)
    allowed = times_allowed(starts, within, duration)
    deadlines = starts + allowed
    aims = deadlines - np.minimum(_SETTLING * orbit, _SETTLING_SHARE * allowed)
    times = np.column_stack([starts, aims, deadlines])

    def accompany(law: Step, crew: Crew, memory: Records, messages: Records, settings: Records) -> Step:
        before: list[Step] = []
        after: list[Step] = []
        if operations.duties:
            crew.memory["free_time"] = own = records(len(memory), FREE_TIME)
            before.append(Call(allow_for_duties, crew.core, crew.duties, own, memory, settings))
            if means == "thrust":
                after.append(Call(note_least_drag, crew.duties, own, memory))
            else:
                after.append(Call(use_free_time, crew.core, crew.duties, own, memory, messages, settings))
        if thruster:
            crew.memory["plan"] = plans = records(len(memory), _PLAN)
            before.append(Call(_book_burns, crew.core, crew.thruster, plans, memory, settings))
        if thruster and means != "air":
            mass = briefing.spacecraft.mass
            planner = record(
                PLANNER,
                air=means != "thrust",
                band=max(band, _LEAST_BAND),
                acceleration=thruster.thrust / mass,
                least_burn=thruster.impulse_bit / mass,
            )
            after.append(
                Call(
                    _order_burns,
                    crew.core,
                    crew.thruster,
                    crew.duties,
                    plans,
                    planner,
                    times,
                    memory,
                    settings,
                )
            )
        if means == "thrust":
            rest = Call(_leave_the_air, crew.core, memory, messages)
            before, after = [rest, *before], [*after, rest]
        return chain([*before, law, *after])

    return accompany


@inline
def _mean_pressure(memory: Record) -> float:
    """Return the pressure in Pa, as a mean round the coming orbit."""
    total = 0.0
    for k in range(PHASES):
        total += memory.profile[PRESSURES, k]
    return total / PHASES


@inline
def _book_burns(
    satellites: Records, thrusters: Records, plans: Records, memories: Records, settings: Records
) -> None:
    """Count what the thruster has given since the last call, and tell the law what thrust has promised to mend."""
    for index in range(len(satellites)):
        sat, plan, memory = satellites[index], plans[index], memories[index]
        if memory.calls:
            rates, owed = rates_of(as_elements(memory.sums.mean), settings[0].j2), plan.owed
            middle = last_latitude(memory, settings[0]) + 0.5 * rates.motion * (sat.time - memory.time)
            burn = subtract(thrusters[index].burnt, plan.booked)
            given = response(burn, math.cos(middle), math.sin(middle), rates.motion)
            book_known(memory, given)
            if owed[AXIS] != 0.0 or owed[EX] != 0.0 or owed[EY] != 0.0:
                owed[AXIS] -= given.axis
                owed[EX], owed[EY] = owed[EX] - given.ex, owed[EY] - given.ey
            if owed[IX] != 0.0 or owed[IY] != 0.0:
                owed[IX], owed[IY] = owed[IX] - given.ix, owed[IY] - given.iy
            cruising = Offset(plan.cruise, cruise_offset(plan, rates, sat.time), 0.0, 0.0, 0.0, 0.0)
            put(memory.promised, plus(owed, -1.0, cruising))
        put(plan.booked, vector(thrusters[index].burnt))


@inline
def _order_burns(
    satellites: Records,
    thrusters: Records,
    duties: Records,
    plans: Records,
    planners: Records,
    times: Array,
    memories: Records,
    all_settings: Records,
) -> None:
    """Bring each satellite's plan up to date, and order its next burn if that is due.

    `times` has a row for each phase: its start, the time that plans aim at, and its deadline.
    """
    planner, settings = planners[0], all_settings[0]
    for index in range(len(satellites)):
        sat, own, plan, memory = satellites[index], thrusters[index], plans[index], memories[index]
        rates = rates_of(as_elements(memory.sums.mean), settings.j2)
        orbit, burning = math.tau / rates.motion, dot(own.burn_left, own.burn_left) > 0.0
        if (
            burning
            and plan.ordered_at
            and (duties[index].duty or sat.time > plan.ordered_at + _STALE * orbit)
        ):
            put(own.burn_left, (0.0, 0.0, 0.0))
        if not (own.thruster_ready and is_healthy(memory)):
            put(plan.owed, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
            plan.cruise = plan.due[IN_PLANE] = plan.due[ACROSS] = 0.0
            continue
        if burning:
            continue

        phase = 0
        while phase + 1 < len(times) and sat.time >= times[phase + 1, _START]:
            phase += 1
        left = max(times[phase, _AIM] - sat.time, 0.0) if sat.time < times[phase, _DEADLINE] else -1.0
        pressure, span = planner.air * _mean_pressure(memory), memory.reach[1] - memory.reach[0]
        settling = math.sqrt(_AIR_SETTLING / (pressure * span)) if pressure else 0.0
        air = AirAuthority(
            0.5 * pressure * span,
            pressure * settings.lift_slope * settings.lift_drag,
            min(settling, _LONGEST_SETTLING),
        )
        error = plus(memory.error, -1.0, memory.promised)
        if not (math.isnan(sat.slot_elements[1]) or math.isnan(sat.slot_elements[2])):
            error = led(error, memory.place, (1.0 - settings.precess) * rates.perigee * max(left, 0.0))
        make_plans(
            plan, error, drift_speed(as_offset(memory.place), rates), air, rates, sat.time, left, planner
        )
        along, across = next_burn(
            plan,
            last_latitude(memory, settings),
            rates.motion,
            sat.time,
            sat.period,
            (0.0, 0.0) if duties[index].duty else next_spell(duties[index]),
            planner,
        )
        put(own.burn, (along, across, 0.0))
        if plan.owed[EX] != 0.0 or plan.owed[EY] != 0.0:  # the air's integral would fight the burns
            memory.trim[0] = memory.trim[1] = 0.0
        plan.ordered_at = sat.time if along or across else 0.0


@inline
def _leave_the_air(satellites: Records, memories: Records, messages: Records) -> None:
    """Fly at least drag, and have the centre do the same."""
    for index in range(len(satellites)):
        memory, message = memories[index], messages[index]
        satellites[index].drag = memory.debt = 0.0
        memory.level = message.level = (1.0 + memory.drag_bias) * memory.reach[0]
