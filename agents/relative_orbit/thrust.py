"""The burns of `relative-orbit`. It uses the air where that will do in the time allowed, and thrust for the rest.

A plan is a change of elements that thrust owes. In the plane it is paid by burns along track half an orbit apart,
where they also move the eccentricity the right way, and across it by burns at the relative nodes. Each costs the
least that Gauss's equations allow (D'Amico and Montenbruck, 2006). A move along track is a cruise at a steady drift.
"""

import math
from typing import NamedTuple

from agents.guidance.relative import Offset
from agents.guidance.roe import AXIS, EX, EY, IX, IY, DriftRates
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

IN_PLANE, ACROSS = range(2)  # the two kinds of burn, as places in `burnt_at` and `due`

# These are chosen. Where a comment gives a consequence, that is what the choice was made for.
_SURE = 0.5  # the share of the air's authority that a new plan counts on
_HOPED = 0.8  # the larger share with which an old plan is kept, so that plans do not come and go
_CHUNK = 200.0  # m of eccentricity in one plan, whose burns then move the satellite up to 240 m along track
_ARC = 0.1  # orbits: a burn this long loses 1.6% to the curve of the orbit
_MARGIN = 0.2  # rad, for the error in foreseeing when a duty will begin
_TURNING = 45.0  # s that a turn to burn is taken to need
_LEARNING = 0.75  # orbits after launch that the filter is given before any plan is made
_HOLDING = 3.0  # orbits in which an error along track is mended once the time allowed is over
_MISS_BANDS = 1.5  # the bands by which a satellite may be predicted to miss its place along track
_SLACK = 0.2  # the further share of the distance to go by which a cruise may be predicted to miss
_AXIS_NOISE = 0.1  # the share of the band within which the axis is not worth a burn while there is time left
_PATIENCE = 6.0  # orbits after which what is left of a plan for eccentricity is dropped, and made anew
_LARGEST_LEAD = 0.35  # rad: with e and i vectors this far apart, safety ellipses keep 81% of their gap
_TOGETHER = 0.9  # the cosine of the angle within which a burn in the plane and one across it are made as one
_SHARES = 8  # a cruise is tried with the air taking each multiple of one over this of what it can


class AirAuthority(NamedTuple):
    """What the air can do for a satellite."""

    drag: float  # m/s² more or less than the swarm's
    lift: float  # m/s² at the best ratio of lift to drag
    settling: float  # s in which its feedback mends a small error


@inline
def _miss(ahead: float, speed: float, push: float, time: float) -> float:
    """Return the distance by which an acceleration of at most `push` fails to bring a drift to rest at zero in `time`.

    It is negative if there is room to spare. A double integrator that changes its speed by m in the time T can end
    anywhere within (push T² − m² / push) / 4 of where a steady acceleration would leave it.
    """
    mended = clip(speed, -push * time, push * time)
    room = 0.25 * (push * time * time - mended * mended / (push + 1e-300))
    return abs(ahead + (speed - 0.5 * mended) * time) - room


@inline
def _cheapest_cruise(ahead: float, speed: float, push: float, time: float) -> tuple[float, float]:
    """Return the speed of the cheapest cruise that leaves the air no more than it can do, and the change to make now.

    Its cost is the change of speed now, and the change that stops it. The air may take any part of the speed that
    it can remove in the time, so those parts are tried in turn, beginning with all of the present speed.
    """
    best, change, lowest = 0.0, 0.0, math.inf
    for k in range(-_SHARES - 1, _SHARES + 1):
        left = clip(speed if k < -_SHARES else k / _SHARES * push * time, -push * time, push * time)
        room = 0.25 * (push * time * time - left * left / (push + 1e-300))
        cruise = (clip(ahead + 0.5 * left * time, -room, room) - 0.5 * left * time - ahead) / time
        cost = abs(cruise + left - speed) + abs(cruise)
        if cost < lowest:
            best, change, lowest = cruise, cruise + left - speed, cost
    return best, change


