"""Dates as orbit files write them, brought to UTC."""

import re
from datetime import UTC, datetime, timedelta
from typing import TypeAlias

import erfa

from environment.base.errors import InputError
from environment.time import julian_utc, tai_minus_utc
from swarm.files.cells import shorten

# These are in seconds, and exact by each system's definition. TDB's periodic terms are added by ERFA.
_AHEAD_OF_TAI = {"TAI": 0.0, "TT": 32.184, "TDB": 32.184, "GPS": -19.0}
_AHEAD_OF_TAI |= {"GAL": -19.0, "QZS": -19.0, "IRN": -19.0, "BDT": -33.0}  # the other navigation systems
_SYNONYMS = {  # those that end in G are STK's, for Gregorian dates
    **dict.fromkeys(("GMT", "UTCG", "ZULU", "Z"), "UTC"),
    **dict.fromkeys(("TDT", "TDTG"), "TT"),
    **dict.fromkeys(("GPST", "GPSG"), "GPS"),
    "TAIG": "TAI",
    "TDBG": "TDB",
}
TIME_SYSTEMS = ("UTC", *_AHEAD_OF_TAI, *_SYNONYMS)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEARS = range(1957, 2200)

_CLOCK = (
    r"(?:(?:T|,?\s+)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d*)?))?\s*(?P<half>[AP]M)?)?"
    r"\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zone_hours>\d\d)(?::?(?P<zone_minutes>\d\d))?)?"
)
_FORMS = [
    re.compile(date + _CLOCK, re.ASCII | re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})-(?P<day_of_year>\d{3})",
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3})[a-z]*[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3})[a-z]* (?P<day>\d\d?),? (?P<year>\d{4})",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<either>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<year>\d{4})[- ](?P<month>[a-z]{3})[a-z]*[- ](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    )
]
_PACKED_CLOCK = re.compile(r"^(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)?(?!\d)", re.ASCII)  # 20240320T1405


Moment: TypeAlias = tuple[datetime, float]
"""A UTC moment, and the seconds by which it is later than the date that it was read from."""


def time_system(name: str) -> str:
    """Return the usual name of a time system. An unknown name is left as it is."""
    return _SYNONYMS.get(name.upper(), name.upper())


def read_moment(text: str, system: str, place: str) -> Moment:
    """Return the UTC moment of a date in the time system `system`, and the seconds by which that moment is late.

    A `datetime` cannot hold a leap second, so a date inside one gives the moment one second later.
    """
    system = time_system(system)
    if system not in TIME_SYSTEMS:
        raise InputError(
            f"{place}: the time system {shorten(system)} is not supported. "
            "Give the times in UTC, TAI, TT, TDB or GPS."
        )
    try:
        minute, seconds = read_clock(text)
        moment = minute + timedelta(seconds=seconds)
        if seconds >= 60.0 and (seconds >= 61.0 or tai_minus_utc(moment) == tai_minus_utc(minute)):
            raise ValueError
    except (ValueError, OverflowError) as error:
        reason = error if isinstance(error, InputError) else "is not a date from 1957 to 2199"
        raise InputError(
            f"{place}: {shorten(text)} {reason}. Write it like 2024-03-20T14:05:09.25."
        ) from None
    if system not in _AHEAD_OF_TAI:
        return moment, float(seconds >= 60.0)
    ahead = _AHEAD_OF_TAI[system]
    if system == "TDB":
        ahead += erfa.dtdb(*julian_utc(moment), 0.0, 0.0, 0.0, 0.0)
    atomic = moment - timedelta(seconds=ahead)
    leaps = tai_minus_utc(atomic - timedelta(seconds=tai_minus_utc(atomic)))
    moment = atomic - timedelta(seconds=leaps)
    return moment, tai_minus_utc(moment) - leaps


def read_clock(text: str, typed: bool = False) -> tuple[datetime, float]:
    """Return the start of a date's minute, and the seconds into it. A date that a person `typed` needs no seconds."""
    text = _PACKED_CLOCK.sub(
        lambda packed: f"{packed[1]}T{':'.join(filter(None, packed.groups()[1:]))}", text
    )
    match = next((match for form in _FORMS if len(text) < 80 and (match := form.fullmatch(text))), None)
    if match is None or int(match["year"]) not in _YEARS:
        raise ValueError
    parts, year = match.groupdict(), int(match["year"])
    if match.start("year") > 0 and parts["hour"] and not (parts["second"] or typed):
        raise InputError("has lost its seconds, as when a spreadsheet saves a date")
    if "day_of_year" in parts:
        day = datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=int(parts["day_of_year"]) - 1)
    elif "either" in parts:
        low, high = sorted((int(parts["either"]), int(parts["other"])))
        if low != high <= 12:
            raise InputError("may have the day or the month first")
        day = datetime(year, low, high, tzinfo=UTC)
    else:
        month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.index(parts["month"].lower()) + 1
        day = datetime(year, month, int(parts["day"]), tzinfo=UTC)
    hour = int(parts["hour"] or 0)
    zone = timedelta(hours=int(parts["zone_hours"] or 0), minutes=int(parts["zone_minutes"] or 0))
    if day.year != year or (parts["half"] and hour > 12) or zone > timedelta(hours=14):
        raise ValueError
    if parts["sign"] and not parts["hour"]:
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    minute = day.replace(hour=hour, minute=int(parts["minute"] or 0))
    seconds = float((parts["second"] or "0").replace(",", "."))
    return minute + (zone if parts["sign"] == "-" else -zone), seconds
