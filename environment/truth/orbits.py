"""Orbit propagation under gravity and a surface force that is linear in time."""

from collections.abc import Callable
from functools import cache
from typing import Any

from environment.compute.kernels import Array, Record, Records, fields, inline, kernel
from environment.compute.lanes import WIDTH, gather, scatter
from environment.compute.vectors import (
    Vector,
    add,
    add_scaled,
    dot,
    norm,
    put,
    scale,
    subtract,
)
from environment.constants import EARTH_RADIUS
from environment.motion import airspeed, coast
from environment.sky import moon_at, sun_at
from environment.truth.flow import DIVERGED, FLYING, REENTERED

ORBIT = fields(
    status=int,
    position=3,  # m, inertial
    velocity=3,  # m/s
    acceleration=3,  # m/s² from surface forces, at the end of the last window
    next_position=3,  # scratch: the step's result, before it is checked
    next_velocity=3,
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
def propagator(gravity: Callable[..., Vector]) -> Callable[..., None]:
    """A kernel that moves orbits through the window that begins at `start`."""

    @kernel
    def propagate(
        orbits: Records, impulses: Records, sky: Records, data: Any, all_rules: Records, start: float
    ) -> None:
        rules = all_rules[0]
        window, steps, step = rules.window, rules.steps, rules.window / rules.steps
        for first in range(0, len(orbits), WIDTH):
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
        _accept(orbits, rules.reentry_altitude)

    return propagate


@inline
def _tide(position: Vector, body: Vector) -> Vector:
    """A far body's pull on the satellite less its pull on the Earth, for a unit gravitational parameter."""
    toward = subtract(body, position)
    from_satellite = scale(1.0 / (dot(toward, toward) * norm(toward)), toward)
    return add_scaled(from_satellite, -1.0 / (dot(body, body) * norm(body)), body)


@inline
def _accept(orbits: Records, reentry_altitude: float) -> None:
    """Take each flying satellite's step, unless it is not finite. One that ends too low stops flying."""
    for orbit in orbits:
        if orbit.status != FLYING:
            put(orbit.acceleration, (0.0, 0.0, 0.0))
            continue
        radius2 = dot(orbit.next_position, orbit.next_position)
        if not radius2 + dot(orbit.next_velocity, orbit.next_velocity) < 1e300:
            orbit.status = DIVERGED
            put(orbit.acceleration, (0.0, 0.0, 0.0))
            continue
        put(orbit.position, orbit.next_position)
        put(orbit.velocity, orbit.next_velocity)
        if radius2 < (EARTH_RADIUS + reentry_altitude) ** 2:
            orbit.status = REENTERED


@kernel
def forecast(orbits: Records, flows: Records, places: Array, all_rules: Records) -> None:
    """Fill in each flow's positions and airspeeds, and copy the positions to `places[node, satellite]`."""
    rules = all_rules[0]
    for first in range(0, len(orbits), WIDTH):
        push = gather(orbits, first, "acceleration")
        start = gather(orbits, first, "position"), gather(orbits, first, "velocity")
        middle = coast(start[0], start[1], push, rules.j2, 0.5 * rules.window)
        end = coast(middle[0], middle[1], push, rules.j2, 0.5 * rules.window)
        scatter(flows, first, "velocity", start[1])
        scatter(flows, first, "position", (start[0], middle[0], end[0]))
        airspeeds = _airspeed(start, rules), _airspeed(middle, rules), _airspeed(end, rules)
        scatter(flows, first, "airspeed", airspeeds)
    for index in range(len(flows)):
        for node in range(3):
            for axis in range(3):
                places[node, index, axis] = flows[index].position[node, axis]


@inline
def _airspeed(state: tuple[Vector, Vector], rules: Record) -> Vector:
    return airspeed(state[0], state[1], rules.air_rate, rules.wind)
