"""A quick and smooth stand-in for a model whose inputs change once a UTC day, or at even intervals of one.

MSIS takes microseconds a point, works in single precision and counts whole seconds, so the densities that it
gives two close satellites differ by noise. Instead, the logarithms of density, temperature and molar mass
are fitted, for each day and each height level that a satellite comes near, with spherical harmonics of
latitude and local time and a Fourier series in UTC. A cubic joins the levels. A level's fit depends on its
day and height alone, so a sample does not depend on what else was sampled.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import cache

import numpy as np

from environment.atmosphere import Sampler, midnight
from environment.compute.kernels import Array, Records, inline, kernel
from environment.compute.lanes import WIDTH, if_positive, lane, spread, with_lane
from environment.compute.rows import rows_as_lanes
from environment.compute.vectors import Matrix, Scalar, Vector, add_scaled, apply, scale
from environment.constants import DAY, EARTH_RATE
from environment.geodesy import geodetic_places, height_and_vertical
from environment.sky import exact_sky
from environment.time import seconds_between, utc_after

Model = Callable[[date, Array, Array, Array, Array, int], Array]
"""A model takes the day, UTC seconds, longitude, latitude, height and interval. It gives rows of the `AIR` fields."""

# These are the highest degree in latitude, and the highest orders in local time and in UTC. They and the levels are
# chosen for the agreement with MSIS that docs/environment.md gives.
_DEGREE, _ORDER, _UTC_ORDER = 11, 5, 2
_TERMS = sum(2 * (_DEGREE - order + 1) for order in range(_ORDER + 1))
_LATITUDES, _LOCAL_TIMES, _UTCS = _DEGREE + 1, 2 * _ORDER + 2, 2 * _UTC_ORDER + 1

# Levels are even in asinh((height - _KNEE) / _KNEE_WIDTH): 3 km apart near 100 km, 40 km apart near 500 km.
_KNEE, _KNEE_WIDTH, _SPACING, _LEVELS = 100e3, 30e3, 0.1, 96
_GROUND = math.asinh(-_KNEE / _KNEE_WIDTH)


class Days:
    """The UTC day that holds a run's time, the interval of it, and the axes of local time on that day."""

    def __init__(self, epoch: datetime, last: date | None, intervals: int = 1) -> None:
        self._epoch, self._last, self._intervals = epoch, last, intervals
        self.interval, self.since, self.until = 0, math.inf, -math.inf
        self.day, self.start, self.end = date.min, math.inf, -math.inf
        self.axes = np.eye(3)  # inertial to Earth-fixed at the day's start, when x points to local midnight

    def enter(self, time: float) -> None:
        """Move to the day and the interval that hold this time."""
        if not self.start <= time < self.end:
            self._enter_day(time)
        edges = [self.start + DAY * k / self._intervals for k in range(self._intervals)] + [self.end]
        self.interval = min(max(bisect_right(edges, time) - 1, 0), self._intervals - 1)
        self.since, self.until = edges[self.interval : self.interval + 2]

    def _enter_day(self, time: float) -> None:
        begun = midnight(utc_after(self._epoch, time))
        if time < seconds_between(self._epoch, begun):  # within a leap second
            begun -= timedelta(1)
        self.day, self.start = begun.date(), seconds_between(self._epoch, begun)
        self.end = seconds_between(self._epoch, begun + timedelta(1))
        self.axes = exact_sky(begun, 0.0)["inertial_to_fixed"][0].copy()
        if self._last and self.day == self._last + timedelta(1):
            self.day = self._last  # the last window of a run may end just past its data


