"""What the law is told, what it remembers and what it sends.

The centre is a fictitious satellite that flies the swarm's common level of drag. A satellite's place is its relative
elements from that centre. Levels of drag are in m²/kg, which is acceleration over density times airspeed squared,
so that different designs can agree on one.
"""

from typing import NamedTuple

import numpy as np

from agents.guidance.roe import Rates
from environment.compute.kernels import fields
from environment.elements import Elements

HISTORY = 32  # calls for which a stamp stays usable
STATES = 8  # of the filter: axis, along, ex, ey, the bias of drag, and the three terms of the density
WATCHED, RELAYED = 32, 2  # the plans that a satellite remembers, and those that each frame passes on
PHASES = 16  # the points round an orbit at which a plan of drag is worked out
DODGES = 12  # the steady drags that are tried against a close approach
LEGS = 64  # the most straight pieces in which the motion ahead is searched

SETTINGS = fields(
    j2=float,
    datum=2,
    planned=6,  # the centre's mean elements at time 0
    precess=float,  # 1 if the slots' (ex, ey) turn with J2, and else 0
    scale_height=float,
    air_rate=float,
    window=float,
    least=float,  # m²/kg, the nominal range of drag
    most=float,
    lift_side=float,  # the sign of the lift that a positive side order gives; 0 if there is no lift
    lift_drag=float,  # m²/kg above the least at which lift over drag is best
    lift_slope=float,  # the lift there, over that drag
    pointing=4,
    yawed=4,  # the attitude halfway to most drag on the positive side, within the flow frame
    light_areas=3,  # m/s² from full sunlight on the black area that faces each body axis
    optics=2,  # the mirrored and the scattered share
    position_noise=float,  # m, of one fix
    velocity_noise=float,  # m/s
    dead_band=float,
    keep_out=float,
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
    time=float,
    turned=float,  # rad by which J2 has turned the slots
    place=6,
    error=6,  # the place less the slot, with 0 for an element that is not controlled
    # The pushes.
    sums=LOG,
    history=np.dtype((LOG, HISTORY)),
    spent=float,  # `sat.drag_spent` at the last call
    ordered=float,  # m/s² of drag asked for then
    debt=float,  # m/s of drag asked for and not had
    off_target=float,  # s
    # The reference: the newest stamp, laid out as in a message.
    term=int,
    keeper=int,
    stamp=LOG,
    keeper_place=6,
    keeper_bias=float,
    level=float,
    silence=float,  # s since the last new stamp,
    usual_silence=float,  # and its running mean at each new one
    # The filter.
    tracking=int,  # the keeper that it follows, or -1
    last_own=LOG,
    last_stamp=LOG,
    relative=6,  # the elements from the keeper at the last stamp
    drag_bias=float,  # the share by which own drag exceeds the onboard model's
    density_ratio=float,  # the true density over the onboard model's
    density_wave=2,  # the shares by which that ratio varies with the cosine and sine of the argument of latitude
    covariance=(STATES, STATES),
    work=(3, STATES, STATES),
    # The control.
    reach=2,  # m²/kg: the nominal least and most drag that duties leave, as means round an orbit
    promised=6,  # m: the change that thrust will make, and so the air need not
    trim=2,  # m: the integral of the error in (ex, ey)
    wanted=float,  # m²/kg above the floor that this satellite would like the level to be
    floor=float,  # m²/kg: the swarm's largest least drag,
    ceiling=float,  # its smallest most drag,
    need=float,  # and its largest `wanted`
    wait=float,  # s: the longest that any satellite still needs for its eccentricity
    plan=3,  # m/s² of drag beyond the centre's: steady, and with the cosine and sine of the argument of latitude
    profile=(3, PHASES),
    # The watch for close approaches.
    watched=(WATCHED, 11),  # rows as in a message's `relayed`
    heard=WATCHED,  # s: when each was last heard at first hand
    cursor=int,
    dodging=float,  # 1 while `dodge` replaces the steady drag
    dodge=float,  # m/s²
    trials=(4, DODGES),  # for each: the steady drag, the share of the wave, the cost, and working space
    levers=(
        LEGS + 1,
        4,
        2,
    ),  # at each leg's end: cosine and sine, and how far along and up each part of a plan moves
)

MESSAGE = fields(
    place=6,
    plan=3,
    plane_error=2,
    density=3,
    floor=float,
    ceiling=float,
    need=float,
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
    relayed=(RELAYED, 11),  # others' number (from 1, or 0 for none), time, place and plan
)


class Now(NamedTuple):
    """What a satellite works out about its own orbit at the start of a call."""

    mean: Elements
    turn: float  # its `node_angle`
    latitude: float  # rad from the datum
    cosine: float
    sine: float
    rates: Rates
    elapsed: float  # s since the last call
    pressure: float  # Pa at the satellite, by the onboard model alone
    centre_pressure: float  # and at the centre's height
