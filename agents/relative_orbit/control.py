"""The feedback of `relative-orbit`: from the error in relative elements to drag and a side for lift.

A satellite flies the swarm's level of drag, plus a steady part that moves it along track, plus a wave at the
orbit's own frequency that moves its eccentricity vector. Both loops have one time constant τ, which follows from
the range of drag α that the satellite finds it has. Below, n is the mean motion and u the argument of latitude.

Along track, a steady drag d changes the error x by x″ = 3 d. The law asks for

    d = 4 / (3 τ) (−x / τ − x′),

which has a double pole at −2 / τ. An error of `_LINEAR` is to ask for α / 4, so τ² = 16 `_LINEAR` / (3 α).

A drag of w · (cos u, sin u) changes the error e in the eccentricity vector by e′ = −w / n, as a mean over the orbit.
The law asks for

    w = 1.5 n / τ (e + ∫ e dt / (3 τ)),

which has poles at −1 / τ and −0.5 / τ.
"""

import math
from typing import NamedTuple

from agents.guidance.relative import Offset
from agents.guidance.roe import EX, EY, IX, IY, as_offset, drift_speed
from agents.guidance.sunlight import light_push
from agents.relative_orbit.pushes import density_ratio, is_healthy
from agents.relative_orbit.records import COSINE, COSINES, PHASES, PRESSURES, SINE, SINES, STEADY, Now
from agents.runtime.steering import flow_attitude
from environment.compute.kernels import Record, Records, inline
from environment.compute.vectors import clip, compose, dot, quaternion, subtract, unit

# These two are in units of n / τ and of τ, and place the poles that are given above.
_ECCENTRIC_GAIN, _TRIM_TIME = 1.5, 3.0
_OVERDRIVE = 3.0  # a wave this many times the room is clipped to within 2% of the effect of a square one
BISECTIONS = 14  # they find the base of a clipped wave to 1 part in 16,000

# The rest are chosen.
_LINEAR = 100.0  # m: an error along track of this size asks for a quarter of the range of drag
_QUICKEST = 1.5  # orbits: with a shorter time constant the steady part would stir up the eccentricity
_BRAKING = 0.5  # the share of its room that a satellite counts on for stopping
_LEAST_ROOM = 0.05  # the share of its range that it takes as that room, at the least
_WAITING = 0.6  # gaps along track close in this share of the time that the eccentricities still need
_LARGEST_TRIM = 40.0  # m: the limit of the integral, which also rests while the error is larger than this
_REPAYMENT = 0.5  # the share of the drag that was missed which the next order makes up
_MARGIN = 0.01  # the share of the range that the level keeps above the floor, so that each can have less
_FADING = 5400.0  # s, about an orbit: the time constant with which a flooded need or wait is forgotten
_RANGE_FADING = 0.1  # the share by which the flooded range of drag widens in that time
_SMOOTHING = 1800.0  # s over which a satellite averages its own need
_RAMP = 900.0  # s: the time constant with which the keeper changes the level
_HYSTERESIS = 2.0  # m by which the speed across track, over n, must pass zero before lift changes side
_STRONG_LIGHT = 0.3  # the share of the range of drag above which sunlight along track chooses the side


class DragAuthority(NamedTuple):
    """What drag can do for a satellite now."""

    pressure: float  # Pa: the true mean round the orbit
    least: float  # m²/kg: its least drag, corrected for its bias
    most: float  # m²/kg: its most drag, likewise
    level: float  # m²/kg: the swarm's level, brought within that range
    time: float  # s: the time constant of the loops


class Demand(NamedTuple):
    """The drag, in m/s², that a satellite would like beyond the centre's: steady + cosine cos u + sine sin u."""

    steady: float
    cosine: float
    sine: float


