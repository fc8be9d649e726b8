"""The flight software of the thruster: timed burns, burns that laws order, and the account of what they have given."""

import math
from collections.abc import Sequence

import numpy as np

from agents.operations.drag import orbit_after
from agents.operations.settings import Burn
from environment.compute.calls import Call, Step
from environment.compute.kernels import Array, Records, fields, inline, record, records
from environment.compute.vectors import add, add_scaled, apply, dot, norm, put, rotate, scale, vector
from environment.design.devices import BURN_CUT_SHORT, section
from environment.design.spacecraft import Spacecraft
from environment.design.thruster import FIELDS
from environment.frames import inertial_to_orbital
from environment.geometry.pieces import normalise

ENGINE = fields(
    axis=3,  # the unit direction of the force, in body axes
    exhaust=float,  # m/s
    flow=float,  # kg/s
    mass=float,  # kg: the spacecraft's at launch
    aligned=float,  # the cosine of the thruster's `alignment`
)
"""This is the nominal thruster, as flight software knows it."""

TIMED = fields(at=float, lead=float, duration=float, aim=3)
"""This is a `Burn`. One by `delta_v` has that as its `aim`, and no duration; any other has its `direction`."""

MEMORY = fields(
    timed=bool,  # whether `burn_left` is that of a timed burn
    aim=3,  # the direction to turn to in this tick, in the orbital frame, or zero
    used=float,  # kg, by the onboard model
    kick=3,  # m/s in this window, inertial
    kick_moment=3,  # m: the same, weighted by the time since the window's start
)

_DOUBT = 0.1  # the share of a burn that the orbit filter takes as its error, on each axis; a chosen value
_ROUNDING = 1e-6  # s within which two times count as the same
_LIGHTEST = 1e-3  # the onboard model's mass never falls below this share of that at launch


def engine_of(spacecraft: Spacecraft) -> Records:
    """Return what flight software knows of its thruster, as one `ENGINE` record."""
    thruster = spacecraft.device("thruster")
    return record(
        ENGINE,
        axis=normalise(thruster.direction),
        exhaust=thruster.exhaust_speed,
        flow=thruster.thrust / thruster.exhaust_speed,
        mass=spacecraft.mass,
        aligned=math.cos(thruster.alignment),
    )


def timetable_of(burns: Sequence[Burn], numbers: Array) -> tuple[Records, Array]:
    """Return a `TIMED` record for each burn, and whether each satellite makes it, as [satellite, burn]."""
    table, mine = records(len(burns), TIMED), np.ones((len(numbers), len(burns)), np.int64)
    for column, burn in enumerate(burns):
        table[column] = burn.at, burn.lead, burn.duration or 0.0, burn.delta_v or burn.direction or (0.0,) * 3
        if burn.satellites:
            mine[:, column] = np.isin(numbers, burn.satellites)
    return table, mine


def timed_valve(burns: Sequence[Burn], onboard: Records, now: Records) -> Step:
    """Return the step that opens the valve for burns by duration. It needs no flight software."""
    return Call(_open_on_time, section(onboard, FIELDS), *timetable_of(burns, onboard["number"]), now)


@inline
def _open_on_time(onboard: Records, table: Records, mine: Array, now: Records) -> None:
    """Set `firing` to the share of this tick that lies within a burn by duration."""
    time, step = now[0].time, now[0].step
    for index in range(len(onboard)):
        share = 0.0
        for column in range(len(table)):
            burn = table[column]
            if mine[index, column]:
                share += max(min(burn.at + burn.duration - time, step) - max(burn.at - time, 0.0), 0.0) / step
        onboard[index].firing = share


