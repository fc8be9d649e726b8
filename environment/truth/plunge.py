"""A window flown again in short steps, for a satellite that the air throws off the path that was forecast.

Its host summed the air's force along the forecast path. From that sum follow its ballistic coefficient and its lift
over drag, which are then held while it flies through the air that it really meets.
"""

import math
from collections.abc import Callable

import numpy as np

from environment.atmosphere import AIR
from environment.compute.kernels import Array, Records, inline, kernel, records
from environment.compute.vectors import Vector, add, add_scaled, dot, norm, put, scale, subtract, unit, vector
from environment.motion import airspeed
from environment.truth.flow import FLOW, FLYING, IMPULSE

_LONGEST_STEP, _FEWEST_STEPS = 2.5, 4  # s; in a window
_SIMPSON = (1 / 6, 2 / 3, 1 / 6)
_MOST_BRAKING = 0.3  # of its airspeed in a window, in the forecast that follows

Propagate = Callable[[Records, Records, Records, Records, float], object]
"""Called with orbits, flows, impulses, rules and the time."""


def plunge(
    orbits: Records,
    flows: Records,
    impulses: Records,
    rules: Records,
    time: float,
    propagate: Propagate,
    sample_air: Callable[[float, Array, Records], object],
) -> None:
    """Fly these orbits through the window that starts at `time`.

    Each step is gravity between two halves of the air's braking. The braking is solved in closed form, so it
    cannot add energy however dense the air is.
    """
    window, count, brief = float(rules["window"][0]), len(orbits), rules.copy()
    steps = max(math.ceil(window / _LONGEST_STEP), _FEWEST_STEPS)
    brief["window"], brief["steps"] = (step := window / steps), 1
    shapes, air = np.empty((count, 4)), records(count, AIR)
    vacuum, no_push = records(count, FLOW), records(count, IMPULSE)
    _shapes_of(flows, impulses, window, shapes)
    orbits["status"] = FLYING
    for index in range(steps + 1):
        now = time + index * step
        sample_air(now, np.ascontiguousarray(orbits["position"]), air)
        _brake(orbits, air, shapes, rules, step if 0 < index < steps else 0.5 * step)
        flying = orbits["status"] == FLYING
        if index == steps or not flying.any():
            return
        propagate(orbits, vacuum, no_push, brief, now)
        orbits["ended"][flying & (orbits["status"] != FLYING)] = now + step


@kernel
def _shapes_of(flows: Records, impulses: Records, window: float, shapes: Array) -> None:
    """Fill each row of `shapes` with the drag's acceleration over ρ v², and the inertial lift over the drag."""
    for index in range(len(flows)):
        flow, total, flux = flows[index], vector(impulses[index].total), (0.0, 0.0, 0.0)
        for node in range(3):
            motion = vector(flow.airspeed[node])
            flux = add_scaled(flux, _SIMPSON[node] * window * flow.density[node] * norm(motion), motion)
        shapes[index, 0] = max(-dot(total, flux) / dot(flux, flux), 1e-300)
        put(shapes[index, 1:], scale(1.0 / (shapes[index, 0] * norm(flux)), _across(total, unit(flux))))


@kernel
def _brake(orbits: Records, air: Records, shapes: Array, all_rules: Records, step: float) -> None:
    """Slow each satellite by dv/dt = -k v², which gives v / (1 + k v t). Lift turns it, and does no work."""
    rules = all_rules[0]
    for index in range(len(orbits)):
        orbit = orbits[index]
        if orbit.status == FLYING:
            motion = airspeed(orbit.position, orbit.velocity, rules.air_rate, rules.wind)
            forward, speed = unit(motion), norm(motion)
            rate = shapes[index, 0] * air[index].density * speed
            turned = add_scaled(forward, math.log1p(rate * step), _across(vector(shapes[index, 1:]), forward))
            slowed = scale(speed / (1.0 + rate * step), unit(turned))
            put(orbit.velocity, add(orbit.velocity, subtract(slowed, motion)))
            put(orbit.acceleration, scale(-min(rate, _MOST_BRAKING / rules.window), slowed))


@inline
def _across(value: Vector, direction: Vector) -> Vector:
    return add_scaled(value, -dot(value, direction), direction)
