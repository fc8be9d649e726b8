"""An extended Kalman filter for a satellite's orbit relative to the keeper's, its own drag, and the density.

It compares each stamp with the satellite's own orbit at the stamp's time, so that gravity beyond J2, which both
feel alike, cancels. Drag and density are learnt from the relative motion alone, for the same reason.
"""

import math

from agents.guidance.relative import Offset, as_elements
from agents.guidance.roe import (
    ALONG,
    AXIS,
    EX,
    EY,
    IX,
    IY,
    advanced,
    as_offset,
    carried,
    node_angle,
    plus,
    relative_elements,
    times,
)
from agents.relative_orbit.pushes import copy_log, density_ratio
from agents.relative_orbit.records import HISTORY, STATES, Now
from environment.compute.kernels import Array, Record, inline
from environment.compute.vectors import clip, put
from environment.constants import DAY

_IN_PLANE = 4  # the states begin with this many relative elements: axis, along, ex and ey
_BIAS, _RATIO, _WAVE = 4, 5, 6  # the places of the other states; the wave has two

# The priors, the noises and the limits are chosen, but for those whose comments derive them.
PRIOR = (0.0, 0.0, 0.0, 0.0, 0.1, 0.5, 0.3, 0.3)
"""The standard deviations of the states at launch. A diurnal bulge of 2 to 1 is a wave of 0.33."""

# These are the standard deviations of a day's random walk. A storm changes the density by a factor of 3 in hours.
_BIAS_WALK, _RATIO_WALK, _WAVE_WALK = 0.01, 1.0, 0.1
_LARGEST_BIAS, _LARGEST_RATIO, _LARGEST_WAVE = 0.5, 20.0, 0.6
_RATIO_FALL, _RATIO_RISE = 0.7, 1.5  # one stamp changes the density ratio by no more than these factors

# The models miss by these shares, for about `_MISS_TIME` seconds at a time.
_DENSITY_MISS = 0.25  # of the difference in drag between two satellites
_DRAG_MISS = 0.02  # of the drag of each
_LIGHT_MISS = 0.1  # of the push of sunlight
_MISS_TIME = 600.0
_BURN_MISS = 0.05  # the share of a burn that may go astray in any direction
_MOST_LIGHT = 2e-5  # m/s², which is about the push of sunlight on a mirror of 2 m² for each kilogram

# Gravity beyond J2 does not cancel entirely. These are the random walks that it leaves, in m²/s, between satellites
# that are together. The first grows with the square of their distance over `_TIDAL_LENGTH`, in m.
_AXIS_WALK, _ALONG_WALK, _ECCENTRIC_WALK = 2e-7, 1e-4, 2e-4
_TIDAL_LENGTH = 1000.0

_LEAST_NOISE = 0.5  # m: the noise of a measurement between perfect receivers
_NOISE_PER_METRE = 5e-4  # about J2 / 2, which is what mean elements leave of the short-period relative motion
# A difference from the keeper's drag well under this share of the range says nothing of density.
_FAINT = 0.07
_PLANE_TIME = 600.0  # s over which (ix, iy) is averaged
_HANDOVER = 5.0  # m: the standard deviation of each element when the keeper changes
_LOST = 8.0  # standard deviations: a larger surprise restarts the relative orbit
_UNKNOWN = 1e5  # m: the standard deviation of each element after such a restart


@inline
def follow(sat: Record, now: Now, memory: Record, settings: Record) -> None:
    """Take in a new stamp, and work out the satellite's place from it.

    The filter runs at the stamp's time. The place is then carried to the present with the pushes booked since.
    """
    stamp = memory.stamp
    own = memory.history[round(stamp.time / sat.period) % HISTORY]
    if own.time != stamp.time:  # this satellite was off then
        return
    keeper = as_elements(stamp.mean)
    turn = node_angle(keeper, settings.datum, stamp.time)
    seen = relative_elements(keeper, as_elements(own.mean), turn)
    latitude, age = keeper.latitude + turn, sat.time - stamp.time
    distance = abs(seen.along) + 2.0 * math.hypot(seen.ex, seen.ey) + math.hypot(seen.ix, seen.iy)
    since = plus(memory.sums.extra, -1.0, own.extra)

    if memory.tracking == memory.keeper:
        _predict(now, memory, settings, own, latitude, distance)
    else:  # both places are counted from the same centre, unless two parts of the swarm have just met
        then = carried(plus(memory.place, -1.0, carried(since, now.rates, 0.5 * age)), now.rates, -age)
        put(memory.relative, plus(then, -1.0, memory.keeper_place))
        _restart(memory.covariance, _HANDOVER)
    _correct(now, memory, settings, seen, latitude, distance)

    memory.tracking = memory.keeper
    copy_log(own, memory.last_own)
    copy_log(stamp, memory.last_stamp)
    put(memory.place, advanced(plus(memory.relative, 1.0, memory.keeper_place), since, now.rates, age))