@inline
def choose_burns(
    onboard: Records,
    actuators: Records,
    memories: Records,
    on_duty: Array,
    table: Records,
    mine: Array,
    now: Records,
) -> None:
    """Take up new orders, and set `aim`. A timed burn comes before a duty, and a duty before a law's burn."""
    time, step = now[0].time + _ROUNDING, now[0].step
    for index in range(len(onboard)):
        own, memory = onboard[index], memories[index]
        memory.timed = memory.timed and dot(own.burn_left, own.burn_left) > 0.0
        if dot(own.burn, own.burn) != 0.0 and not memory.timed:
            put(own.burn_left, vector(own.burn))
            put(own.burn, (0.0, 0.0, 0.0))
        aim, working = (0.0, 0.0, 0.0), own.thruster_ready and not actuators[index].stuck
        for column in range(len(table)):
            burn = table[column]
            if mine[index, column]:
                if burn.duration == 0.0 and time - step < burn.at <= time:
                    actuators[index].alerts |= BURN_CUT_SHORT * memory.timed
                    put(own.burn_left, vector(burn.aim))
                    memory.timed = True
                elif (
                    burn.at - burn.lead - step
                    < time - 2.0 * _ROUNDING
                    < burn.at + burn.duration - 2.0 * _ROUNDING
                ):
                    firing = burn.duration > 0.0 and time + step > burn.at + 2.0 * _ROUNDING
                    actuators[index].alerts |= BURN_CUT_SHORT * (firing and not working)
                    aim = vector(burn.aim) if firing or dot(aim, aim) == 0.0 else aim
        if not working:
            actuators[index].alerts |= BURN_CUT_SHORT * (dot(own.burn_left, own.burn_left) > 0.0)
            put(own.burn_left, (0.0, 0.0, 0.0))
            aim, memory.timed = (0.0, 0.0, 0.0), False
        if memory.timed or (dot(aim, aim) == 0.0 and not on_duty[index, 0]):
            aim = vector(own.burn_left)
        put(memory.aim, scale(1.0 / norm(aim), aim) if dot(aim, aim) > 0.0 else (0.0, 0.0, 0.0))


@inline
def fire(satellites: Records, onboard: Records, memories: Records, engines: Records, now: Records) -> None:
    """Open the valve if the satellite has turned to the burn, and count the burn down."""
    engine, step = engines[0], now[0].step
    for index in range(len(satellites)):
        sat, own, memory = satellites[index], onboard[index], memories[index]
        left = norm(own.burn_left)
        if left > 0.0 and dot(memory.aim, own.burn_left) > (1.0 - 1e-9) * left:
            position, velocity = orbit_after(sat, now[0].elapsed)
            thrust = apply(inertial_to_orbital(position, velocity), rotate(sat.attitude, engine.axis))
            if dot(thrust, memory.aim) >= engine.aligned:
                # By the rocket equation, the speed gained in a time t is -exhaust × log(1 - t / lasts).
                lasts = max(engine.mass - memory.used, _LIGHTEST * engine.mass) / engine.flow
                needed = -lasts * math.expm1(-left / engine.exhaust)
                rest = left + engine.exhaust * math.log1p(-step / lasts) if needed > step else 0.0
                own.firing = max(own.firing, min(needed / step, 1.0))
                put(own.burn_left, scale(rest / left, own.burn_left))


@inline
def count_burns(
    satellites: Records, onboard: Records, memories: Records, engines: Records, now: Records
) -> None:
    """Add what the nominal thruster would have given in this tick, at the measured attitude, to the accounts."""
    engine = engines[0]
    for index in range(len(satellites)):
        sat, own, memory = satellites[index], onboard[index], memories[index]
        if own.fired > 0.0:
            used = own.fired * engine.flow
            mass = max(engine.mass - memory.used - 0.5 * used, _LIGHTEST * engine.mass)
            kick = scale(engine.exhaust * used / mass, rotate(sat.attitude, engine.axis))
            position, velocity = orbit_after(sat, now[0].elapsed)
            put(own.burnt, add(own.burnt, apply(inertial_to_orbital(position, velocity), kick)))
            put(memory.kick, add(memory.kick, kick))
            put(memory.kick_moment, add_scaled(memory.kick_moment, now[0].elapsed + 0.5 * now[0].step, kick))
            memory.used += used


@inline
def tell_navigation(satellites: Records, memories: Records, covariances: Array, now: Records) -> None:
    """Move the last window's estimate so that coasting from it includes the burns, and widen its covariance."""
    for index in range(len(satellites)):
        sat, memory = satellites[index], memories[index]
        doubt = _DOUBT**2 * dot(memory.kick, memory.kick)
        if doubt > 0.0:
            put(sat.velocity, add(sat.velocity, memory.kick))
            put(sat.position, add_scaled(sat.position, -1.0, memory.kick_moment))
            for axis in range(3):
                covariances[index, axis, axis] += doubt * now[0].length ** 2
                covariances[index, 3 + axis, 3 + axis] += doubt
            put(memory.kick, (0.0, 0.0, 0.0))
            put(memory.kick_moment, (0.0, 0.0, 0.0))
