"""The account of what air and sunlight have done to a satellite's elements, by its onboard models."""

import math

import numpy as np

from agents.guidance.relative import Offset
from agents.guidance.roe import advanced, as_offset, plus, response, times
from agents.relative_orbit.records import HISTORY, Now
from agents.runtime.steering import flow_attitude
from environment.aerodynamics import light_loads
from environment.compute.kernels import Array, Record, inline
from environment.compute.vectors import (
    Quaternion,
    Vector,
    apply,
    between,
    clip,
    compose,
    dot,
    norm,
    put,
    quaternion,
    rotate,
    rotate_back,
    scale,
    subtract,
    unit,
)
from environment.design.spacecraft import Spacecraft
from environment.directions import even_directions
from environment.frames import inertial_to_orbital, through_turning_air

_SOLAR_PRESSURE = 4.54e-6  # Pa at one astronomical unit: 1361 W/m² over the speed of light
_SUNS = 60  # the directions of the Sun to which the box is fitted
# The attitude loop is taken to have failed once it has been this far off target for this many seconds. Both are chosen.
_SICK_ANGLE, _SICK_TIME = math.radians(25), 900.0


def fit_light_areas(spacecraft: Spacecraft) -> Array:
    """Return the `light_areas` of the box whose push by sunlight best matches the spacecraft's, by least squares."""
    suns = np.roll(even_directions(_SUNS), -1, axis=1)  # the lattice's pole is put on body z
    pushes = light_loads(spacecraft.shape(), _SOLAR_PRESSURE * suns)[0] / spacecraft.mass
    optics = spacecraft.optics.specular, spacecraft.optics.diffuse
    faces = np.array([[_box_push(sun, areas, optics) for sun in suns] for areas in np.eye(3)])
    return np.linalg.lstsq(faces.reshape(3, -1).T, pushes.ravel())[0]


@inline
def _box_push(sun: Vector, areas: Vector, optics: Array | tuple[float, float]) -> Vector:
    """Return the acceleration of a box in body axes, for a unit vector toward the Sun.

    Light that is not mirrored pushes along the ray. Mirrored light pushes along the normal with 2 cos θ of the
    ray's momentum, and light scattered by Lambert's law with 2/3.
    """
    mirrored, scattered = 2.0 * optics[0], 2.0 / 3.0 * optics[1]
    caught = (1.0 - optics[0]) * (areas[0] * abs(sun[0]) + areas[1] * abs(sun[1]) + areas[2] * abs(sun[2]))
    return (
        -sun[0] * (caught + areas[0] * (mirrored * abs(sun[0]) + scattered)),
        -sun[1] * (caught + areas[1] * (mirrored * abs(sun[1]) + scattered)),
        -sun[2] * (caught + areas[2] * (mirrored * abs(sun[2]) + scattered)),
    )


@inline
def light_push(sat: Record, attitude: Quaternion, settings: Record) -> Vector:
    """Return the inertial acceleration that sunlight would give the satellite at an attitude."""
    push = _box_push(rotate_back(attitude, sat.sun), settings.light_areas, settings.optics)
    return scale(sat.sunlit, rotate(attitude, push))


@inline
def density_ratio(memory: Record, cosine: float, sine: float) -> float:
    """Return the estimate of the true density over the onboard model's, at an argument of latitude."""
    return memory.density_ratio * (1.0 + memory.density_wave[0] * cosine + memory.density_wave[1] * sine)


@inline
def is_healthy(memory: Record) -> bool:
    """Return whether the satellite's attitude follows its orders."""
    return memory.off_target < _SICK_TIME


@inline
def book_known(memory: Record, forced: Offset) -> None:
    """Count a push that is known without the density, such as a burn, by its `response`."""
    put(memory.sums.known, plus(memory.sums.known, 1.0, forced))
    put(memory.sums.extra, plus(memory.sums.extra, 1.0, forced))
    put(memory.place, plus(memory.place, 1.0, forced))


@inline
def book(sat: Record, now: Now, memory: Record, settings: Record) -> None:
    """Add the pushes since the last call to the sums, carry the place on with them, and log this call."""
    sums, elapsed, n = memory.sums, now.elapsed, now.rates.motion
    middle = now.latitude - 0.5 * n * elapsed
    cosine, sine = math.cos(middle), math.sin(middle)
    axes = inertial_to_orbital(sat.position, sat.velocity)
    to_model = now.pressure / sat.pressure  # the navigation filter's own density is left out

    drag, memory.spent = to_model * (sat.drag_spent - memory.spent), sat.drag_spent
    across = to_model * dot(sat.push, axes[1]) * elapsed / settings.window
    air = response((-drag, across, 0.0), cosine, sine, n)
    common = memory.level * now.centre_pressure * elapsed
    crosswind = dot(unit(through_turning_air(sat.position, sat.velocity, settings.air_rate)), axes[1])
    centre_air = response((-common, -common * crosswind, 0.0), cosine, sine, n)

    # The centre feels the sunlight of a satellite at rest, so only what steering adds moves the place.
    at_rest = compose(flow_attitude(sat.position, sat.velocity, settings.air_rate), settings.pointing)
    light = scale(elapsed, apply(axes, light_push(sat, quaternion(sat.attitude), settings)))
    steered = subtract(light, scale(elapsed, apply(axes, light_push(sat, at_rest, settings))))

    ratio, own = density_ratio(memory, cosine, sine), 1.0 + memory.drag_bias
    extra = plus(response(steered, cosine, sine, n), ratio, plus(times(own, air), -1.0, centre_air))
    put(sums.air, plus(sums.air, 1.0, air))
    put(sums.known, plus(sums.known, 1.0, response(light, cosine, sine, n)))
    put(sums.extra, plus(sums.extra, 1.0, extra))
    put(sums.mean, now.mean)
    sums.time = sat.time
    put(memory.place, advanced(as_offset(memory.place), extra, now.rates, elapsed))
    copy_log(sums, memory.history[round(sat.time / sat.period) % HISTORY])

    # The debt is drag that was ordered and not had. It is limited to what one period could repay.
    most_debt = ratio * now.pressure * (settings.most - settings.least) * sat.period
    had = ratio * own * drag - steered[0]
    memory.debt = clip(memory.debt + memory.ordered * elapsed - had, -most_debt, most_debt)
    astray = norm(between(sat.attitude, sat.target)) > math.sin(0.5 * _SICK_ANGLE)
    memory.off_target = clip(memory.off_target + (elapsed if astray else -elapsed), 0.0, 2.0 * _SICK_TIME)


@inline
def copy_log(source: Record, target: Record) -> None:
    """Copy one `LOG` record into another."""
    target.time = source.time
    for k in range(6):
        target.mean[k], target.air[k] = source.mean[k], source.air[k]
        target.known[k], target.extra[k] = source.known[k], source.extra[k]