@inline
def led(error: Offset, place: Array, turn: float) -> Offset:
    """Return the error from the eccentricity vector that J2, in the `turn` that is left, will bring into the slot."""
    x, y, turn = place[EX] - error.ex, place[EY] - error.ey, clip(turn, -_LARGEST_LEAD, _LARGEST_LEAD)
    cosine, sine = math.cos(turn), math.sin(turn)
    ex, ey = place[EX] - (x * cosine + y * sine), place[EY] - (y * cosine - x * sine)
    return Offset(error.axis, error.along, ex, ey, error.ix, error.iy)


@inline
def cruise_offset(plan: Record, rates: DriftRates, time: float) -> float:
    """Return how far along track from its slot a satellite should be, if its cruise is to arrive on time."""
    return plan.cruise * rates.along_by_axis * min(time - plan.arrival, 0.0)


@inline
def _plan_along(
    plan: Record,
    error: Offset,
    speed: float,
    air: AirAuthority,
    rates: DriftRates,
    time: float,
    left: float,
    band: float,
) -> None:
    """Plan a new cruise, if the air and the present one together would miss the slot along track.

    `left` is as for `make_plans`. In the last orbit and after the deadline, it plans a short way ahead to hold the
    slot.
    """
    orbit, per_speed = math.tau / rates.motion, 1.0 / rates.along_by_axis
    watched = planned = left
    if left < orbit:
        planned = 0.5 * _HOLDING * orbit if left >= 0.0 else max(_HOLDING * orbit, air.settling)
        watched = planned if air.drag > 0.0 else orbit
    # More drag by d makes a satellite gain on the others at 3 d.
    ahead, drift = error.along - cruise_offset(plan, rates, time), speed - plan.cruise / per_speed
    noise = _AXIS_NOISE * band * abs(rates.along_by_axis) * max(left - orbit, 0.0)
    allowed = _MISS_BANDS * band + noise + _SLACK * abs(error.along - ahead)
    if _miss(ahead, drift, 3.0 * _HOPED * air.drag, watched) > allowed:
        cruise, change = _cheapest_cruise(error.along, speed, 3.0 * _SURE * air.drag, planned)
        plan.owed[AXIS], plan.cruise, plan.arrival = change * per_speed, cruise * per_speed, time + planned


@inline
def make_plans(
    plan: Record,
    error: Offset,
    speed: float,
    air: AirAuthority,
    rates: DriftRates,
    time: float,
    left: float,
    planner: Record,
) -> None:
    """Add to `plan.owed` what the air cannot do in the time `left`.

    `left` falls to 0 at the time that plans aim at, and is negative after the deadline. `speed` is the present
    drift along track. A new plan in the plane is made only once the last is paid.
    """
    owed, n, band = plan.owed, rates.motion, planner.band
    orbit = math.tau / n
    span = left if left >= 0.0 else air.settling
    if plan.cruise != 0.0 and time > plan.arrival - 0.25 * orbit:
        owed[AXIS], plan.cruise = owed[AXIS] - plan.cruise, 0.0
        plan.swing, plan.planned = max(plan.swing, abs(owed[AXIS])), time
    if time > plan.planned + _PATIENCE * orbit:
        owed[EX] = owed[EY] = 0.0
    is_paid = owed[AXIS] == owed[EX] == owed[EY] == 0.0
    if is_paid and time > max(plan.burnt_at[IN_PLANE] + 0.25 * orbit, _LEARNING * orbit):
        _plan_along(plan, error, speed, air, rates, time, left, band)
        # Lift L moves the plane at 2 L / (π n), and a square wave of drag d the eccentricity at 4 d / (π n).
        tilt, lifted = math.hypot(error.ix, error.iy), 2.0 * air.lift / (math.pi * n) * span
        if owed[IX] == owed[IY] == 0.0 and tilt > band + _SURE * lifted:
            owed[IX], owed[IY] = -error.ix, -error.iy
        size, reach = math.hypot(error.ex, error.ey), 4.0 * air.drag / (math.pi * n) * span
        excess = size - _HOPED * reach if size > band + reach else 0.0
        # A burn that raises the axis by r moves the eccentricity by r, at a cost of n r / 2. The largest of a plan
        # takes the axis from -`swing` to `swing`, which is half of the chunk.
        chunk = min(excess, _CHUNK, 8.0 * planner.acceleration * _ARC * orbit / n)
        if abs(owed[AXIS]) > 0.5 * band:  # the burns for the axis mend this much of it for nothing
            chunk = max(chunk, min(size, abs(owed[AXIS])))
        owed[EX], owed[EY] = -chunk / (size + 1e-300) * error.ex, -chunk / (size + 1e-300) * error.ey
        plan.swing = max(0.25 * chunk, abs(owed[AXIS]))
        plan.backlog, plan.planned = max(excess - chunk, 0.0), time
        overlap = abs(owed[EX] * owed[IX] + owed[EY] * owed[IY])
        plan.together = overlap > _TOGETHER * chunk * math.hypot(owed[IX], owed[IY])