@inline
def authority_of(now: Now, memory: Record, settings: Record) -> DragAuthority:
    """Return the satellite's authority, and fill `memory.profile` for the coming orbit.

    The pressure varies round the orbit with the height that the eccentricity gives, and with the estimated density
    wave.
    """
    mean, profile = now.mean, memory.profile
    step_cosine, step_sine = math.cos(math.tau / PHASES), math.sin(math.tau / PHASES)
    depth = mean.axis / settings.scale_height
    own_cosine, own_sine = math.cos(mean.latitude), math.sin(mean.latitude)
    # These are the eccentricity vector's parts ahead of the satellite and toward it, in scale heights.
    ahead = depth * (mean.ey * own_cosine - mean.ex * own_sine)
    here = depth * (mean.ex * own_cosine + mean.ey * own_sine)
    x, y, total = 1.0, 0.0, 0.0  # x and y are the cosine and sine of the angle ahead
    for k in range(PHASES):
        cosine, sine = now.cosine * x - now.sine * y, now.sine * x + now.cosine * y
        pressure = (
            now.centre_pressure * math.exp(here * (x - 1.0) + ahead * y) * density_ratio(memory, cosine, sine)
        )
        profile[COSINES, k], profile[SINES, k], profile[PRESSURES, k] = cosine, sine, pressure
        total += pressure / PHASES
        x, y = x * step_cosine - y * step_sine, y * step_cosine + x * step_sine
    least, most = memory.reach[0] * (1.0 + memory.drag_bias), memory.reach[1] * (1.0 + memory.drag_bias)
    time = max(
        math.sqrt(16.0 * _LINEAR / (3.0 * total * (most - least))), _QUICKEST * math.tau / now.rates.motion
    )
    return DragAuthority(total, least, most, clip(memory.level, least, most), time)


@inline
def demand_of(now: Now, authority: DragAuthority, slot: Offset, memory: Record, settings: Record) -> Demand:
    """Return the drag that feedback on `memory.error` asks for."""
    error, n, time, trim = as_offset(memory.error), now.rates.motion, authority.time, memory.trim
    if math.hypot(error.ex, error.ey) < _LARGEST_TRIM:
        trim[0] = clip(trim[0] + error.ex * now.elapsed / (_TRIM_TIME * time), -_LARGEST_TRIM, _LARGEST_TRIM)
        trim[1] = clip(trim[1] + error.ey * now.elapsed / (_TRIM_TIME * time), -_LARGEST_TRIM, _LARGEST_TRIM)
    unwanted = (1.0 - settings.precess) * now.rates.perigee  # J2 turns the eccentricity out of its slot
    cosine = n * (_ECCENTRIC_GAIN * (error.ex + trim[0]) / time - unwanted * slot.ey)
    sine = n * (_ECCENTRIC_GAIN * (error.ey + trim[1]) / time + unwanted * slot.ex)

    # The wave that is being flown makes the axis and the place along track wobble, and that is no error.
    flown = memory.plan
    ahead = error.along + 3.0 * (flown[COSINE] * now.cosine + flown[SINE] * now.sine) / (n * n)
    speed = drift_speed(as_offset(memory.place), now.rates)
    speed -= 3.0 * (flown[COSINE] * now.sine - flown[SINE] * now.cosine) / n
    if error.along == 0.0:  # the slot leaves it free
        ahead = 0.0

    # More drag lowers the orbit, and the satellite gains on the others at three times that acceleration.
    middle = clip(0.5 * (memory.floor + memory.ceiling), authority.least, authority.most)
    room = authority.most - middle if ahead > 0.0 else middle - authority.least
    room = max(room, _LEAST_ROOM * (authority.most - authority.least))
    stopping = 3.0 * _BRAKING * authority.pressure * room
    # Until their ellipses differ, satellites are safe only while apart along track, so it does not hurry there.
    closing = min(abs(ahead) / max(time, _WAITING * memory.wait), math.sqrt(2.0 * stopping * abs(ahead)))
    return Demand((-math.copysign(closing, ahead) - speed) * 4.0 / (3.0 * time), cosine, sine)


@inline
def order_drag(
    sat: Record, now: Now, authority: DragAuthority, demand: Demand, memory: Record, settings: Record
) -> None:
    """Fit the demand into the range of drag, the steady part first, and order this moment's share of it."""
    profile, least, most = memory.profile, authority.least, authority.most
    asked = math.hypot(demand.cosine, demand.sine) + 1e-300
    mean = clip(memory.level + demand.steady / authority.pressure, least, most)
    size = min(asked / authority.pressure, _OVERDRIVE * min(mean - least, most - mean))
    cosine, sine = size * demand.cosine / asked, size * demand.sine / asked

    # Clipping, and thicker air on one side of the orbit, give the wave a mean, which the base makes up for.
    low, high = mean - size, mean + size
    for _ in range(BISECTIONS):
        base, total = 0.5 * (low + high), 0.0
        for k in range(PHASES):
            flown = clip(base + cosine * profile[COSINES, k] + sine * profile[SINES, k], least, most)
            total += profile[PRESSURES, k] * (flown - mean)
        low, high = (low, base) if total > 0.0 else (base, high)

    # The plan is what the clipped wave really gives: its mean, and its first Fourier terms.
    base, plan = 0.5 * (low + high), memory.plan
    plan[STEADY], plan[COSINE], plan[SINE] = authority.pressure * (mean - memory.level), 0.0, 0.0
    for k in range(PHASES):
        flown = clip(base + cosine * profile[COSINES, k] + sine * profile[SINES, k], least, most)
        extra = flown - memory.level
        plan[COSINE] += 2.0 / PHASES * profile[PRESSURES, k] * extra * profile[COSINES, k]
        plan[SINE] += 2.0 / PHASES * profile[PRESSURES, k] * extra * profile[SINES, k]

    middle = now.latitude + 0.5 * now.rates.motion * sat.period
    order = clip(base + cosine * math.cos(middle) + sine * math.sin(middle), least, most)
    memory.ordered = order * profile[PRESSURES, 0]
    own_pressure = profile[PRESSURES, 0] * now.pressure / now.centre_pressure
    sat.drag = clip(
        ((memory.ordered + _REPAYMENT * memory.debt / sat.period) / own_pressure - least) / (most - least),
        0.0,
        1.0,
    )


