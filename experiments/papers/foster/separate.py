"""A flock's authority straight from pymsis and ERFA, without the engine's fitted atmosphere or its frames."""

import math
from datetime import timedelta

import erfa
import numpy as np

from environment.constants import DAY, EARTH_RATE, MU
from environment.time import julian_utc
from environment.weather import bundled_weather
from experiments.papers.foster.flocks import DOVE, INCLINATION, Flock


def mean_authority(flock: Flock, days: int) -> float:
    """Return equation 5 in °/d², averaged over the orbit and over these days.

    Given its indices, pymsis downloads nothing.
    """
    import pymsis

    when, around = (
        grid.ravel() for grid in np.meshgrid(np.arange(0.125, days, 0.25), np.arange(24) * math.tau / 24)
    )
    turned = flock.node(0.0) + when * (flock.node(1.0) - flock.node(0.0))
    whole, part = julian_utc(flock.start)
    equatorial = (np.cos(around) + 1j * np.sin(around) * math.cos(INCLINATION)) * np.exp(
        1j * (turned - erfa.era00(whole, part + when))
    )
    up = np.column_stack([equatorial.real, equatorial.imag, np.sin(around) * math.sin(INCLINATION)])
    longitude, latitude, height = erfa.gc2gd(1, flock.axis * up)
    indices = np.array(
        [bundled_weather().indices(flock.start.date() + timedelta(day)) for day in range(days)]
    )
    flux, mean, ap = indices[when.astype(int)].T
    dates = np.datetime64(flock.start.replace(tzinfo=None)) + (when * DAY).astype("timedelta64[s]")
    air = pymsis.calculate(
        dates,
        np.degrees(longitude),
        np.degrees(latitude),
        height / 1e3,
        flux,
        mean,
        np.tile(ap[:, None], 7),
        version=0,
    )
    speed, wind = math.sqrt(MU / flock.axis), EARTH_RATE * flock.axis
    airspeed2 = speed**2 - 2 * speed * wind * math.cos(INCLINATION) + wind**2 * np.abs(equatorial) ** 2
    return math.degrees(3 * np.mean(0.5 * air[:, 0] * airspeed2) * DOVE.extra / flock.axis * DAY**2)
