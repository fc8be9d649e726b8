"""Plans and times the burns of `relative-orbit`: air where air will do in the time allowed, and thrust for the rest.

A plan is a change of elements that thrust owes. In the plane it is paid by burns along track half an orbit apart,
where they also move the eccentricity the right way, and across it by burns at the relative nodes. Each costs the
least that Gauss's equations allow (D'Amico and Montenbruck, 2006). A move along track is a cruise at a steady drift.
"""

import math
from typing import NamedTuple

from agents.guidance.relative import Offset
from agents.guidance.roe import Rates
from environment.compute.kernels import Array, Record, fields, inline
from environment.compute.vectors import clip, put

PLANNER = fields(
    air=float,  # 1 if drag and lift are used, and else 0
    band=float,  # m of error that is not worth a burn
    acceleration=float,  # m/s², by the nominal thruster
    least_burn=float,  # m/s
)

PLAN = fields(
    owed=6,  # m: the change of relative elements that thrust has still to make
    cruise=float,  # m of axis that thrust has given, or owes, in order to drift along track
    arrival=float,  # s: when that drift is to be stopped
    swing=float,  # m: the most by which the axis may stray between two burns of this plan
    backlog=float,  # m of eccentricity that is left for later plans
    together=bool,  # whether its burns also serve the change of plane
    planned=float,  # s: when the last plan in the plane was made
    burnt_at=2,  # s: when the last burn in the plane was ordered, and the last across it
    due=2,  # 1 for each of those whose place on the orbit has come
)

_SURE, _HOPED = (
    0.5,
    0.8,
)  # the shares of the air's authority that a new plan counts on, and that keep an old one
_CHUNK = 200.0  # m of eccentricity in one plan, whose burns then move the satellite up to 240 m along track
_ARC = 0.1  # orbits: a burn this long loses 1.6% to the curve of the orbit
_MARGIN = 0.2  # rad, for the error in foreseeing when a duty will begin
_TURNING = 45.0  # s that a turn to burn is taken to need
_LEARNING = 0.75  # orbits after launch that the filter is given before any plan is made
_HOLDING = 3.0  # orbits in which an error along track is mended once the time allowed is over
_SLACK = 0.2  # the share of the distance to go by which a cruise may be predicted to miss
_AXIS_NOISE = 0.1  # the share of the band within which the axis is not worth a burn while there is time left
_PATIENCE = 6.0  # orbits after which what is left of a plan for eccentricity is dropped, and made anew
_LARGEST_LEAD = (
    0.35  # rad: safety ellipses whose e and i vectors are this far apart keep 82% of their separation
)
_TOGETHER = 0.9  # the cosine of the angle within which a burn in the plane and one across it are made as one


class Air(NamedTuple):
    """What the air can do for a satellite."""

    drag: float  # m/s² more or less than the swarm's
    lift: float  # m/s²
    settling: float  # s in which its feedback mends a small error


@inline
def _miss(ahead: float, speed: float, push: float, time: float) -> float:
    """By how much an acceleration of at most `push` fails to bring a drift to rest at zero in this time."""
    mended = clip(speed, -push * time, push * time)
    return abs(ahead + (speed - 0.5 * mended) * time) - 0.25 * (
        push * time * time - mended * mended / (push + 1e-300)
    )


@inline
def _cheapest_cruise(ahead: float, speed: float, push: float, time: float) -> tuple[float, float]:
    """The speed of the cruise that leaves the air no more than it can do, and the change of speed to make now."""
    best, change, lowest = 0.0, 0.0, math.inf
    for k in range(-9, 9):
        left = clip(speed if k == -9 else k / 8 * push * time, -push * time, push * time)
        room = 0.25 * (push * time * time - left * left / (push + 1e-300))
        cruise = (clip(ahead + 0.5 * left * time, -room, room) - 0.5 * left * time - ahead) / time
        cost = abs(cruise + left - speed) + abs(cruise)
        if cost < lowest:
            best, change, lowest = cruise, cruise + left - speed, cost
    return best, change