@inline
def _restart(covariance: Array, sigma: float) -> None:
    """Give each relative element this standard deviation, and no correlation with any other state."""
    for row in range(_IN_PLANE):
        for column in range(STATES):
            covariance[row, column] = covariance[column, row] = 0.0
        covariance[row, row] = sigma * sigma


@inline
def _predict(
    now: Now, memory: Record, settings: Record, own: Record, latitude: float, distance: float
) -> None:
    """Carry the estimate from the last stamp to this one, with the pushes that both satellites have booked."""
    stamp, last, rates = memory.stamp, memory.last_stamp, now.rates
    time = max(stamp.time - last.time, 1e-3)
    half = 0.5 * rates.motion * time
    # These are the means of cos u and sin u between the two stamps.
    cosine = math.cos(latitude - half) * math.sin(half) / half
    sine = math.sin(latitude - half) * math.sin(half) / half
    own_air = carried(plus(own.air, -1.0, memory.last_own.air), rates, 0.5 * time)
    keeper_air = carried(plus(stamp.air, -1.0, last.air), rates, 0.5 * time)
    known = plus(plus(own.known, -1.0, memory.last_own.known), -1.0, plus(stamp.known, -1.0, last.known))
    air = plus(times(1.0 + memory.drag_bias, own_air), -1.0 - memory.keeper_bias, keeper_air)
    ratio = density_ratio(memory, cosine, sine)
    put(memory.relative, plus(advanced(as_offset(memory.relative), known, rates, time), ratio, air))

    covariance, transition, product = memory.covariance, memory.work[0], memory.work[1]
    for row in range(STATES):
        transition[row, row] = 1.0
    transition[ALONG, AXIS] = rates.along_by_axis * time
    transition[EX, EY], transition[EY, EX] = -rates.perigee * time, rates.perigee * time
    # The small orders that hold a formation answer disturbances, so they would mislead it about the density.
    faint = _FAINT * 2.0 * (settings.most - settings.least) * now.pressure * time / rates.motion
    telling = times(air.axis**2 / (air.axis**2 + faint**2 + 1e-300), air)
    for row in range(_IN_PLANE):
        transition[row, _BIAS] = ratio * own_air[row]
        transition[row, _RATIO] = ratio / memory.density_ratio * telling[row]
        transition[row, _WAVE] = memory.density_ratio * cosine * telling[row]
        transition[row, _WAVE + 1] = memory.density_ratio * sine * telling[row]
    _times_transposed(transition, covariance, product)
    _times_transposed(transition, product, covariance)

    # An error in drag moves the elements together, in the proportions of `direction`.
    miss = (_DENSITY_MISS * ratio * air.axis) ** 2 + (_DRAG_MISS * ratio * own_air.axis) ** 2
    miss += (ratio * (air.axis - telling.axis)) ** 2  # for these the density may have doubled unseen
    miss = (miss + (_LIGHT_MISS * known.axis) ** 2) * max(_MISS_TIME / time, 1.0)
    direction = 1.0, 0.5 * rates.along_by_axis * time, cosine, sine
    for row in range(_IN_PLANE):
        for column in range(_IN_PLANE):
            covariance[row, column] += miss * direction[row] * direction[column]
    burns = _burnt(own, memory.last_own, time / rates.motion) + _burnt(stamp, last, time / rates.motion)
    for row in range(_IN_PLANE):
        covariance[row, row] += (2.0 * _BURN_MISS * burns) ** 2
    tide = (1.0 + distance / _TIDAL_LENGTH) ** 2
    walks = (
        _AXIS_WALK * tide,
        _ALONG_WALK + _AXIS_WALK * tide,
        _ECCENTRIC_WALK + _AXIS_WALK * tide,
        _ECCENTRIC_WALK + _AXIS_WALK * tide,
        _BIAS_WALK**2 / DAY,
        (_RATIO_WALK * memory.density_ratio) ** 2 / DAY,
        _WAVE_WALK**2 / DAY,
        _WAVE_WALK**2 / DAY,
    )
    for row in range(STATES):
        # A state that cannot be seen stops walking once it is as uncertain as at launch.
        prior = PRIOR[row] * (memory.density_ratio if row == _RATIO else 1.0)
        if row < _IN_PLANE or covariance[row, row] < prior**2:
            covariance[row, row] += walks[row] * time


