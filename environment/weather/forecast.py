"""A forecast of the daily indices from their own past, for predictions that must not look ahead."""

import numpy as np

from environment.compute.kernels import Array

ROTATIONS = 81
"""Three rotations of the Sun take this many days, and the indices are averaged over them."""

SLOTS = 8
"""A UTC day has this many 3-hour intervals, each of which has its own ap."""

# These are chosen.
_ORDER = 30  # days of memory: enough to hold the return of an active region after 27
_AP_MEMORY = 3.0  # 3-hour intervals in which the latest ap gives way to the daily forecast
_TRAINING = 4018  # days to which the coefficients are fitted: eleven years, or one solar cycle


def continued(series: Array, days: int) -> Array:
    """Return the next `days` values of a daily index.

    The index's relative departure from its trailing 81-day mean is taken as autoregressive, with coefficients
    from the Yule-Walker equations of the series itself. The forecast therefore settles on the latest mean.
    """
    series = series[-_TRAINING:]
    level = float(series[-ROTATIONS:].mean())
    if len(series) < ROTATIONS + 4 * _ORDER:
        return np.full(days, level)
    means = np.convolve(series, np.full(ROTATIONS, 1.0 / ROTATIONS), "valid")
    departures = series[ROTATIONS - 1 :] / np.maximum(means, 1.0) - 1.0
    lags = np.arange(_ORDER + 1)
    covariance = np.array([np.sum(departures[lag:] * departures[: len(departures) - lag]) for lag in lags])
    matrix = covariance[np.abs(lags[1:, None] - lags[1:])]
    weights = np.linalg.lstsq(matrix, covariance[1:])[0][::-1]
    values = np.concatenate([departures[-_ORDER:], np.zeros(days)])
    for day in range(days):
        values[_ORDER + day] = np.sum(weights * values[day : _ORDER + day])
    return np.clip(level * (1.0 + values[_ORDER:]), series.min(), series.max())


def continued_ap(daily: Array, ended: Array, days: int) -> Array:
    """Return the 3-hour ap that have `ended`, and then a forecast that reaches `days` past the `daily` Ap.

    Density grows about as the root of ap, so the root is what is forecast.
    """
    roots = np.repeat(continued(np.sqrt(daily), days), SLOTS)[len(ended) - SLOTS * len(daily) :]
    fading = np.exp(-(1.0 + np.arange(len(roots))) / _AP_MEMORY)
    return np.concatenate([ended, (roots + fading * (np.sqrt(ended[-2:]).mean() - roots)) ** 2])
