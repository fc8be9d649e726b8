"""Two-line element sets, with or without a line for the name.

Fields are found by their form rather than their columns, so that lines whose spaces a web page has squeezed
are read too. The checksum, which ignores spaces, guards the rest.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import chain
from pathlib import Path

from sgp4.alpha5 import from_alpha5

from environment.base.errors import InputError
from swarm.files.cells import shorten
from swarm.files.element_sets import MeanElements, element_set_record
from swarm.files.record import Entry, OrbitRecord, bad_entry
from swarm.files.stated import NAME_COLUMN, unguarded
from swarm.files.table import Table

ELEMENT_LINE = re.compile(r"^[ \t]*([12])[ \t]+([A-HJ-NP-Z]\d{4}|\d{1,5})(?=[A-Z \t].{20})", re.M | re.ASCII)
TLE_COLUMNS = tuple((f"tle_line_{number}", f"line_{number}", f"tle_{number}") for number in "12")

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
    """Return an entry for each element set of a text."""
    entries = list(_sets((f"{path}, line {number}", line) for number, line in enumerate(text.split("\n"), 1)))
    others = entries[1:]
    if others and not any(entry.name or entry.catalogue_id == entries[0].catalogue_id for entry in others):
        entries[0] = entries[0]._replace(name="")  # one line of text above a list with no names is its title
    return entries


def read_tle_table(table: Table) -> list[Entry]:
    """Read a CSV file that has the two lines of each set in two columns."""
    titles = next((names for names in (NAME_COLUMN, ("tle_line0", "line0")) if table.has(names)), None)
    names = table.texts(titles) if titles else [""] * len(table.rows)
    entries = []
    for row, (name, *lines) in enumerate(zip(names, *map(table.texts, TLE_COLUMNS), strict=True)):
        place, name = table.place(row), unguarded(name).removeprefix("0 ")
        found = list(_sets((place, line) for line in lines))
        fault = f"{place}: the row does not hold the two lines of an element set. Restore them."
        entries.append(found[0]._replace(name=name) if len(found) == 1 else bad_entry(fault, name))
    return entries


def _sets(lines: Iterable[tuple[str, str]]) -> Iterator[Entry]:
    """Yield an entry for each set, and a bad one for each piece of a set, from the place and text of each line."""
    name, name_place, catalogue_id, started = "", "", "", False
    first: tuple[str, str] | None = None
    for place, raw in chain(lines, [("", "the end")]):
        line = raw.replace("\t", " ").replace("−", "-").strip(" \ufeff\f")
        if not line or line.startswith("#"):
            continue
        match = ELEMENT_LINE.match(line)
        kind, number = (match[1], str(from_alpha5(match[2]))) if match else ("name", "")
        if first and kind != "2":
            fault = "line 1 of an element set has no line 2 below it. Restore that line."
            yield bad_entry(f"{first[0]}: {fault}", name, catalogue_id)
            name, first, started = "", None, True
        if kind == "name":
            if name and (started or not place):
                fault = f"no element set follows {shorten(name)}. Add it, or remove the line."
                yield bad_entry(f"{name_place}: {fault}", name)
            name, name_place = line.removeprefix("0 ").strip(), place
        elif kind == "1":
            first, catalogue_id = (place, line), number
        else:
            if not first:
                fault = "line 2 of an element set has no line 1 above it. Restore that line."
                yield bad_entry(f"{place}: {fault}", "", number)
            elif number != catalogue_id:
                fault = f"this line is of satellite {number}, but the one above is of {catalogue_id}."
                yield bad_entry(f"{place}: {fault} Put each set's lines together.", name, catalogue_id)
            else:
                yield Entry(name, number, True, partial(_read, number, [first, (place, line)]))
            name, first, started = "", None, True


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
    """Return the fields of one line of a set, once its form and its checksum are seen to be right."""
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