@inline
def order_lift(sat: Record, now: Now, authority: DragAuthority, memory: Record, settings: Record) -> None:
    """Point the lift that comes with the drag against the error in cross-track speed.

    Where sunlight rivals the air, the wrong side would turn more drag into less, so sunlight chooses instead.
    """
    flow, yawed = flow_attitude(sat.position, sat.velocity, settings.air_rate), quaternion(settings.yawed)
    left = light_push(sat, compose(compose(flow, yawed), settings.pointing), settings)
    mirrored = -yawed[0], -yawed[1], -yawed[2], yawed[3]
    right = light_push(sat, compose(compose(flow, mirrored), settings.pointing), settings)
    forward = 0.5 * dot(subtract(left, right), unit(sat.velocity))
    across = memory.error[IX] * now.cosine + memory.error[IY] * now.sine
    if abs(forward) > _STRONG_LIGHT * authority.pressure * (authority.most - authority.least):
        sat.lift[1] = -math.copysign(1.0, forward)
    elif abs(across) > _HYSTERESIS and settings.lift_side != 0.0:
        sat.lift[1] = -math.copysign(1.0, across) * settings.lift_side


@inline
def agree_on_level(
    sat: Record,
    neighbours: Records,
    now: Now,
    authority: DragAuthority,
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
    excess = math.hypot(memory.error[IX], memory.error[IY]) - settings.dead_band
    if excess > 0.0 and settings.lift_side != 0.0:  # lift L shrinks it at 2 L / (π n)
        lift = 0.5 * math.pi * now.rates.motion * excess / (authority.time * authority.pressure)
        wanted = max(wanted, min(lift / settings.lift_slope, settings.lift_drag))
    memory.wanted += (min(wanted, span) - memory.wanted) * min(now.elapsed / _SMOOTHING, 1.0)

    fade = now.elapsed / _FADING
    floor = memory.floor * (1.0 - _RANGE_FADING * fade)
    ceiling = memory.ceiling * (1.0 + _RANGE_FADING * fade)
    need, wait = memory.need * math.exp(-fade), memory.wait * math.exp(-fade)
    for other in neighbours:
        if other.need >= 0.0:
            fade = (sat.time - other.time) / _FADING
            floor = max(floor, other.floor * (1.0 - _RANGE_FADING * fade))
            ceiling = min(ceiling, other.ceiling * (1.0 + _RANGE_FADING * fade))
            need, wait = max(need, other.need / (1.0 + fade)), max(wait, other.wait / (1.0 + fade))
    memory.floor, memory.ceiling = max(floor, authority.least), min(ceiling, authority.most)
    memory.need = max(need, memory.wanted + _MARGIN * span)
    fastest = 2.0 / math.pi * authority.pressure * span / now.rates.motion  # m/s, by a square wave
    memory.wait = max(wait, math.hypot(memory.error[EX], memory.error[EY]) / fastest)
    message.floor, message.ceiling, message.wait = memory.floor, memory.ceiling, memory.wait
    message.need = memory.need if is_healthy(memory) else -1.0
    return memory.floor + min(memory.need, 0.5 * (memory.ceiling - memory.floor))


@inline
def move_level(now: Now, memory: Record, called_for: float) -> None:
    """Move the level toward what the swarm calls for. The keeper does so slowly, since the others hear of it late."""
    memory.level += (called_for - memory.level) * min(now.elapsed / _RAMP, 1.0)
