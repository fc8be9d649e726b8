"""UTC with leap seconds. A run's time is SI seconds since its epoch."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import erfa

from environment.constants import DAY

_TT_MINUS_TAI = 32.184  # s, by the definition of Terrestrial Time
_JULIAN_2000 = 2451544.5  # the Julian date of the start of 2000-01-01


@contextmanager
def _any_year() -> Iterator[None]:
    """Silence ERFA's warning of years past its leap-second table. No further leap seconds are assumed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        yield


def as_utc(moment: datetime) -> datetime:
    """Return the same moment in UTC. One with no zone is taken to be UTC."""
    return moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)


def tai_minus_utc(moment: datetime) -> float:
    """Return the seconds by which atomic time leads UTC."""
    moment = as_utc(moment)
    with _any_year():
        return float(erfa.dat(moment.year, moment.month, moment.day, 0.0))


def seconds_between(start: datetime, end: datetime) -> float:
    """Return the SI seconds from `start` to `end`, leap seconds included."""
    return (as_utc(end) - as_utc(start)).total_seconds() + tai_minus_utc(end) - tai_minus_utc(start)


def utc_after(epoch: datetime, seconds: float) -> datetime:
    """Return the UTC moment that many SI seconds after `epoch`. A leap second reads as a second beside it."""
    plain = as_utc(epoch) + timedelta(seconds=seconds)
    moment = plain - timedelta(seconds=tai_minus_utc(plain) - tai_minus_utc(epoch))
    return plain - timedelta(seconds=tai_minus_utc(moment) - tai_minus_utc(epoch))


def julian_utc(moment: datetime) -> tuple[float, float]:
    """Return the two-part Julian date of UTC, which also stands for UT1 (they differ by under 0.9 s)."""
    elapsed = as_utc(moment) - datetime(2000, 1, 1, tzinfo=UTC)
    return _JULIAN_2000 + elapsed.days, (elapsed.seconds + 1e-6 * elapsed.microseconds) / DAY


def julian_tt(moment: datetime) -> tuple[float, float]:
    """Return the two-part Julian date of Terrestrial Time."""
    day, fraction = julian_utc(moment)
    return day, fraction + (tai_minus_utc(moment) + _TT_MINUS_TAI) / DAY


def iso(moment: datetime) -> str:
    """Return the moment as ISO 8601 text in UTC, such as 2024-03-20T00:00:00Z."""
    return as_utc(moment).isoformat().replace("+00:00", "Z")


def julian_date(moment: datetime) -> float:
    """Return the Julian date of UTC as one number, which is good to 40 µs."""
    return float(sum(julian_utc(moment)))
