"""Orbit propagation under gravity and a surface force that is linear in time."""

from collections.abc import Callable
from functools import cache
from typing import Any

from environment.constants import EARTH_RADIUS
from environment.flow import DIVERGED, FLYING, REENTERED
from environment.gravity import oblate_gravity
from environment.support.kernels import Records, fields, inline, kernel, kernel_for
from environment.support.lanes import WIDTH, gather, scatter
from environment.support.vectors import Vector, add, add_scaled, dot, put, scale, subtract

ORBIT = fields(
    status=int,
    position=3,  # m, inertial
    velocity=3,  # m/s
    acceleration=3,  # m/s² from surface forces, at the end of the last window
    next_position=3,  # scratch: the step's result, before it is checked
    next_velocity=3,
)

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
    """A kernel that moves orbits through one window in `steps` equal steps, into `next_*`."""

    @kernel_for(gravity)
    def propagate(
        orbits: Records, impulses: Records, sky: Records, data: Any, start: float, window: float, steps: int
    ) -> None:
        step = window / steps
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
                    k0, k1 = (k if stage == 0 else k0), (k if stage == 1 else k1)
                    k2, k3 = (k if stage == 2 else k2), (k if stage == 3 else k3)
                    speeding = add_scaled(speeding, _WEIGHTS[stage], k)
                    moving = add_scaled(moving, _WEIGHTS[stage] * (1.0 - node), k)
                position = add_scaled(position, step, add_scaled(velocity, step, moving))
                velocity = add_scaled(velocity, step, speeding)
            scatter(orbits, first, "next_position", position)
            scatter(orbits, first, "next_velocity", velocity)
            scatter(orbits, first, "acceleration", add_scaled(mean, 0.5 * window, slope))

    return propagate


@kernel
def accept(orbits: Records, reentry_altitude: float) -> None:
    """Take each flying satellite's step, unless it is not finite. One that ends too low stops flying."""
    for orbit in orbits:
        if orbit.status != FLYING:
            put(orbit.acceleration, (0.0, 0.0, 0.0))
            continue
        radius2 = dot(orbit.next_position, orbit.next_position)
        if not radius2 + dot(orbit.next_velocity, orbit.next_velocity) < 1e300:
            orbit.status = DIVERGED
            continue
        put(orbit.position, orbit.next_position)
        put(orbit.velocity, orbit.next_velocity)
        if radius2 < (EARTH_RADIUS + reentry_altitude) ** 2:
            orbit.status = REENTERED


@inline
def coast(position: Vector, velocity: Vector, push: Vector, j2: float, step: float) -> tuple[Vector, Vector]:
    """One fourth-order Nyström step under J2 and a constant acceleration `push`, for short forecasts."""
    first = add(oblate_gravity(position, j2), push)
    halfway = add_scaled(position, 0.5 * step, add_scaled(velocity, 0.25 * step, first))
    second = add(oblate_gravity(halfway, j2), push)
    third = add(
        oblate_gravity(add_scaled(position, step, add_scaled(velocity, 0.5 * step, second)), j2), push
    )
    return (
        add_scaled(position, step, add_scaled(velocity, step / 6.0, add_scaled(first, 2.0, second))),
        add_scaled(velocity, step / 6.0, add(add_scaled(first, 4.0, second), third)),
    )


@kernel
def forecast(orbits: Records, flows: Records, j2: float, air_rate: float, window: float) -> None:
    """Fill in each flow's positions and airspeeds, for air that turns about inertial z at `air_rate`."""
    for first in range(0, len(orbits), WIDTH):
        push = gather(orbits, first, "acceleration")
        start = gather(orbits, first, "position"), gather(orbits, first, "velocity")
        middle = coast(start[0], start[1], push, j2, 0.5 * window)
        end = coast(middle[0], middle[1], push, j2, 0.5 * window)
        scatter(flows, first, "velocity", start[1])
        scatter(flows, first, "position", (start[0], middle[0], end[0]))
        airspeeds = _airspeed(start, air_rate), _airspeed(middle, air_rate), _airspeed(end, air_rate)
        scatter(flows, first, "airspeed", airspeeds)


@inline
def _airspeed(state: tuple[Vector, Vector], air_rate: float) -> Vector:
    position, velocity = state
    return subtract(velocity, (-air_rate * position[1], air_rate * position[0], 0.0))
