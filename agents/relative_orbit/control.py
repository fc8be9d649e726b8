"""From the error in relative elements to drag and a side for lift.

A satellite flies the swarm's level of drag, plus a steady part that moves it along track, plus a wave at the
orbit's own frequency that moves its eccentricity vector. Every gain follows from the range of drag that it finds it
has. docs/relative-orbit.md gives the equations.
"""

import math
from typing import NamedTuple

from agents.guidance.relative import Offset
from agents.guidance.roe import as_offset, drift_speed
from agents.relative_orbit.pushes import density_ratio, is_healthy, light_push
from agents.relative_orbit.records import PHASES, Now
from agents.runtime.steering import flow_attitude
from environment.compute.kernels import Record, Records, inline
from environment.compute.vectors import clip, compose, dot, quaternion, subtract, unit

_LINEAR = 100.0  # m: an error along track of this size asks for a quarter of the range of drag
_QUICKEST = 1.5  # orbits: with a shorter time constant the steady part would stir up the eccentricity
_BRAKING = 0.5  # the share of its room that a satellite counts on for stopping
_WAITING = 0.6  # gaps along track close in this share of the time that the eccentricities still need
_OVERDRIVE = 3.0  # a wave this many times the room is clipped to within 2% of a square one
_LARGEST_TRIM = 40.0  # m
_MARGIN = 0.01  # the share of the range that the level keeps above the floor, so that each can have less
_FADING, _SMOOTHING, _RAMP = 5400.0, 1800.0, 900.0  # s, for flooded values, own need, and the keeper's level
_HYSTERESIS = 2.0  # m of cross-track speed over n
_STRONG_LIGHT = 0.3  # of the range of drag: with more sunlight than this along track, it chooses the side
_BISECTIONS = 14


class Authority(NamedTuple):
    """What drag can do for a satellite now."""

    pressure: float  # Pa: the true mean round the orbit
    least: float  # m²/kg, corrected for its bias
    most: float
    level: float  # the swarm's, within that range
    time: float  # s: the time constant of the loops


class Demand(NamedTuple):
    """The drag that a satellite would like beyond the centre's, in m/s²."""

    steady: float
    cosine: float
    sine: float


@inline
def authority_of(now: Now, memory: Record, settings: Record) -> Authority:
    """It also fills `memory.profile` with the cosine, sine and true pressure at even steps round the coming orbit."""
    mean, profile = now.mean, memory.profile
    step_cosine, step_sine = math.cos(math.tau / PHASES), math.sin(math.tau / PHASES)
    depth = mean.axis / settings.scale_height
    own_cosine, own_sine = math.cos(mean.latitude), math.sin(mean.latitude)
    ahead = depth * (mean.ey * own_cosine - mean.ex * own_sine)  # the eccentricity, in scale heights
    here = depth * (mean.ex * own_cosine + mean.ey * own_sine)
    x, y, total = 1.0, 0.0, 0.0
    for k in range(PHASES):
        cosine, sine = now.cosine * x - now.sine * y, now.sine * x + now.cosine * y
        pressure = (
            now.centre_pressure * math.exp(here * (x - 1.0) + ahead * y) * density_ratio(memory, cosine, sine)
        )
        profile[0, k], profile[1, k], profile[2, k] = cosine, sine, pressure
        total += pressure / PHASES
        x, y = x * step_cosine - y * step_sine, y * step_cosine + x * step_sine
    least, most = memory.reach[0] * (1.0 + memory.drag_bias), memory.reach[1] * (1.0 + memory.drag_bias)
    time = max(
        math.sqrt(16.0 * _LINEAR / (3.0 * total * (most - least))), _QUICKEST * math.tau / now.rates.motion
    )
    return Authority(total, least, most, clip(memory.level, least, most), time)


