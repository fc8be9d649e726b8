"""Precise orbits in SP3, versions a to d (Hilla 2016, "The Extended Standard Product 3 Orbit Format")."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from swarm.files.cells import plain_number, shorten
from swarm.files.dates import Moment, read_moment
from swarm.files.positions import with_velocities
from swarm.files.record import Entry, OrbitRecord, bad_entry
from swarm.files.states import frame_name, state_record

SP3_START = re.compile(r"^[ \t]*#[a-d][PV]\d{4}[ \t].*\n\s*##", re.M)

_EPOCH = re.compile(r"\*\s+(\d{4})\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)\s+(\d\d?)(\.\d*)?", re.ASCII)
_SQUEEZED = re.compile(r"[PV]\s*([A-Z]?\d+)" + r"\s*(-?\d+\.\d{6,7})" * 3 + r"(?:[\s-].*)?", re.ASCII)
_UNITS = {"P": 1e3, "V": 0.1}  # km, and dm/s
_FRAME, _MANOEUVRE = slice(46, 51), slice(78, 79)


@dataclass(slots=True)
class _Point:
    moment: Moment
    place: str
    state: list[float]  # the position, and then the velocity if there is one
    arc: int  # how many manoeuvres came before it


def read_sp3(text: str, path: Path) -> list[Entry]:
    """Read each satellite's states, and ignore clocks, accuracies and correlations.

    A position of zeros is how SP3 says that it has none.
    """
    points: dict[str, list[_Point]] = defaultdict(list)
    entries, frame, system, ended = [], "", "", False
    moment: Moment | None = None
    for number, raw in enumerate(text.split("\n"), 1):
        line, place = raw.strip().lstrip("\ufeff").replace("−", "-"), f"{path}, line {number}"
        if re.match(r"#[a-d][PV]", line):
            frame, system, moment, ended = _frame(line), "", None, False
        elif line.startswith("%c") and not system:
            system = [*line.split()[3:], "ccc"][0].replace("ccc", "GPS")  # versions a and b have only GPS
        elif frame and line.startswith("*"):
            moment = _moment(line, system or "GPS", place)
        elif line.startswith("EOF"):
            ended = True
        elif moment and line[:1] in _UNITS:
            try:
                _add(points, line, moment, place)
            except InputError as error:
                entries.append(bad_entry(str(error)))
        elif moment and line and not line.startswith(("EP", "EV", "/*", "#")):
            fault = f"{place}: {shorten(line)} is not a line of SP3. Fetch the file again."
            entries.append(bad_entry(fault))
            moment = None  # it may have been an epoch's line, so the states below it have no sure date
    cut = () if ended else (f"{path}: the file has no line EOF, so it may be cut short.",)
    for name, own in points.items():
        derived = all(len(point.state) == 3 for point in own)
        remarks = cut + (f"{path}: the velocities are worked out from the positions.",) * derived
        entries.append(Entry(name, "", False, partial(_read, own, frame, derived), remarks))
    return entries


def _frame(line: str) -> str:
    """Return the header's frame. It names a realisation of ITRF, such as IGS20, but a few files are inertial."""
    words = [line[_FRAME].strip(), *line.split()[7:]]
    inertial = [word for word in words if word.upper() in ("ECI", "INERT") or frame_name(word)]
    return inertial[0] if inertial else "ITRF"


def _moment(line: str, system: str, place: str) -> Moment:
    if not (match := _EPOCH.fullmatch(line)):
        raise InputError(f"{place}: {shorten(line)} is not an epoch. Fetch the file again.")
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    date = f"{year}-{month}-{day}T{hour}:{minute:02}:{second:02}"
    is_leap = (system, hour, minute) == ("UTC", 23, 59)
    if hour <= 24 and max(minute, second) <= 60 and not is_leap:  # some programs write 16:60 for 17:00
        with suppress(ValueError, OverflowError):
            clock = timedelta(hours=hour, minutes=minute, seconds=second)
            date = (datetime(year, month, day) + clock).isoformat()
    return read_moment(date + (match[7] or ""), system, place)


def _add(points: dict[str, list[_Point]], line: str, moment: Moment, place: str) -> None:
    """Add a line of position to its satellite's points, or a line of velocity to the last of them."""
    name, cells = line[1:4].strip(), [line[start : start + 14] for start in (4, 18, 32)]
    if len(line) < 46 or not all(re.fullmatch(r" *-?\d*\.\d{6,7}", cell) for cell in cells):
        if not (match := _SQUEEZED.fullmatch(line)):
            raise InputError(f"{place}: this is not a satellite and three numbers. Fetch the file again.")
        name, *cells = match.groups()
    name = f"G{name:0>2}" if name.isdecimal() else name.replace(" ", "0")
    vector = [_UNITS[line[0]] * (plain_number(cell.strip()) or 0.0) for cell in cells]
    last = points[name][-1] if name in points else None
    if line[0] == "P" and any(vector):
        if last and last.moment == moment:
            raise InputError(f"{place}: {name} has a second position at one epoch. Fetch the file again.")
        points[name].append(
            _Point(moment, place, vector, (last.arc if last else 0) + (line[_MANOEUVRE] == "M"))
        )
    elif any(vector) and last and last.moment == moment and len(last.state) == 3:
        last.state += vector


def _read(points: list[_Point], frame: str, derived: bool) -> list[OrbitRecord]:
    records = []
    for _, grouped in groupby(points, key=lambda point: point.arc):
        arc = [point for point in grouped if derived or len(point.state) == 6]
        states = np.array([point.state for point in arc])
        if derived:
            states = with_velocities([point.moment for point in arc], states, arc[0].place)
        records += [
            state_record(point.moment, frame, state, point.place, segment=arc[0].place)
            for point, state in zip(arc, states, strict=True)
            if not np.isnan(state[3])
        ]
    return records