def exact_sampler(model: Model, days: Days) -> Sampler:
    """Return the model itself, called at each point."""

    def sample(time: float, positions: Array, air: Records) -> None:
        if not days.since <= time < days.until:
            days.enter(time)
        seconds = min(time - days.start, DAY - 1.0)
        to_local = np.array(_inertial_to_local_time(days.axes, seconds))
        local_time, latitude, height = geodetic_places(positions, to_local)
        longitude = (local_time - math.tau * seconds / DAY) % math.tau
        places = longitude, latitude, np.maximum(height, 0.0)
        values = model(days.day, np.full(len(air), seconds), *places, days.interval)
        air["density"], air["temperature"], air["molar_mass"] = values

    return sample


class DailyFit:
    """A `Sampler` that fits each level when it is first needed. It holds one day's fits, of about a megabyte."""

    def __init__(self, model: Model, days: Days) -> None:
        self._model, self._days = model, days
        self._fits = np.zeros((_LEVELS, _UTCS, _TERMS * 3))
        self._now = np.zeros((_LEVELS, _TERMS * 3))
        self._summed_at = np.full(_LEVELS, np.nan)  # the UTC second of each row of `_now`; NaN if not fitted

    def __call__(self, time: float, positions: Array, air: Records) -> None:
        days = self._days
        if not days.since <= time < days.until:
            days.enter(time)
            self._summed_at[:] = np.nan
        state = days.axes, time - days.start, self._fits, self._now, self._summed_at
        while (level := _sample(positions, air, *state)) >= 0:
            self._fits[level], self._summed_at[level] = self._fit(level), -1.0

    def _fit(self, level: int) -> Array:
        """Return one level's coefficients, as a row for each Fourier term in UTC."""
        (seconds, longitude, latitude), over_utc, over_local_time, over_latitude = _design()
        height = _KNEE + _KNEE_WIDTH * math.sinh(_GROUND + _SPACING * level)
        places = longitude, latitude, np.full(len(seconds), height)
        values = self._model(self._days.day, seconds, *places, self._days.interval)
        # einsum, unlike BLAS, sums in one order whatever the number of threads
        grid = np.log(values).reshape(3, _UTCS, _LOCAL_TIMES, _LATITUDES)
        grid = np.einsum("ms,qhsl->qhml", over_local_time, np.einsum("hu,qusl->qhsl", over_utc, grid))
        by_order = [
            np.einsum("kl,qhcl->hkcq", solve, grid[:, :, 2 * order : 2 * order + 2]).reshape(_UTCS, -1)
            for order, solve in enumerate(over_latitude)
        ]
        return np.concatenate(by_order, axis=1)


@cache
def _design() -> tuple[tuple[Array, ...], Array, Array, list[Array]]:
    """Return the places at which the model is called, and the matrices that turn its values into coefficients."""
    sines, weights = np.polynomial.legendre.leggauss(_LATITUDES)
    utc, local_time = (np.arange(count) * math.tau / count for count in (_UTCS, _LOCAL_TIMES))
    at_utc, at_local_time, at_sine = (a.ravel() for a in np.meshgrid(utc, local_time, sines, indexing="ij"))
    points = at_utc * DAY / math.tau, (at_local_time - at_utc) % math.tau, np.arcsin(at_sine)

    def fourier(angles: Array, top: int) -> Array:
        waves = [(2 - (k == 0)) * wave(k * angles) for k in range(top + 1) for wave in (np.cos, np.sin)]
        return np.array(waves) / len(angles)

    root = np.sqrt(weights)
    over_latitude = [
        np.linalg.pinv(
            (root * (1 - sines**2) ** (order / 2))[:, None] * np.vander(sines, _DEGREE - order + 1)
        )
        * root
        for order in range(_ORDER + 1)
    ]
    return points, np.delete(fourier(utc, _UTC_ORDER), 1, axis=0), fourier(local_time, _ORDER), over_latitude


@inline
def _inertial_to_local_time(axes: Array, seconds: float) -> Matrix:
    """Return, as rows, the axes whose z is the Earth's axis and whose x points to mean local midnight."""
    angle = (EARTH_RATE - math.tau / DAY) * seconds
    cosine, sine = math.cos(angle), math.sin(angle)
    x, y = (axes[0, 0], axes[0, 1], axes[0, 2]), (axes[1, 0], axes[1, 1], axes[1, 2])
    pole = axes[2, 0], axes[2, 1], axes[2, 2]
    return add_scaled(scale(cosine, x), sine, y), add_scaled(scale(cosine, y), -sine, x), pole