@inline
def demand_of(now: Now, authority: Authority, slot: Offset, memory: Record, settings: Record) -> Demand:
    """Return the drag that feedback on `memory.error` asks for."""
    error, n, time, trim = as_offset(memory.error), now.rates.motion, authority.time, memory.trim
    if math.hypot(error.ex, error.ey) < _LARGEST_TRIM:
        trim[0] = clip(trim[0] + error.ex * now.elapsed / (3.0 * time), -_LARGEST_TRIM, _LARGEST_TRIM)
        trim[1] = clip(trim[1] + error.ey * now.elapsed / (3.0 * time), -_LARGEST_TRIM, _LARGEST_TRIM)
    unwanted = (1.0 - settings.precess) * now.rates.perigee  # J2 turns the eccentricity out of its slot
    cosine = n * (1.5 * (error.ex + trim[0]) / time - unwanted * slot.ey)
    sine = n * (1.5 * (error.ey + trim[1]) / time + unwanted * slot.ex)

    # The wave that is being flown makes the axis and the place along track wobble, and that is no error.
    flown = memory.plan
    ahead = error.along + 3.0 * (flown[1] * now.cosine + flown[2] * now.sine) / (n * n)
    speed = drift_speed(as_offset(memory.place), now.rates)
    speed -= 3.0 * (flown[1] * now.sine - flown[2] * now.cosine) / n
    if error.along == 0.0:
        ahead = 0.0

    # More drag lowers the orbit, and the satellite gains on the others at three times that acceleration.
    middle = clip(0.5 * (memory.floor + memory.ceiling), authority.least, authority.most)
    room = authority.most - middle if ahead > 0.0 else middle - authority.least
    stopping = 3.0 * _BRAKING * authority.pressure * max(room, 0.05 * (authority.most - authority.least))
    # Until their ellipses differ, satellites are safe only while apart along track, so it does not hurry there.
    closing = min(abs(ahead) / max(time, _WAITING * memory.wait), math.sqrt(2.0 * stopping * abs(ahead)))
    return Demand((-math.copysign(closing, ahead) - speed) * 4.0 / (3.0 * time), cosine, sine)


@inline
def order_drag(
    sat: Record, now: Now, authority: Authority, demand: Demand, memory: Record, settings: Record
) -> None:
    """Fit the demand into the range of drag, the steady part first, and order this moment's share of it."""
    profile, least, most = memory.profile, authority.least, authority.most
    asked = math.hypot(demand.cosine, demand.sine) + 1e-300
    mean = clip(memory.level + demand.steady / authority.pressure, least, most)
    size = min(asked / authority.pressure, _OVERDRIVE * min(mean - least, most - mean))
    cosine, sine = size * demand.cosine / asked, size * demand.sine / asked

    # Clipping, and thicker air on one side of the orbit, give the wave a mean, which the base makes up for.
    low, high = mean - size, mean + size
    for _ in range(_BISECTIONS):
        base, total = 0.5 * (low + high), 0.0
        for k in range(PHASES):
            total += profile[2, k] * (
                clip(base + cosine * profile[0, k] + sine * profile[1, k], least, most) - mean
            )
        low, high = (low, base) if total > 0.0 else (base, high)
    base, plan = 0.5 * (low + high), memory.plan
    plan[0], plan[1], plan[2] = authority.pressure * (mean - memory.level), 0.0, 0.0
    for k in range(PHASES):
        extra = clip(base + cosine * profile[0, k] + sine * profile[1, k], least, most) - memory.level
        plan[1] += 2.0 / PHASES * profile[2, k] * extra * profile[0, k]
        plan[2] += 2.0 / PHASES * profile[2, k] * extra * profile[1, k]

    middle = now.latitude + 0.5 * now.rates.motion * sat.period
    order = clip(base + cosine * math.cos(middle) + sine * math.sin(middle), least, most)
    memory.ordered = order * profile[2, 0]
    own_pressure = profile[2, 0] * now.pressure / now.centre_pressure
    sat.drag = clip(
        ((memory.ordered + 0.5 * memory.debt / sat.period) / own_pressure - least) / (most - least), 0.0, 1.0
    )


