"""The records of the law: what it is told, what it remembers and what it sends.

The centre is a fictitious satellite that flies the swarm's common level of drag. A satellite's place is its
relative elements from that centre. The keeper is the one satellite whose log, the stamp, all the others navigate
by. A plan is a drag beyond the centre's, made of a steady part and a wave at the orbit's frequency.

Levels of drag are in m²/kg, which is acceleration over density times airspeed squared, so that different designs
can agree on one.
"""

from typing import NamedTuple

import numpy as np

from agents.guidance.roe import DriftRates
from agents.guidance.sunlight import LIGHT_FIELDS
from environment.compute.kernels import fields
from environment.elements import Elements

# These sizes are chosen. They bound the memory and the work of one satellite, whatever the size of the swarm.
HISTORY = 32  # the calls for which a satellite keeps its own log, and so can use a stamp
WATCHED = 32  # the plans of other satellites that it remembers
RELAYED = 2  # the remembered plans that each message passes on
PHASES = 16  # the points round an orbit at which a plan of drag is worked out
DODGES = 12  # the steady drags that are tried against a close approach
LEGS = 64  # the most straight pieces in which the motion ahead is searched

STATES = 8  # of the filter: axis, along, ex, ey, the bias of drag, and the three terms of the density
_NEWS = 11  # the numbers that tell of another satellite: its number and time, its place and its plan

# A plan's drag is plan[STEADY] + plan[COSINE] cos u + plan[SINE] sin u, at the argument of latitude u.
STEADY, COSINE, SINE = range(3)
# These are the rows of `profile`: cos u, sin u and the pressure, at even steps round the coming orbit.
COSINES, SINES, PRESSURES = range(3)

SETTINGS = fields(
    j2=float,
    datum=2,  # a `Datum`
    planned=6,  # the centre's mean elements at time 0
    precess=float,  # 1 if the slots' (ex, ey) turn with J2, and else 0
    scale_height=float,  # m, of the onboard atmosphere
    air_rate=float,  # rad/s at which that atmosphere turns
    window=float,  # s
    least=float,  # m²/kg: the nominal least drag
    most=float,  # m²/kg: the nominal most drag
    lift_side=float,  # the sign of the lift that a positive side order gives; 0 if there is no lift
    lift_drag=float,  # m²/kg above the least at which lift over drag is best
    lift_slope=float,  # the lift there, over that drag
    pointing=4,  # the attitude at least drag, within the flow frame
    yawed=4,  # the attitude halfway to most drag on the positive side, within the flow frame
    **LIGHT_FIELDS,
    position_noise=float,  # m, of one fix
    velocity_noise=float,  # m/s
    dead_band=float,  # m
    keep_out=float,  # m
)

LOG = fields(
    time=float,
    mean=6,  # own mean elements
    air=6,  # m: the sum of the responses to the air's push, by the onboard model
    known=6,  # m: the same for the pushes that do not scale with density, such as sunlight's
    extra=6,  # m: the best estimate of that sum for all pushes, less the centre's
)

MEMORY = fields(
    calls=int,
    time=float,  # s: that of the last call
    turned=float,  # rad by which J2 has turned the slots
    place=6,  # m: the relative elements from the centre
    error=6,  # the place less the slot, with 0 for an element that is not controlled
    # The pushes.
    sums=LOG,  # the log of this call
    history=np.dtype((LOG, HISTORY)),  # the logs of the last calls
    spent=float,  # `sat.drag_spent` at the last call
    ordered=float,  # m/s² of drag asked for then
    debt=float,  # m/s of drag asked for and not had
    off_target=float,  # s spent off the target attitude, less those spent on it
    # The reference: the newest stamp, laid out as in a message.
    term=int,  # the number of the election that chose the keeper
    keeper=int,
    stamp=LOG,
    keeper_place=6,
    keeper_bias=float,  # the keeper's `drag_bias`
    level=float,  # m²/kg: the drag that the centre flies
    silence=float,  # s since the last new stamp
    usual_silence=float,  # s: the running mean of the wait for a new stamp
    # The filter.
    tracking=int,  # the keeper that it follows, or -1
    last_own=LOG,  # this satellite's log at the time of `last_stamp`
    last_stamp=LOG,
    relative=6,  # the elements from the keeper at the last stamp
    drag_bias=float,  # the share by which own drag exceeds the onboard model's
    density_ratio=float,  # the true density over the onboard model's
    density_wave=2,  # the shares by which that ratio varies with the cosine and sine of the argument of latitude
    covariance=(STATES, STATES),
    work=(3, STATES, STATES),  # working space
    # The control.
    reach=2,  # m²/kg: the nominal least and most drag that duties leave, as means round an orbit
    promised=6,  # m: the change that thrust will make, and so the air need not
    trim=2,  # m: the integral of the error in (ex, ey)
    wanted=float,  # m²/kg above the floor that this satellite would like the level to be
    floor=float,  # m²/kg: the largest least drag of any satellite
    ceiling=float,  # m²/kg: the smallest most drag of any satellite
    need=float,  # m²/kg: the largest `wanted` of any satellite
    wait=float,  # s: the longest that any satellite still needs for its eccentricity
    plan=3,  # m/s² of drag beyond the centre's: steady, and with the cosine and sine of the argument of latitude
    profile=(3, PHASES),
    # The watch for close approaches.
    watched=(WATCHED, _NEWS),  # rows as in a message's `relayed`
    heard=WATCHED,  # s: when each was last heard at first hand
    cursor=int,  # the row of `watched` that was last passed on
    dodging=float,  # 1 while `dodge` replaces the steady drag
    dodge=float,  # m/s²
    trials=(4, DODGES),  # for each: the steady drag, the share of the wave, the cost, and working space
    # At each leg's end: cos u and sin u, and then how far along and up each part of a plan has moved the satellite.
    levers=(LEGS + 1, 4, 2),
)

MESSAGE = fields(
    place=6,
    plan=3,
    plane_error=2,  # m: the error in (ix, iy)
    density=3,  # the `density_ratio` and the `density_wave`
    floor=float,
    ceiling=float,
    need=float,  # negative if the sender's attitude loop has failed
    wait=float,
    term=int,
    keeper=int,
    stamp_time=float,
    stamp_mean=6,
    stamp_air=6,
    stamp_known=6,
    keeper_place=6,
    keeper_bias=float,
    level=float,
    relayed=(RELAYED, _NEWS),  # others' number (from 1, or 0 for none), time, place and plan
)


class Now(NamedTuple):
    """What a satellite works out about its own orbit at the start of a call."""

    mean: Elements
    turn: float  # its `node_angle`
    latitude: float  # rad from the datum
    cosine: float
    sine: float  # these two are of `latitude`
    rates: DriftRates
    elapsed: float  # s since the last call
    pressure: float  # Pa at the satellite, by the onboard model alone
    centre_pressure: float  # Pa: the same at the centre's height
