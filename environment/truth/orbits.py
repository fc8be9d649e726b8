"""Orbit propagation under gravity and a surface force that is linear in time."""

from collections.abc import Callable
from functools import cache
from typing import Any

from environment.compute.copying import prefetch
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel
from environment.compute.lanes import WIDTH
from environment.compute.script import body_of
from environment.compute.transpose import gather, scatter
from environment.compute.vectors import (
    Vector,
    add,
    add_scaled,
    dot,
    norm,
    put,
    scale,
    subtract,
    vector,
)
from environment.constants import EARTH_RADIUS
from environment.motion import airspeed, coast
from environment.sky import moon_at, sun_at
from environment.truth.flow import DIVERGED, FLYING, PLUNGING, REENTERED

ORBIT = fields(
    status=int,
    position=3,  # m, inertial
    velocity=3,  # m/s
    acceleration=3,  # m/s² from surface forces, at the end of the last window
    next_position=3,  # scratch: the step's result, before it is checked
    next_velocity=3,
    ended=float,  # as in `FLOW`
)

RULES = fields(
    window=float,  # s
    steps=int,  # equal steps in a window
    j2=float,  # for forecasts
    air_rate=float,  # rad/s at which the air turns about inertial z
    wind=3,  # m/s east, north and up
    sun=float,  # m³/s²: the gravitational parameter, or zero to leave the body out
    moon=float,
    reentry_altitude=float,  # m
)
"""What all orbits of a run share."""

# When a window's drag, which was summed along the forecast path, no longer holds.
_DENSE_AIR = 3e-11  # kg/m³, found under about 300 km
_FARTHEST_ASTRAY = 1e3  # m in height at the window's end, which is a few percent of the density there
_MOST_SLOWING = 0.01  # of the airspeed
_LONG_WINDOW = 60.0  # s: past this, a re-entry's time is looked for within the window
_DEEPEST = 5e3  # m under the height of re-entry, below which the air is not asked for

# Albrecht's Runge-Kutta-Nyström method: five evaluations, sixth order.
_NODES = (0.0, 1 / 4, 1 / 2, 3 / 4, 1.0)
_STAGES = (
    (0.0, 0.0, 0.0, 0.0),
    (1 / 32, 0.0, 0.0, 0.0),
    (-1 / 24, 1 / 6, 0.0, 0.0),
    (3 / 32, 1 / 8, 1 / 16, 0.0),
    (0.0, 3 / 7, -1 / 14, 1 / 7),
)
_WEIGHTS = (7 / 90, 32 / 90, 12 / 90, 32 / 90, 7 / 90)


@cache
def propagator(gravity: Callable[..., Vector]) -> Callable[..., bool]:
    """Return a kernel that moves orbits through the window from `start`, and tells whether any is `PLUNGING`."""

    @kernel
    def propagate(
        orbits: Records,
        flows: Records,
        impulses: Records,
        sky: Records,
        data: Any,
        all_rules: Records,
        start: float,
    ) -> bool:
        rules = all_rules[0]
        window, steps, step = rules.window, rules.steps, rules.window / rules.steps
        for first in range(0, len(orbits), WIDTH):
            prefetch(orbits, first + WIDTH, WIDTH)
            prefetch(impulses, first + WIDTH, WIDTH)
            position, velocity = gather(orbits, first, "position"), gather(orbits, first, "velocity")
            mean = scale(1.0 / window, gather(impulses, first, "total"))
            slope = scale(12.0 / window**3, gather(impulses, first, "moment"))
            for count in range(steps):
                k0 = k1 = k2 = k3 = speeding = moving = scale(0.0, mean)
                for stage in range(5):
                    node, row, elapsed = _NODES[stage], _STAGES[stage], (count + _NODES[stage]) * step
                    bend = add_scaled(
                        add_scaled(add_scaled(scale(row[0], k0), row[1], k1), row[2], k2), row[3], k3
                    )
                    here = add_scaled(position, step, add_scaled(scale(node, velocity), step, bend))
                    surface = add_scaled(mean, elapsed - 0.5 * window, slope)
                    k = add(gravity(here, start + elapsed, sky[0], data), surface)
                    if rules.sun > 0.0:
                        k = add_scaled(k, rules.sun, _tide(here, sun_at(sky[0], start + elapsed)))
                    if rules.moon > 0.0:
                        k = add_scaled(k, rules.moon, _tide(here, moon_at(sky[0], start + elapsed)))
                    k0, k1 = (k if stage == 0 else k0), (k if stage == 1 else k1)
                    k2, k3 = (k if stage == 2 else k2), (k if stage == 3 else k3)
                    speeding = add_scaled(speeding, _WEIGHTS[stage], k)
                    moving = add_scaled(moving, _WEIGHTS[stage] * (1.0 - node), k)
                position = add_scaled(position, step, add_scaled(velocity, step, moving))
                velocity = add_scaled(velocity, step, speeding)
            scatter(orbits, first, "next_position", position)
            scatter(orbits, first, "next_velocity", velocity)
            scatter(orbits, first, "acceleration", add_scaled(mean, 0.5 * window, slope))
        return _accept(orbits, flows, impulses, rules)

    return propagate


