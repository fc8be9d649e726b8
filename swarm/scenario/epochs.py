"""A scenario's epoch, in the forms that people type."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from pydantic import TypeAdapter, ValidationError

from environment.base.errors import InputError
from environment.time import as_utc
from swarm.files.cells import shorten
from swarm.files.dates import read_clock

_EXAMPLE = "Write it like 2024-03-20T00:00:00Z"
_DAY_COUNT = re.compile(r"(M?JD) ?(\d{1,7}(?:\.\d*)?)", re.IGNORECASE | re.ASCII)
_ORIGINS = {"MJD": 0.0, "JD": 2400000.5}  # each count's value at the start of 17 November 1858
_UNIX_TIME = re.compile(r"(?:\d{9,10}|\d{13})(?:\.\d*)?", re.ASCII)  # seconds or milliseconds, from 1973 on
_HOURLY = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[01]\d|2[0-3])")
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[Tt _]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?:[Zz]|[-+]\d\d:?\d\d)?)?", re.ASCII
)


def typed_epoch(epoch: Any) -> Any:
    """Return a typed epoch as a `datetime`, or as a value that Pydantic reads rightly.

    Pydantic alone would take any digits, such as 20240320, for Unix time.
    """
    if type(epoch) is date:
        return datetime.combine(epoch, time())
    if not isinstance(epoch, str | int | float):
        return epoch
    text = " ".join(str(epoch).split())
    if _HOURLY.fullmatch(text):
        raise ValueError(f"{text} may be a date and an hour, or Unix time. {_EXAMPLE}.")
    if _ISO.fullmatch(text) or (isinstance(epoch, str) and _UNIX_TIME.fullmatch(text)):
        return text
    try:
        if count := _DAY_COUNT.fullmatch(text):
            days = float(count[2]) - _ORIGINS[count[1].upper()]
            return datetime(1858, 11, 17, tzinfo=UTC) + timedelta(milliseconds=round(days * 86_400_000))
        minute, seconds = read_clock(text, typed=True)
        if seconds >= 60.0:  # a `datetime` cannot hold a leap second
            raise ValueError
        return minute + timedelta(seconds=seconds)
    except (ValueError, OverflowError) as error:
        reason = error if isinstance(error, InputError) else "is not a date from 1957 on"
        counts = (
            ', or name a count of days as in "MJD 60389" or "JD 2460389.5"' if text[:5].isdecimal() else ""
        )
        raise ValueError(f"{shorten(text)} {reason}. {_EXAMPLE}{counts}.") from None


def option_moment(option: str, text: str) -> datetime:
    """Return the UTC moment that a command's option gives, in any form that an epoch may have."""
    try:
        moment = as_utc(TypeAdapter(datetime).validate_python(typed_epoch(text)))
    except ValidationError:
        raise InputError(f"{option}: {shorten(text)} is not a date. {_EXAMPLE}.") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"{option}: {error}") from None
    if not 1957 <= moment.year <= 2199:
        raise InputError(f"{option}: {shorten(text)} is not a date from 1957 to 2199. {_EXAMPLE}.")
    return moment
