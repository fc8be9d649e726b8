"""The account of what air and sunlight have done to a satellite's elements, by its onboard models."""

import math

from agents.guidance.relative import Offset
from agents.guidance.roe import advanced, as_offset, plus, response, times
from agents.guidance.sunlight import light_push
from agents.relative_orbit.records import HISTORY, Now
from agents.runtime.steering import flow_attitude
from environment.compute.kernels import Record, inline
from environment.compute.vectors import (
    apply,
    between,
    clip,
    compose,
    dot,
    norm,
    put,
    quaternion,
    scale,
    subtract,
    unit,
)
from environment.frames import inertial_to_orbital, through_turning_air

# The attitude loop is taken to have failed once it has been this far off target for this many seconds. Both are chosen.
_SICK_ANGLE, _SICK_TIME = math.radians(25), 900.0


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
    to_model = now.pressure / (sat.pressure + 1e-300)  # the navigation filter's own density is left out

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
