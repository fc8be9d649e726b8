"""Short forecasts of an orbit, and the velocity through the air. Flight software may use both."""

import math

from environment.compute.kernels import inline
from environment.compute.vectors import (
    Vector,
    add,
    add_scaled,
    apply_transposed,
    cross,
    dot,
    scale,
    subtract,
    unit,
)
from environment.frames import through_turning_air
from environment.gravity import oblate_gravity


@inline
def coast(position: Vector, velocity: Vector, push: Vector, j2: float, step: float) -> tuple[Vector, Vector]:
    """Return the state after one fourth-order Nyström step under J2 and a constant acceleration `push`."""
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


@inline
def airspeed(position: Vector, velocity: Vector, air_rate: float, wind: Vector) -> Vector:
    """Return the velocity through air that turns about inertial z, with a further wind toward east, north and up."""
    x, y = position[0], position[1]
    result = through_turning_air(position, velocity, air_rate)
    if dot(wind, wind) > 0.0:
        up, east = unit(position), scale(1.0 / max(math.sqrt(x * x + y * y), 1.0), (-y, x, 0.0 * x))
        result = subtract(result, apply_transposed((east, cross(up, east), up), wind))
    return result
