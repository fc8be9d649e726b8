"""Histories of element sets whose true drag is known.

The axis and the place along track are summed here in steps of ten minutes, in air that is the same everywhere, and
written as SGP4's mean elements. None of the estimator's own models is used.
"""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from environment.atmosphere import Atmosphere
from environment.constants import DAY, MU
from swarm.files.element_sets import MeanElements, element_set_record

EPOCH = datetime(2023, 5, 1, tzinfo=UTC)
DENSITY = 1e-12
STILL = {"model": "uniform", "density": DENSITY, "corotating": False}
AIR = Atmosphere.model_validate(STILL)

_STEP = 600.0


def at(day):
    return EPOCH + timedelta(float(day))


def history(days, ballistic=lambda day: 40.0, burns=None, name="KITE", seed=None, axis=6.87e6, start=0.0):
    """An element set on each of `days`. `burns` are metres of axis by day; a `seed` adds an element set's noise."""
    times = np.arange(0.0, max(days) * DAY + 2 * _STEP, _STEP)
    axes = axis - np.cumsum(
        [_STEP * DENSITY * math.sqrt(MU * axis) / ballistic(time / DAY) for time in times]
    )
    for day, rise in (burns or {}).items():
        axes += rise * (times >= day * DAY)

    def record(day, size, angles):
        node, perigee, anomaly = np.degrees(angles) % 360.0
        elements = MeanElements(
            DAY / math.tau * math.sqrt(MU / size**3), 5e-4, 97.4, node, perigee, anomaly, 0.0
        )
        return element_set_record(name, "7", at(day), elements, "kite.tle")

    ends = [axes.min() - 1.0, axes.mean(), axes.max() + 1.0]
    rates = [
        (own.nodedot, own.argpdot, own.mdot) for own in (record(0, end, np.zeros(3)).satrec for end in ends)
    ]
    turning = np.polynomial.polynomial.polyval(
        axes - axis, np.polynomial.polynomial.polyfit(np.subtract(ends, axis), rates, 2)
    )
    angles = (np.cumsum(turning, axis=1) - 0.5 * turning) * _STEP / 60.0 + np.array([[0.0], [0.0], [start]])
    noise = np.random.default_rng(seed).normal(size=(len(days), 2)) * (seed is not None) * (3.0, 80.0 / axis)
    return [
        record(
            day,
            np.interp(day * DAY, times, axes) + up,
            [np.interp(day * DAY, times, row) + ahead * (k == 2) for k, row in enumerate(angles)],
        )
        for day, (up, ahead) in zip(days, noise, strict=True)
    ]


def as_tle(*histories):
    from sgp4.exporter import export_tle

    lines = []
    for number, records in enumerate(histories, 1):
        for record in records:
            record.satrec.satnum_str = f"{number:05}"
            lines += [record.name, *export_tle(record.satrec)]
    return "\n".join(lines) + "\n"