@inline
def led(error: Offset, place: Array, turn: float) -> Offset:
    """The error from the eccentricity that J2, in the `turn` that is left, will bring into the slot for free."""
    x, y, turn = place[2] - error.ex, place[3] - error.ey, clip(turn, -_LARGEST_LEAD, _LARGEST_LEAD)
    cosine, sine = math.cos(turn), math.sin(turn)
    ex, ey = place[2] - (x * cosine + y * sine), place[3] - (y * cosine - x * sine)
    return Offset(error.axis, error.along, ex, ey, error.ix, error.iy)


@inline
def cruise_offset(plan: Record, rates: Rates, time: float) -> float:
    """How far along track from its slot the cruise alone has the satellite."""
    return plan.cruise * rates.along_by_axis * min(time - plan.arrival, 0.0)


@inline
def _plan_along(
    plan: Record, error: Offset, speed: float, air: Air, rates: Rates, time: float, left: float, band: float
) -> None:
    orbit, per_speed = math.tau / rates.motion, 1.0 / rates.along_by_axis
    watched = planned = left
    if left < orbit:
        planned = 0.5 * _HOLDING * orbit if left >= 0.0 else max(_HOLDING * orbit, air.settling)
        watched = planned if air.drag > 0.0 else orbit
    # More drag by d makes a satellite gain on the others at 3 d.
    ahead, drift = error.along - cruise_offset(plan, rates, time), speed - plan.cruise / per_speed
    noise = _AXIS_NOISE * band * abs(rates.along_by_axis) * max(left - orbit, 0.0)
    if _miss(ahead, drift, 3.0 * _HOPED * air.drag, watched) > 1.5 * band + noise + _SLACK * abs(
        error.along - ahead
    ):
        cruise, change = _cheapest_cruise(error.along, speed, 3.0 * _SURE * air.drag, planned)
        plan.owed[0], plan.cruise, plan.arrival = change * per_speed, cruise * per_speed, time + planned


@inline
def make_plans(
    plan: Record,
    error: Offset,
    speed: float,
    air: Air,
    rates: Rates,
    time: float,
    left: float,
    planner: Record,
) -> None:
    """Add to `owed` what the air cannot do in the time `left`, which is 0 at the deadline and then negative."""
    owed, n, band = plan.owed, rates.motion, planner.band
    orbit = math.tau / n
    span = left if left >= 0.0 else air.settling
    if plan.cruise != 0.0 and time > plan.arrival - 0.25 * orbit:
        owed[0], plan.cruise = owed[0] - plan.cruise, 0.0
        plan.swing, plan.planned = max(plan.swing, abs(owed[0])), time
    if time > plan.planned + _PATIENCE * orbit:
        owed[2] = owed[3] = 0.0
    if owed[0] == owed[2] == owed[3] == 0.0 and time > max(
        plan.burnt_at[0] + 0.25 * orbit, _LEARNING * orbit
    ):
        _plan_along(plan, error, speed, air, rates, time, left, band)
        # Lift L moves the plane at 2 L / (π n), and a square wave of drag d the eccentricity at 4 d / (π n).
        tilt, lifted = math.hypot(error.ix, error.iy), 2.0 * air.lift / (math.pi * n) * span
        if owed[4] == owed[5] == 0.0 and tilt > band + _SURE * lifted:
            owed[4], owed[5] = -error.ix, -error.iy
        size, reach = math.hypot(error.ex, error.ey), 4.0 * air.drag / (math.pi * n) * span
        excess = size - _HOPED * reach if size > band + reach else 0.0
        chunk = min(excess, _CHUNK, 8.0 * planner.acceleration * _ARC * orbit / n)
        if abs(owed[0]) > 0.5 * band:  # the burns for the axis mend this much of it for nothing
            chunk = max(chunk, min(size, abs(owed[0])))
        owed[2], owed[3] = -chunk / (size + 1e-300) * error.ex, -chunk / (size + 1e-300) * error.ey
        plan.swing, plan.backlog, plan.planned = (
            max(0.25 * chunk, abs(owed[0])),
            max(excess - chunk, 0.0),
            time,
        )
        plan.together = abs(owed[2] * owed[4] + owed[3] * owed[5]) > _TOGETHER * chunk * math.hypot(
            owed[4], owed[5]
        )


