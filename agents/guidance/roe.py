"""Relative orbital elements (ROE) in metres: their definition, their drift under J2, and their response to a push.

The elements are D'Amico's (2010) quasi-nonsingular ones. The drift is that of Koenig, Guffanti and D'Amico (2017)
for a near-circular orbit, and the response is from Gauss's equations.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.guidance.relative import Offset, j2_rate, mean_motion
from environment.compute.kernels import Array, inline
from environment.compute.vectors import Vector, wrap
from environment.elements import Elements

AXIS, ALONG, EX, EY, IX, IY = range(6)
"""The place of each element in an array that is laid out as an `Offset`."""

# Nearer the equator than this the node is no use as a datum: here an `iy` of 3 km already moves it by 0.1 rad.
_EQUATORIAL = math.radians(0.25)


class Datum(NamedTuple):
    """The direction that arguments of latitude, and the e and i vectors, are counted from.

    It is the ascending node. An orbit near the equator has no steady node, so there it is a direction that starts
    at the inertial x axis and regresses as a node would.
    """

    sense: float  # 0 for the node itself; else 1 on an eastward orbit, and -1 on a westward one
    rate: float  # rad/s


class DriftRates(NamedTuple):
    """The rates, in 1/s, at which relative elements drift with no push.

    A field named `x_by_y` is the derivative of the rate of element x by element y.
    """

    motion: float  # the mean motion n
    along_by_axis: float
    along_by_ix: float
    iy_by_axis: float
    iy_by_ix: float
    perigee: float  # the turning of (ex, ey)


def datum_of(planned: Elements, j2: float) -> Datum:
    """Return the datum of a swarm whose centre has these mean elements at time 0."""
    cosine = math.cos(planned.inclination)
    sense = math.copysign(1.0, cosine) if math.sin(planned.inclination) < _EQUATORIAL else 0.0
    return Datum(sense, -2.0 * j2_rate(planned.axis, j2) * cosine)


@inline
def node_angle(mean: Elements, datum: Array | Datum, time: float) -> float:
    """Return the angle from the datum to the orbit's own node, in the sense of its motion."""
    return datum[0] * wrap(mean.node - datum[1] * time)


@inline
def relative_elements(origin: Elements, other: Elements, turn: float) -> Offset:
    """Return the elements of `other` relative to `origin`, whose `node_angle` is `turn`.

    The other's angles are first carried over to the origin's node, along the shortest turn between the two planes.
    That makes the result hold at any inclination.
    """
    axis, node = origin.axis, wrap(other.node - origin.node)
    middle, half = (
        0.5 * (other.inclination + origin.inclination),
        0.5 * (other.inclination - origin.inclination),
    )
    twist = _twist(node, middle, half)
    ex, ey = _rotated(other.ex, other.ey, twist)
    ex, ey = _rotated(axis * (ex - origin.ex), axis * (ey - origin.ey), turn)
    sine = math.sin(other.inclination)
    ix = math.sin(2.0 * half) - 2.0 * sine * math.cos(origin.inclination) * math.sin(0.5 * node) ** 2
    ix, iy = _rotated(axis * ix, axis * sine * math.sin(node), turn)
    return Offset(other.axis - axis, axis * wrap(other.latitude - origin.latitude + twist), ex, ey, ix, iy)


def absolute_elements(origin: Elements, offset: Offset, turn: float = 0.0) -> Elements:
    """Return the mean elements that lie at `offset` from `origin`. This undoes `relative_elements`."""
    axis, sine, cosine = origin.axis, math.sin(origin.inclination), math.cos(origin.inclination)
    ix, iy = _rotated(offset.ix / axis, offset.iy / axis, -turn)
    if not ix * ix + iy * iy < 1.0:
        raise ValueError("ix and iy must be smaller than the orbit's radius. Mind the units.")
    level = math.sqrt(1.0 - ix * ix - iy * iy)
    # With `iy`, these are the components of the new orbit's normal.
    tilt, polar = sine * level + cosine * ix, cosine * level - sine * ix
    inclination, node = math.atan2(math.hypot(tilt, iy), polar), math.atan2(iy, tilt)
    middle, half = 0.5 * (inclination + origin.inclination), 0.5 * (inclination - origin.inclination)
    twist = _twist(node, middle, half)
    ex, ey = _rotated(offset.ex / axis, offset.ey / axis, -turn)
    ex, ey = _rotated(origin.ex + ex, origin.ey + ey, -twist)
    latitude = origin.latitude + offset.along / axis - twist
    return Elements(axis + offset.axis, latitude, ex, ey, inclination, origin.node + node)


