"""Measured Earth orientation: the IERS's Bulletin A, as the package astropy-iers-data ships it."""

import math
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

import erfa

from environment.time import as_utc

_MJD_ORIGIN = datetime(1858, 11, 17, tzinfo=UTC)
_MJD, _X, _Y, _UT1 = slice(7, 12), slice(18, 27), slice(37, 46), slice(58, 68)  # from finals2000A's ReadMe
_FLAG, _PREDICTED = slice(57, 58), b"P"  # the flag of UT1, and its value on a forecast day


class Orientation(NamedTuple):
    """The Earth orientation parameters, which the models of precession and nutation leave out."""

    pole_x: float  # rad
    pole_y: float  # rad
    ut1_minus_utc: float  # s


def orientation_at(moment: datetime) -> Orientation:
    """Interpolate between the table's midnights. Outside the table all three values are zero."""
    place = _place(moment)
    if place is None:
        return Orientation(0.0, 0.0, 0.0)
    row = math.floor(place)
    before, after = ([float(line[field]) for field in (_X, _Y, _UT1)] for line in _lines()[row : row + 2])
    after[2] -= round(after[2] - before[2])  # a leap second falls at the day's end
    x, y, ut1 = (one + (place - row) * (other - one) for one, other in zip(before, after, strict=True))
    return Orientation(x * erfa.DAS2R, y * erfa.DAS2R, ut1)


def orientation_remark(moment: datetime) -> str | None:
    """Say what an Earth-fixed state of this moment loses, if the orientation is not a measured one."""
    lines, place = _lines(), _place(moment)
    if place is not None and lines[int(place)][_FLAG] != _PREDICTED:
        return None
    last = next(line for line in reversed(lines) if line[_FLAG] != _PREDICTED)
    known = f"Earth orientation is measured from {_date(lines[0]):%Y-%m-%d} to {_date(last):%Y-%m-%d}."
    effect = (
        "take UT1 as UTC and the pole as fixed, which may misplace them by 400 m and add 300 m of drift a day"
        if place is None
        else "use the IERS's forecast, which is off by some metres after a few months"
    )
    remedy = " For newer data: pip install --upgrade astropy-iers-data" * (as_utc(moment) > _date(last))
    return f"{known} Earth-fixed states outside that span {effect}.{remedy}"


def _place(moment: datetime) -> float | None:
    """Return the days since the table's first row, if the table holds this moment."""
    lines = _lines()
    days = (as_utc(moment) - _date(lines[0])) / timedelta(1)
    return days if 0.0 <= days < len(lines) - 1 else None


def _date(line: bytes) -> datetime:
    return _MJD_ORIGIN + timedelta(int(line[_MJD]))


@cache
def _lines() -> list[bytes]:
    """Return a line for each day that has values. They are parsed only when they are needed."""
    import astropy_iers_data

    return [
        line for line in Path(astropy_iers_data.IERS_A_FILE).read_bytes().splitlines() if line[_UT1].strip()
    ]