@inline
def _comes_to(
    x: float, y: float, latitude: float, lead: float, step: float, spell: tuple[float, float]
) -> bool:
    """Whether either end of a vector is `lead` ahead, or in the first half of a spell of duty that is near."""
    ahead = (math.atan2(y, x) - latitude - lead + 0.5 * step) % math.pi
    last_chance = spell[0] < 2.0 * lead + step + _MARGIN
    return ahead < 1.5 * step or (last_chance and ahead < 0.5 * (spell[0] + spell[1]))


@inline
def next_burn(
    plan: Record,
    latitude: float,
    n: float,
    time: float,
    period: float,
    spell: tuple[float, float],
    planner: Record,
) -> tuple[float, float]:
    """The burn to order now, in m/s along track and across.

    `spell` has the angles ahead between which the next duty is expected, and zeros during one. A burn whose place
    lies in a duty is made just before it or just after it.
    """
    owed, orbit = plan.owed, math.tau / n
    largest, small = (
        planner.acceleration * _ARC * orbit,
        max(0.5 * planner.band, 4.0 * planner.least_burn / n),
    )
    eccentric, tilted = math.hypot(owed[2], owed[3]), math.hypot(owed[4], owed[5])
    if tilted < small:
        owed[4] = owed[5] = tilted = plan.due[1] = 0.0
    together = plan.together and tilted > 0.0 and eccentric + plan.backlog >= small
    share = eccentric / (eccentric + plan.backlog) if together else 1.0

    sizes = 0.5 * n * plan.swing + together * 0.25 * share * n * tilted, n * tilted
    for k in range(2):
        lead = n * (_TURNING + 0.5 * min(sizes[k], largest) / planner.acceleration)
        comes = _comes_to(owed[2 + 2 * k], owed[3 + 2 * k], latitude, lead, n * period, spell)
        wanted = (
            (comes and tilted > 0.0 and not together)
            if k
            else (comes if eccentric > _AXIS_NOISE * planner.band else abs(owed[0]) + eccentric > 0.0)
        )
        if wanted and time > plan.burnt_at[k] + _ARC * orbit:
            plan.due[k] = 1.0
    if spell[1] == 0.0 or not (plan.due[0] or plan.due[1]):
        return 0.0, 0.0

    k = 0 if plan.due[0] else 1
    middle = latitude + n * (_TURNING + 0.5 * min(sizes[k], largest) / planner.acceleration)
    cosine, sine = math.cos(middle), math.sin(middle)
    plan.due[k], plan.burnt_at[k] = 0.0, time
    rise, across = 0.0, owed[4] * cosine + owed[5] * sine
    if k == 0:
        # A burn that raises the axis by r moves the eccentricity by r toward the satellite.
        rise = clip(
            0.5 * (owed[0] + owed[2] * cosine + owed[3] * sine), owed[0] - plan.swing, owed[0] + plan.swing
        )
        if eccentric < small and abs(owed[0]) < small:
            rise = owed[0]
            put(owed, (0.0, 0.0, 0.0, 0.0))
        across *= min(share * abs(rise) / max(eccentric, small), 1.0) if together else 0.0
    size = n * math.hypot(0.5 * rise, across)
    scale = n * min(largest / (size + 1e-300), 1.0) * (size >= planner.least_burn)
    return scale * 0.5 * rise, scale * across