@inline
def _burnt(log: Record, before: Record, scale: float) -> float:
    """Return the Δv over n between two logs that sunlight cannot explain, and so is a burn's.

    `scale` is the time between the logs, over n.
    """
    known = plus(log.known, -1.0, before.known)
    return max(math.sqrt(0.25 * known.axis**2 + known.ix**2 + known.iy**2) - _MOST_LIGHT * scale, 0.0)


@inline
def _times_transposed(a: Array, b: Array, out: Array) -> None:
    """Write the product a bᵀ into `out`."""
    for row in range(STATES):
        for column in range(STATES):
            total = 0.0
            for k in range(STATES):
                total += a[row, k] * b[column, k]
            out[row, column] = total


@inline
def _correct(
    now: Now, memory: Record, settings: Record, seen: Offset, latitude: float, distance: float
) -> None:
    """Correct the estimate with the relative elements that were `seen` at the stamp's time.

    They are taken as relative position and velocity, whose errors are independent, and so one at a time. (ix, iy)
    is no state of the filter, and is only averaged.
    """
    covariance, relative, n = memory.covariance, memory.relative, now.rates.motion
    change, column = memory.work[2, 0], memory.work[2, 1]
    cosine, sine = math.cos(latitude), math.sin(latitude)
    floor = _LEAST_NOISE**2 + (_NOISE_PER_METRE * distance) ** 2
    position = floor + 2.0 * settings.position_noise**2  # each of the two receivers adds its variance
    velocity = floor + 2.0 * (settings.velocity_noise / n) ** 2
    # These rows take the elements to the distance along track and up, and to the inertial velocity that way over n.
    rows = (
        (0.0, 1.0, 2.0 * sine, -2.0 * cosine),
        (1.0, 0.0, -cosine, -sine),
        (-0.5, 0.0, cosine, sine),
        (0.0, -1.0, -sine, cosine),
    )
    miss, lost = plus(seen, -1.0, relative), False
    for k in range(_IN_PLANE):
        lost |= miss[k] ** 2 > _LOST**2 * (covariance[k, k] + 4.0 * (position + velocity))
    if lost:
        _restart(covariance, _UNKNOWN)
    for k in range(STATES):
        change[k] = 0.0
    for index in range(4):
        row, variance, surprise = rows[index], position if index < 2 else velocity, 0.0
        for k in range(STATES):
            column[k] = 0.0
            for j in range(_IN_PLANE):
                column[k] += 0.5 * (covariance[k, j] + covariance[j, k]) * row[j]
        for j in range(_IN_PLANE):
            variance += column[j] * row[j]
            surprise += row[j] * (miss[j] - change[j])
        for k in range(STATES):
            change[k] += column[k] * surprise / variance
            for j in range(k + 1):
                mean = 0.5 * (covariance[k, j] + covariance[j, k])
                covariance[k, j] = covariance[j, k] = mean - column[k] * column[j] / variance

    for k in range(_IN_PLANE):
        relative[k] += change[k]
    gap = memory.stamp.time - memory.last_stamp.time
    share = 1.0 if lost or memory.tracking != memory.keeper else min(gap / _PLANE_TIME, 1.0)
    relative[IX] += share * miss.ix
    relative[IY] += share * miss.iy
    memory.drag_bias = clip(memory.drag_bias + change[_BIAS], -_LARGEST_BIAS, _LARGEST_BIAS)
    ratio = clip(
        memory.density_ratio + change[_RATIO],
        _RATIO_FALL * memory.density_ratio,
        _RATIO_RISE * memory.density_ratio,
    )
    memory.density_ratio = clip(ratio, 1.0 / _LARGEST_RATIO, _LARGEST_RATIO)
    wave = memory.density_wave
    cosine, sine = wave[0] + change[_WAVE], wave[1] + change[_WAVE + 1]
    shrink = _LARGEST_WAVE / max(math.hypot(cosine, sine), _LARGEST_WAVE)
    wave[0], wave[1] = shrink * cosine, shrink * sine