@cache
def mover(propagator: Callable[..., bool]) -> Callable[..., None]:
    """Adapt a `propagator` to a `Call`, which reads its start from an array and raises if any orbit is `PLUNGING`."""
    propagate = body_of(propagator)

    @inline
    def move(
        orbits: Records,
        flows: Records,
        impulses: Records,
        sky: Records,
        data: Any,
        rules: Records,
        start: Array,
    ) -> None:
        if propagate(orbits, flows, impulses, sky, data, rules, start[0]):
            raise ArithmeticError

    return move


@inline
def _tide(position: Vector, body: Vector) -> Vector:
    """Return a far body's pull on the satellite less its pull on the Earth, for a unit gravitational parameter."""
    toward = subtract(body, position)
    from_satellite = scale(1.0 / (dot(toward, toward) * norm(toward)), toward)
    return add_scaled(from_satellite, -1.0 / (dot(body, body) * norm(body)), body)


@inline
def _is_astray(orbit: Record, flow: Record, impulse: Record, rules: Record) -> bool:
    """Return whether dense air has braked it so hard that it met other air than was forecast."""
    if max(flow.density[0], flow.density[1], flow.density[2]) < _DENSE_AIR:
        return False
    motion, total = vector(flow.airspeed[1]), vector(impulse.total)
    radius = norm(orbit.next_position)
    return dot(total, motion) < 0.0 and (
        abs(radius - norm(vector(flow.position[2]))) > _FARTHEST_ASTRAY
        or norm(total) > _MOST_SLOWING * norm(motion)
        or (rules.window > _LONG_WINDOW and radius < EARTH_RADIUS + rules.reentry_altitude)
    )


@inline
def _accept(orbits: Records, flows: Records, impulses: Records, rules: Record) -> bool:
    """Take each flying satellite's step, unless it is not finite or is astray. One that gets too low stops flying."""
    lowest2, any_astray = (EARTH_RADIUS + rules.reentry_altitude) ** 2, False
    for index in range(len(orbits)):
        prefetch(flows, index + WIDTH, 1)
        orbit, flow = orbits[index], flows[index]
        if orbit.status != FLYING:
            put(orbit.acceleration, (0.0, 0.0, 0.0))
            continue
        radius2 = dot(orbit.next_position, orbit.next_position)
        if not radius2 + dot(orbit.next_velocity, orbit.next_velocity) < 1e300:
            orbit.status = DIVERGED
            put(orbit.acceleration, (0.0, 0.0, 0.0))
            continue
        if _is_astray(orbit, flow, impulses[index], rules):
            orbit.status, any_astray = PLUNGING, True
            continue
        put(orbit.position, orbit.next_position)
        put(orbit.velocity, orbit.next_velocity)
        midway = vector(flow.position[1])  # zero if there was no forecast
        if radius2 < lowest2 or 0.0 < dot(midway, midway) < lowest2:
            orbit.status = REENTERED
    return any_astray


@kernel
def forecast(orbits: Records, flows: Records, places: Array, all_rules: Records) -> None:
    """Fill in each flow's positions and airspeeds, and copy the positions to `places[node, satellite]`."""
    rules = all_rules[0]
    for first in range(0, len(orbits), WIDTH):
        prefetch(flows, first + WIDTH, WIDTH)
        push = gather(orbits, first, "acceleration")
        start = gather(orbits, first, "position"), gather(orbits, first, "velocity")
        middle = coast(start[0], start[1], push, rules.j2, 0.5 * rules.window)
        end = coast(middle[0], middle[1], push, rules.j2, 0.5 * rules.window)
        scatter(flows, first, "velocity", start[1])
        scatter(flows, first, "position", (start[0], middle[0], end[0]))
        airspeeds = _airspeed(start, rules), _airspeed(middle, rules), _airspeed(end, rules)
        scatter(flows, first, "airspeed", airspeeds)
    floor = EARTH_RADIUS + rules.reentry_altitude - _DEEPEST
    for index in range(len(flows)):
        for node in range(3):
            place = vector(flows[index].position[node])
            if dot(place, place) < floor * floor:
                place = scale(floor / norm(place), place)
            places[node, index, 0], places[node, index, 1], places[node, index, 2] = place


@inline
def _airspeed(state: tuple[Vector, Vector], rules: Record) -> Vector:
    return airspeed(state[0], state[1], rules.air_rate, rules.wind)
