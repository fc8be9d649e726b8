"""Two-line element sets, with or without a line for the name.

Fields are found by their form rather than their columns, so that lines whose spaces a web page has squeezed
are read too. The checksum, which ignores spaces, guards the rest.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from sgp4.alpha5 import from_alpha5

from environment.base.errors import InputError
from swarm.files.element_sets import MeanElements, element_set_record
from swarm.files.record import Entry, OrbitRecord
from swarm.files.table import shorten

ELEMENT_LINE = re.compile(r"^[ \t]*([12])[ \t]+([A-HJ-NP-Z]\d{4}|\d{1,5})(?=[A-Z \t].{20})", re.M | re.ASCII)

_LENGTH = 69
_POINT_COLUMNS = {"1": (23, 34), "2": (11, 20, 37, 46, 54)}
_EXPONENTIAL = r" +([-+]?)(\d{5})([-+ ]\d)"
_ANGLE = r" +(\d{1,3}\.\d{4})"
_FIRST = re.compile(
    r"1 +\w{1,6} +(?:\S.{0,7}? +)??(\d\d)([ \d]{0,2}\d\.\d{8}) +([-+]?0?\.\d{8})"
    rf"{_EXPONENTIAL * 2}(?: +(\d)(?= ))?[ \d]*",
    re.ASCII,
)
_SECOND = re.compile(rf"2 +\w{{1,5}}{_ANGLE * 2} +(\d{{7}}){_ANGLE * 2} +(\d\d?\.\d{{8}})[ \d]*", re.ASCII)


def read_tle(text: str, path: Path) -> list[Entry]:
    entries = []
    for name, catalogue_id, lines in _sets(text, path):
        entries.append(Entry(name, catalogue_id, True, partial(_read, catalogue_id, lines)))
    others = entries[1:]
    if others and not any(entry.name or entry.catalogue_id == entries[0].catalogue_id for entry in others):
        entries[0] = entries[0]._replace(name="")  # one line of text above a list with no names is its title
    return entries


def _sets(text: str, path: Path) -> Iterator[tuple[str, str, list[tuple[str, str]]]]:
    """Each set's name and catalogue number, and the place and text of its two lines."""
    name, name_place, catalogue_id, started = "", "", "", False
    lines: list[tuple[str, str]] = []
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.replace("\t", " ").replace("−", "-").strip(" \ufeff\f")
        if not line or line.startswith("#"):
            continue
        place, match = f"{path}, line {number}", ELEMENT_LINE.match(line)
        kind = match[1] if match else "name"
        if lines and kind != "2":
            break
        if match is None:
            if name and started:
                break
            name, name_place = line.removeprefix("0 ").strip(), place
        elif kind == "1":
            lines, catalogue_id = [(place, line)], str(from_alpha5(match[2]))
        elif not lines:
            raise InputError(f"{place}: line 2 of an element set has no line 1 above it. Restore that line.")
        elif str(from_alpha5(match[2])) != catalogue_id:
            raise InputError(
                f"{place}: this line is of satellite {match[2]}, but the one above is of {catalogue_id}. "
                "Put each set's lines together."
            )
        else:
            yield name, catalogue_id, [*lines, (place, line)]
            name, lines, started = "", [], True
    if lines:
        raise InputError(
            f"{lines[0][0]}: line 1 of an element set has no line 2 below it. Restore that line."
        )
    if name:
        raise InputError(f"{name_place}: no element set follows {shorten(name)}. Add it, or remove the line.")


def _read(catalogue_id: str, lines: list[tuple[str, str]]) -> list[OrbitRecord]:
    place = lines[0][0]
    year, day, dot, *exponentials, kind = _fields(_FIRST, *lines[0])
    inclination, node, eccentricity, perigee, anomaly, motion = map(float, _fields(_SECOND, *lines[1]))
    ddot, bstar = (
        float(f"{sign}.{digits}e{power.strip()}")
        for sign, digits, power in (exponentials[:3], exponentials[3:])
    )
    start = datetime(int(year) + (1900 if int(year) >= 57 else 2000), 1, 1, tzinfo=UTC)
    days = float(day.replace(" ", "0"))
    if not 0.0 <= days < 368.0:  # catalogues do run a day past the year's end
        raise InputError(f"{place}: the epoch is on day {days:.0f} of the year. Fetch the set again.")
    elements = MeanElements(
        motion,
        eccentricity / 1e7,
        inclination,
        node,
        perigee,
        anomaly,
        bstar,
        float(dot),
        ddot,
        int(kind or 0),
    )
    return [element_set_record("", catalogue_id, start + timedelta(days=days - 1.0), elements, place)]


def _fields(form: re.Pattern[str], place: str, line: str) -> tuple[str, ...]:
    in_columns = all(line[column : column + 1] == "." for column in _POINT_COLUMNS[line[0]])
    if in_columns and line[_LENGTH : _LENGTH + 1] == " ":
        line = line[:_LENGTH]  # some programs keep remarks to the right
    match = form.fullmatch(line) if len(line) < 2 * _LENGTH else None
    if match is None:
        raise InputError(f"{place}: this is not a whole line {line[0]} of an element set. Fetch it again.")
    if not (in_columns and len(line) == _LENGTH - 1):  # which is a line without a checksum
        total = line[:-1].count("-") + sum(digit * line[:-1].count(str(digit)) for digit in range(10))
        if line[-1] != str(total % 10):
            raise InputError(
                f"{place}: the checksum is {line[-1]}, but the line adds up to {total % 10}. "
                "Fetch it again or, if you edited it, correct its last digit."
            )
    return match.groups()
