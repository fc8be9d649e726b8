"""Where the Sun and Moon are, and how the Earth is turned."""

import math
from datetime import datetime
from functools import lru_cache

import erfa
import numpy as np

from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, records
from environment.compute.vectors import Matrix, Vector, add_scaled, put, scale
from environment.constants import DAY, EARTH_RATE
from environment.time import julian_tt, julian_utc, utc_after

SKY = fields(
    time=float,  # s since the epoch
    inertial_to_fixed=(3, 3),  # GCRF to the Earth-fixed frame, without polar motion
    sun=3,  # m, GCRF
    sun_velocity=3,
    moon=3,
    moon_velocity=3,
)

_NODE_SPACING = 3600.0  # s between the calls of ERFA's models
_KEPT_NODES = 64  # for the next short run of a sweep, which asks for the same hours


class Sky:
    """The sky as a function of a run's time: ERFA's models each hour, and straight lines in between."""

    def __init__(self, epoch: datetime) -> None:
        self.epoch = epoch
        self._node = records(1, SKY)
        self._node_index: int | None = None
        self._now = records(1, SKY)

    def at(self, time: float) -> Records:
        """Return one `SKY` record, valid until the next call."""
        _extrapolate(self.near(time), time, self._now)
        return self._now

    @staticmethod
    def changes(times: Array) -> Array:
        """Return, for each time after the first, whether `near` gives another record than for the one before."""
        return np.diff(np.rint(times / _NODE_SPACING)) != 0

    def near(self, time: float) -> Records:
        """Return the record of the nearest hour, for `inertial_to_fixed`, `sun_at` and `moon_at`."""
        index = round(time / _NODE_SPACING)
        if index != self._node_index:
            self._node, self._node_index = _node(self.epoch, index).copy(), index
        return self._node


@lru_cache(maxsize=_KEPT_NODES)
def _node(epoch: datetime, index: int) -> Records:
    return exact_sky(epoch, index * _NODE_SPACING)


def exact_sky(epoch: datetime, time: float) -> Records:
    """Return one `SKY` record straight from ERFA: IAU 2000B precession and nutation, and UT1 taken as UTC."""
    moment = utc_after(epoch, time)
    tt = julian_tt(moment)
    sky = records(1, SKY)
    earth, moon = erfa.epv00(*tt)[0], erfa.moon98(*tt)
    sky["time"] = time
    sky["inertial_to_fixed"] = erfa.c2t00b(*tt, *julian_utc(moment), 0.0, 0.0)
    sky["sun"], sky["sun_velocity"] = -earth["p"] * erfa.DAU, -earth["v"] * erfa.DAU / DAY
    sky["moon"], sky["moon_velocity"] = moon["p"] * erfa.DAU, moon["v"] * erfa.DAU / DAY
    return sky


def sun_right_ascension(epoch: datetime) -> float:
    """Return the Sun's right ascension at the epoch, in radians in GCRF."""
    sun: Array = exact_sky(epoch, 0.0)["sun"][0]
    return float(np.arctan2(sun[1], sun[0]))


@inline
def inertial_to_fixed(sky: Record, time: float) -> Matrix:
    """Return the matrix that takes GCRF to Earth-fixed axes, as rows, at a time near the record's own."""
    angle = EARTH_RATE * (time - sky.time)
    cosine, sine, rows = math.cos(angle), math.sin(angle), sky.inertial_to_fixed
    return (
        add_scaled(scale(cosine, rows[0]), sine, rows[1]),
        add_scaled(scale(cosine, rows[1]), -sine, rows[0]),
        scale(1.0, rows[2]),
    )


@inline
def sun_at(sky: Record, time: float) -> Vector:
    """Return the Sun's position in GCRF, at a time near the record's own."""
    return add_scaled(sky.sun, time - sky.time, sky.sun_velocity)


@inline
def moon_at(sky: Record, time: float) -> Vector:
    """Return the Moon's position in GCRF, at a time near the record's own."""
    return add_scaled(sky.moon, time - sky.time, sky.moon_velocity)


@kernel
def _extrapolate(nodes: Records, time: float, result: Records) -> None:
    node, now = nodes[0], result[0]
    rows = inertial_to_fixed(node, time)
    for row in range(3):
        put(now.inertial_to_fixed[row], rows[row])
    now.time = time
    put(now.sun, sun_at(node, time))
    put(now.moon, moon_at(node, time))
    put(now.sun_velocity, node.sun_velocity)
    put(now.moon_velocity, node.moon_velocity)