@inline
def _sum_over_utc(fit: Array, seconds: float, now: Array) -> None:
    cosine, sine = math.cos(math.tau * seconds / DAY), math.sin(math.tau * seconds / DAY)
    cosine_2, sine_2 = cosine * cosine - sine * sine, 2.0 * sine * cosine
    for k in range(len(now)):
        now[k] = fit[0, k] + cosine * fit[1, k] + sine * fit[2, k] + cosine_2 * fit[3, k] + sine_2 * fit[4, k]


@inline
def _sum_over_sphere(terms: Array, up: Vector) -> Vector:
    """Return the sum over orders m of (x + iy)^m times a polynomial in z, for the three quantities."""
    zero = spread(0.0)
    total, real, imaginary, k = (zero, zero, zero), spread(1.0), zero, 0
    for order in range(_ORDER + 1):
        even = odd = (zero, zero, zero)
        for _ in range(_DEGREE - order + 1):
            even = add_scaled((terms[k], terms[k + 1], terms[k + 2]), up[2], even)
            odd = add_scaled((terms[k + 3], terms[k + 4], terms[k + 5]), up[2], odd)
            k += 6
        total = add_scaled(add_scaled(total, real, even), imaginary, odd)
        real, imaginary = real * up[0] - imaginary * up[1], real * up[1] + imaginary * up[0]
    return total


@inline
def _level_weight(offset: Scalar) -> Scalar:
    """Return the Catmull-Rom cubic's weight on a level this many levels away."""
    d = abs(offset)
    near, far = 1.0 + d * d * (1.5 * d - 2.5), -0.5 * (d - 1.0) * (d - 2.0) * (d - 2.0)
    return if_positive(1.0 - d, near, if_positive(2.0 - d, far, 0.0))


@kernel
def _sample(
    positions: Array, air: Records, axes: Array, seconds: float, fits: Array, now: Array, summed_at: Array
) -> int:
    """Fill `air` and return -1, or return a level that must be fitted first."""
    to_local, zero = _inertial_to_local_time(axes, seconds), spread(0.0)
    for first in range(0, len(air), WIDTH):
        height, up = height_and_vertical(apply(to_local, rows_as_lanes(positions, first)))
        above_knee = (height - _KNEE) * (1.0 / _KNEE_WIDTH)
        stretched = above_knee + math.sqrt(above_knee * above_knee + 1.0)  # its logarithm is the asinh
        place, lowest, highest = zero, _LEVELS, 0
        for k in range(WIDTH):
            here = (math.log(lane(stretched, k)) - _GROUND) * (1.0 / _SPACING)
            here = min(here, _LEVELS - 3.0) if here > 1.0 else 1.0
            place = with_lane(place, k, here)
            lowest, highest = min(lowest, int(here) - 1), max(highest, int(here) + 2)
        logs = zero, zero, zero
        for level in range(lowest, highest + 1):
            weight, needed = _level_weight(place - level), False
            for k in range(WIDTH):
                needed |= lane(weight, k) != 0.0
            if not needed:
                continue
            if math.isnan(summed_at[level]):
                return level
            if summed_at[level] != seconds:
                _sum_over_utc(fits[level], seconds, now[level])
                summed_at[level] = seconds
            logs = add_scaled(logs, weight, _sum_over_sphere(now[level], up))
        for k in range(min(WIDTH, len(air) - first)):
            sample = air[first + k]
            sample.density, sample.temperature = math.exp(lane(logs[0], k)), math.exp(lane(logs[1], k))
            sample.molar_mass = math.exp(lane(logs[2], k))
    return -1