def centre_of(orbits: Sequence[Elements]) -> Elements:
    """Return the orbit about which the relative elements of these orbits have a mean of zero."""
    middle = orbits[len(orbits) // 2]
    offsets = np.array([relative_elements(middle, orbit, 0.0) for orbit in orbits])
    return absolute_elements(middle, Offset(*offsets.mean(axis=0).tolist()))


@inline
def position_at(offset: Offset, cosine: float, sine: float) -> Vector:
    """Return the place along track, across and up, at an argument of latitude with this cosine and sine."""
    return (
        offset.along + 2.0 * (offset.ex * sine - offset.ey * cosine),
        offset.ix * sine - offset.iy * cosine,
        offset.axis - offset.ex * cosine - offset.ey * sine,
    )


@inline
def rates_of(mean: Elements, j2: float) -> DriftRates:
    """Return the drift rates about an orbit with these mean elements: Kepler's, and J2's secular ones."""
    n, kappa = mean_motion(mean.axis), j2_rate(mean.axis, j2)
    sine, cosine = math.sin(mean.inclination), math.cos(mean.inclination)
    return DriftRates(
        n,
        -1.5 * n - 7.0 * kappa * (3.0 * cosine * cosine - 1.0),
        -14.0 * kappa * sine * cosine,
        7.0 * kappa * sine * cosine,
        2.0 * kappa * sine * sine,
        kappa * (5.0 * cosine * cosine - 1.0),
    )


@inline
def drift_speed(offset: Offset, rates: DriftRates) -> float:
    """Return the speed, in m/s, at which a satellite with these elements drifts along track."""
    return rates.along_by_axis * offset.axis + rates.along_by_ix * offset.ix


@inline
def carried(offset: Offset, rates: DriftRates, time: float) -> Offset:
    """Return the elements after coasting for `time`. This is first order in J2's rates, and so is for hours at most."""
    turn = rates.perigee * time
    return Offset(
        offset.axis,
        offset.along + time * drift_speed(offset, rates),
        offset.ex - turn * offset.ey,
        offset.ey + turn * offset.ex,
        offset.ix,
        offset.iy + time * (rates.iy_by_axis * offset.axis + rates.iy_by_ix * offset.ix),
    )


@inline
def response(push: Vector, cosine: float, sine: float, motion: float) -> Offset:
    """Return what an impulse, in m/s along track, across and up, adds to the elements (Gauss's equations).

    `cosine` and `sine` are those of the argument of latitude at which it is given, and `motion` is the mean motion.
    """
    along, across, up = push[0] / motion, push[1] / motion, push[2] / motion
    return Offset(
        2.0 * along,
        -2.0 * up,
        2.0 * along * cosine + up * sine,
        2.0 * along * sine - up * cosine,
        across * cosine,
        across * sine,
    )


@inline
def advanced(offset: Offset, forced: Offset, rates: DriftRates, time: float) -> Offset:
    """Return the elements after `time`, over which pushes whose whole `response` is `forced` were spread evenly."""
    return plus(carried(offset, rates, time), 1.0, carried(forced, rates, 0.5 * time))


@inline
def slot_at(elements: Array, turned: float) -> Offset:
    """Return a slot's five elements as an offset, with (ex, ey) turned by an angle, and 0 for a free element."""
    ex, ey = _rotated(_given(elements[1]), _given(elements[2]), turned)
    return Offset(0.0, _given(elements[0]), ex, ey, _given(elements[3]), _given(elements[4]))


@inline
def controlled(error: Offset, elements: Array) -> Offset:
    """Return the error, with 0 for each element that the slot leaves free."""
    return Offset(
        error.axis,
        0.0 if math.isnan(elements[0]) else error.along,
        0.0 if math.isnan(elements[1]) else error.ex,
        0.0 if math.isnan(elements[2]) else error.ey,
        0.0 if math.isnan(elements[3]) else error.ix,
        0.0 if math.isnan(elements[4]) else error.iy,
    )


@inline
def as_offset(values: Array) -> Offset:
    """Return an array of six elements as an `Offset`."""
    return Offset(values[0], values[1], values[2], values[3], values[4], values[5])


@inline
def plus(a: Offset | Array, k: float, b: Offset | Array) -> Offset:
    """Return a + k b, element by element."""
    return Offset(
        a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2], a[3] + k * b[3], a[4] + k * b[4], a[5] + k * b[5]
    )


@inline
def times(k: float, a: Offset) -> Offset:
    """Return k a, element by element."""
    return Offset(k * a[0], k * a[1], k * a[2], k * a[3], k * a[4], k * a[5])


@inline
def _twist(node: float, middle: float, half: float) -> float:
    """Return the angle that carries an argument of latitude from one plane's node to another's.

    The planes differ in node by `node`. Their inclinations have the mean `middle`, and differ by twice `half`. This is
    one of Napier's analogies, for the spherical triangle that the two planes make with the equator.
    """
    return 2.0 * math.atan2(math.sin(0.5 * node) * math.cos(middle), math.cos(0.5 * node) * math.cos(half))


@inline
def _given(value: float) -> float:
    return 0.0 if math.isnan(value) else value


@inline
def _rotated(x: float, y: float, angle: float) -> tuple[float, float]:
    if angle == 0.0:
        return x, y
    cosine, sine = math.cos(angle), math.sin(angle)
    return x * cosine - y * sine, x * sine + y * cosine
