"""STK's ephemeris files (.e), after the page "Ephemeris File Format" of its manual."""

import re
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.base.units import to_si
from environment.compute.kernels import Array
from environment.time import utc_after
from swarm.files.cells import plain_number, shorten
from swarm.files.dates import TIME_SYSTEMS, Moment, read_moment
from swarm.files.messages import OrbitMessage, Value
from swarm.files.positions import with_velocities
from swarm.files.record import Entry, OrbitRecord
from swarm.files.states import state_record

STK_START = re.compile(r"^[ \t]*stk\.v\.\d", re.M | re.I)

_WIDTHS = {"EPHEMERISTIMEPOS": 3, "EPHEMERISTIMEPOSVEL": 6, "EPHEMERISTIMEPOSVELACC": 9}
_KEYS = (
    "SCENARIOEPOCH",
    "CENTRALBODY",
    "COORDINATESYSTEM",
    "COORDINATESYSTEMEPOCH",
    "DISTANCEUNIT",
    "TIMEFORMAT",
    "TIMESCALE",
    "NUMBEROFEPHEMERISPOINTS",
)
_PASSED_OVER = (
    "INTERPOLATION",
    "COVARIANCE",
    "NUMBEROFCOV",
    "COMPUTEVEL",
    "BLOCKING",
    "MESSAGELEVEL",
    "SMOOTH",
)
_ELAPSED = {"EPSEC": 1.0, "EPMIN": 60.0, "EPHR": 3600.0, "EPDAY": 86400.0}
_OF_EPOCH = {"TRUEOFEPOCH": "TOD", "MEANOFEPOCH": "MOD", "TEMEOFEPOCH": "TEME"}
_LONGEST = 100 * 365.25 * 86400.0  # s


def read_stk(text: str, path: Path) -> list[Entry]:
    """Read the file's one satellite, which has the file's name. Covariances are ignored."""
    message, width, begun, ended = OrbitMessage(str(path)), 0, False, False
    in_states, in_block, remarks = False, False, []
    for number, raw in enumerate(text.split("\n"), 1):
        line, place = raw.partition("#")[0].strip(), f"{path}, line {number}"
        if not line:
            continue
        key, rest = [*line.split(maxsplit=1), ""][:2]
        word = key.upper()
        if word in ("BEGIN", "END") and rest.upper() == "EPHEMERIS":
            if ended:
                raise InputError(f"{place}: a second ephemeris starts here. Give each its own file.")
            begun, ended = True, word == "END"
        elif word == "BEGIN" and not begun:
            raise InputError(f"{place}: this STK file holds {shorten(rest)}. Export an ephemeris (.e).")
        elif word in ("BEGIN", "END"):
            in_block = word == "BEGIN"
        elif not begun or ended or in_block:
            continue
        elif word.startswith("EPHEMERIS"):
            if word not in _WIDTHS:
                raise InputError(f"{place}: {shorten(key)} is not read. Export it as EphemerisTimePosVel.")
            width, in_states = _WIDTHS[word], True
        elif word.startswith(("COVARIANCE", "STATEERROR")):
            in_states = False
        elif in_states:
            message.states.append(Value(line, place))
        elif word in _KEYS:
            message.add(key, Value(rest, place))
        elif word[0].isalpha() and not word.startswith(_PASSED_OVER):
            raise InputError(f"{place}: the keyword {shorten(key)} is not known. Correct or remove it.")
    if not ended or not message.states:
        what = "has no states" if ended else "stops before END Ephemeris, so part of it is missing"
        raise InputError(f"{path}: the file {what}. Export it again.")
    most = message.text("NUMBEROFEPHEMERISPOINTS", "")
    if most.isdecimal() and len(most) < 10 and 0 < int(most) < len(message.states):
        remarks.append(f"{path}: NumberOfEphemerisPoints is {most}, so the states after that are left out.")
        del message.states[int(most) :]
    if "COORDINATESYSTEM" not in message.values:
        remarks.append(f"{path}: no CoordinateSystem is given, so it is Earth-fixed, as in STK.")
    if width == 3:
        remarks.append(f"{path}: the velocities are worked out from the positions.")
    return [Entry("", "", False, partial(_read, message, width), tuple(remarks))]


def _read(message: OrbitMessage, width: int) -> list[OrbitRecord]:
    if (body := message.text("CENTRALBODY", "Earth")).upper() != "EARTH":
        raise InputError(
            f"{message.place}: the orbit is about {shorten(body)}. Give an orbit about the Earth."
        )
    frame, frame_epoch = message.text("COORDINATESYSTEM", "Fixed"), None
    if frame.upper() in _OF_EPOCH:
        frame, frame_epoch = _OF_EPOCH[frame.upper()], _date(message, "CoordinateSystemEpoch")
    frame = "ICRF" if frame.upper() == "INERTIAL" else frame  # which it is for the Earth
    lines = [line for line in message.states if isinstance(line, Value)]
    moments, states = _columns(message, lines, width)
    # A time that is given twice ends one segment and starts the next, as at a manoeuvre.
    cuts = [0, *(row for row in range(1, len(lines)) if moments[row] == moments[row - 1]), len(lines)]
    records: dict[datetime, OrbitRecord] = {}
    for start, stop in pairwise(cuts):
        segment, part = lines[start].place, states[start:stop]
        part = with_velocities(moments[start:stop], part, segment) if width == 3 else part[:, :6]
        for moment, state, line in zip(moments[start:stop], part, lines[start:stop], strict=True):
            if not np.isnan(state[3]):
                records[moment[0]] = state_record(
                    moment, frame, state, line.place, frame_epoch, segment=segment
                )
    return list(records.values())


def _columns(message: OrbitMessage, lines: list[Value], width: int) -> tuple[list[Moment], Array]:
    """Return each line's moment, and its other numbers in SI."""
    unit, form = message.text("DISTANCEUNIT", "Meters"), message.text("TIMEFORMAT", "EpSec").upper()
    try:
        metres = to_si(f"1 {unit.lower()}", "m")
    except ValueError:
        raise InputError(
            f"{message.place}: DistanceUnit is {shorten(unit)}. Give Meters or Kilometers."
        ) from None
    system = "UTC" if form in (*_ELAPSED, "ISO-YMD") else form
    if system not in TIME_SYSTEMS or message.text("TIMESCALE", "UTC").upper() != "UTC":
        raise InputError(f"{message.place}: this TimeFormat or TimeScale is not read. Export it with EpSec.")
    start = _date(message, "ScenarioEpoch") if form in _ELAPSED else None
    moments, rows = [], []
    for text, place, _ in lines:
        words = text.split()
        time, numbers = " ".join(words[:-width]), list(map(plain_number, words[-width:]))
        count = plain_number(time)
        elapsed = np.inf if count is None else count * _ELAPSED.get(form, 1.0)
        if not time or None in numbers or (start and abs(elapsed) > _LONGEST):
            raise InputError(
                f"{place}: a state is a time and {width} numbers with decimal points. Mend the line."
            )
        moments.append((utc_after(start, elapsed), 0.0) if start else read_moment(time, system, place))
        rows.append(numbers)
    return moments, metres * np.clip(np.array(rows, float), -1e100, 1e100)


def _date(message: OrbitMessage, key: str) -> datetime:
    if not (value := message.values.get(key.upper())):
        raise InputError(f"{message.place}: the file has no {key}. Add it, like 20 Mar 2024 06:00:00.0.")
    return read_moment(" ".join(value.text.split()), "UTC", value.place)[0]