@inline
def _comes_to(
    x: float, y: float, latitude: float, lead: float, step: float, spell: tuple[float, float]
) -> bool:
    """Return whether it is time to start turning for a burn at either end of the vector (x, y).

    That is so if the end is the angle `lead` ahead, to within the angle `step` between calls. It is also so if the
    end lies in the first half of a spell of duty that is about to begin.
    """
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
    """Return the burn to order now, in m/s along track and across.

    `spell` has the angles ahead between which the next duty is expected, and zeros during one. A burn whose place
    lies in a duty is made just before it or just after it.
    """
    owed, orbit = plan.owed, math.tau / n
    largest = planner.acceleration * _ARC * orbit  # m/s in one burn
    small = max(0.5 * planner.band, 4.0 * planner.least_burn / n)  # m of elements that are not worth one
    eccentric, tilted = math.hypot(owed[EX], owed[EY]), math.hypot(owed[IX], owed[IY])
    if tilted < small:
        owed[IX] = owed[IY] = tilted = plan.due[ACROSS] = 0.0
    together = plan.together and tilted > 0.0 and eccentric + plan.backlog >= small
    share = eccentric / (eccentric + plan.backlog) if together else 1.0

    sizes = 0.5 * n * plan.swing + together * 0.25 * share * n * tilted, n * tilted
    for k in range(2):
        lead = n * (_TURNING + 0.5 * min(sizes[k], largest) / planner.acceleration)
        comes = _comes_to(owed[EX + 2 * k], owed[EY + 2 * k], latitude, lead, n * period, spell)
        if k == ACROSS:
            wanted = comes and tilted > 0.0 and not together
        elif eccentric > _AXIS_NOISE * planner.band:
            wanted = comes
        else:  # a burn for the axis alone can be made anywhere
            wanted = abs(owed[AXIS]) + eccentric > 0.0
        if wanted and time > plan.burnt_at[k] + _ARC * orbit:
            plan.due[k] = 1.0
    if spell[1] == 0.0 or not (plan.due[IN_PLANE] or plan.due[ACROSS]):
        return 0.0, 0.0

    k = IN_PLANE if plan.due[IN_PLANE] else ACROSS
    middle = latitude + n * (_TURNING + 0.5 * min(sizes[k], largest) / planner.acceleration)
    cosine, sine = math.cos(middle), math.sin(middle)
    plan.due[k], plan.burnt_at[k] = 0.0, time
    rise, across = 0.0, owed[IX] * cosine + owed[IY] * sine
    if k == IN_PLANE:
        # The eccentricity moves toward the satellite as the axis rises. So this burn and the next, half an orbit on,
        # are the half sum and the half difference of what the two are owed.
        rise = clip(
            0.5 * (owed[AXIS] + owed[EX] * cosine + owed[EY] * sine),
            owed[AXIS] - plan.swing,
            owed[AXIS] + plan.swing,
        )
        if eccentric < small and abs(owed[AXIS]) < small:
            rise = owed[AXIS]
            put(owed, (0.0, 0.0, 0.0, 0.0))
        across *= min(share * abs(rise) / max(eccentric, small), 1.0) if together else 0.0
    size = n * math.hypot(0.5 * rise, across)
    scale = n * min(largest / (size + 1e-300), 1.0) * (size >= planner.least_burn)
    return scale * 0.5 * rise, scale * across