@inline
def order_lift(sat: Record, now: Now, authority: Authority, memory: Record, settings: Record) -> None:
    """Point the lift that comes with the drag against the error in cross-track speed.

    Where sunlight rivals the air, the wrong side would turn more drag into less, so sunlight chooses instead.
    """
    flow, yawed = flow_attitude(sat.position, sat.velocity, settings.air_rate), quaternion(settings.yawed)
    left = light_push(sat, compose(compose(flow, yawed), settings.pointing), settings)
    mirrored = -yawed[0], -yawed[1], -yawed[2], yawed[3]
    right = light_push(sat, compose(compose(flow, mirrored), settings.pointing), settings)
    forward = 0.5 * dot(subtract(left, right), unit(sat.velocity))
    across = memory.error[4] * now.cosine + memory.error[5] * now.sine
    if abs(forward) > _STRONG_LIGHT * authority.pressure * (authority.most - authority.least):
        sat.lift[1] = -math.copysign(1.0, forward)
    elif abs(across) > _HYSTERESIS and settings.lift_side != 0.0:
        sat.lift[1] = -math.copysign(1.0, across) * settings.lift_side


@inline
def agree_on_level(
    sat: Record,
    neighbours: Records,
    now: Now,
    authority: Authority,
    demand: Demand,
    memory: Record,
    message: Record,
    settings: Record,
) -> float:
    """Flood the range of drag that all can fly, and the largest need. Returns the level that these call for.

    Drag is paid for in altitude, so the level is only as high as it must be for a satellite to have less than
    the others, or lift. Flooded values fade, so that the swarm forgets a satellite that has gone.
    """
    span = authority.most - authority.least
    wanted = max(math.hypot(demand.cosine, demand.sine) - demand.steady, 0.0) / authority.pressure
    excess = math.hypot(memory.error[4], memory.error[5]) - settings.dead_band
    if excess > 0.0 and settings.lift_side != 0.0:  # lift L shrinks it at 2 L / (π n)
        lift = 0.5 * math.pi * now.rates.motion * excess / (authority.time * authority.pressure)
        wanted = max(wanted, min(lift / settings.lift_slope, settings.lift_drag))
    memory.wanted += (min(wanted, span) - memory.wanted) * min(now.elapsed / _SMOOTHING, 1.0)

    fade = now.elapsed / _FADING
    floor, ceiling = memory.floor * (1.0 - 0.1 * fade), memory.ceiling * (1.0 + 0.1 * fade)
    need, wait = memory.need * math.exp(-fade), memory.wait * math.exp(-fade)
    for other in neighbours:
        if other.need >= 0.0:
            fade = (sat.time - other.time) / _FADING
            floor, ceiling = (
                max(floor, other.floor * (1.0 - 0.1 * fade)),
                min(ceiling, other.ceiling * (1.0 + 0.1 * fade)),
            )
            need, wait = max(need, other.need / (1.0 + fade)), max(wait, other.wait / (1.0 + fade))
    memory.floor, memory.ceiling = max(floor, authority.least), min(ceiling, authority.most)
    memory.need = max(need, memory.wanted + _MARGIN * span)
    fastest = 2.0 / math.pi * authority.pressure * span / now.rates.motion  # m/s, by a square wave
    memory.wait = max(wait, math.hypot(memory.error[2], memory.error[3]) / fastest)
    message.floor, message.ceiling, message.wait = memory.floor, memory.ceiling, memory.wait
    message.need = memory.need if is_healthy(memory) else -1.0
    return memory.floor + min(memory.need, 0.5 * (memory.ceiling - memory.floor))


@inline
def move_level(now: Now, memory: Record, called_for: float) -> None:
    """The keeper changes the level slowly, since the others hear of it late."""
    memory.level += (called_for - memory.level) * min(now.elapsed / _RAMP, 1.0)
