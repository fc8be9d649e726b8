"""What a CSV file of orbits states besides its numbers: names, dates, the frame and the time system.

A frame or time system is taken from a column, a heading or a note such as "frame: ITRF", and these must agree.
Failing those, a word in a title or comment counts, and for a frame then one in the file's name.
"""

import re
from collections.abc import Callable, Iterable, Sequence

from environment.base.errors import InputError
from swarm.files.cells import shorten
from swarm.files.dates import TIME_SYSTEMS, time_system
from swarm.files.headings import Names
from swarm.files.states import frame_name
from swarm.files.table import Table

_CRAFT = ("object", "satellite", "sat", "spacecraft", "sc", "vehicle", "platform", "craft")
NAME_COLUMN = ("name", *(f"{craft}_name" for craft in _CRAFT), *_CRAFT[1:4], "object", *_CRAFT[4:])
_NUMBERED = (*_CRAFT, "norad", "cat", "catalog", "catalogue", "cospar", "sv")
ID_COLUMN = (
    *["catalogue_id", "norad_cat_id", "norad_id", "object_id", "satellite_id", "sat_id", "id"],
    *(f"{craft}_{word}" for craft in _NUMBERED for word in ("id", "number", "num", "no")),
    *["norad", "cospar", "ssc", "prn", "sv", "hardware_id", "hw_id", "international_designator", "intl_des"],
)

_CLOCKS = ("utc", "gps", "tai", "tt", "tdb")
_EPOCH = (
    *("epoch", "utc", "date_time", "timestamp", "time", "date"),
    *(f"{clock}_{word}" for clock in _CLOCKS for word in ("epoch", "date_time", "timestamp", "time", "date")),
    *("utcg", "utc_gregorian", "iso_time", "t"),
)
_OF_FRAME = r"(?:ref(?:erence)?|coord(?:inate)?s?)\W?"
_FRAME_LABEL = rf"(?:{_OF_FRAME})?frame(?:\W?name)?|{_OF_FRAME}sys(?:tem)?|crs|axes"
_SYSTEM_LABEL = r"(?:time|epoch)\W?(?:sys(?:tem)?|scale|standard|zone|ref(?:erence)?)|tz"
_FRAME_WORD = re.compile(
    r"(?<![a-z\d])(?<!since )(?<!past )(?:[GI]CR[FS]\d?|EME ?2000|M?J2000(?:Eq)?|J2K|TEME|ITR[FS]\d*|ECE?F|ECR|PEF"
    r"|Earth[- ]?fixed|fixed(?=[ _](?:position|frame))|(?:true|mean)[- ]of[- ]date|ecliptic|B1950|(?-i:TOD|MOD))"
    r"(?![a-z\d])",
    re.I,
)
_IN_HEADING = re.compile(
    rf"{_FRAME_WORD.pattern}|(?<![a-z])(?:eci|inertial|fixed|tod|mod|wgs84)(?![a-z])", re.I
)
_VAGUE = re.compile(r"(?:ECI|(?:earth.cent\w+.)?inertial)", re.I)
_SYSTEM_WORD = re.compile(
    r"\b(?:UTCG?|GMT|TAI|TT|TD[BT]|GPST|UT1|GPS(?=[ -](?i:time))|(?i:local(?= time)))\b"
)
_DATED_NOTE = re.compile(r"\d:\d\d|creat|generat|export|writt|download", re.I)  # tells when the file was made
_DATE_WORDS = {"ISO", "ISOT", "8601", "ISO8601", "STR", "STRING", "TIME", "DATE", "STAMP", "GREGORIAN", "YMD"}
_CLOCK = re.compile(r"\d\d?:\d\d[\d:.,]* ?[A-Za-z]{0,3}(?:[-+][\d:]+)?")
_SOLAR = re.compile(r"lt[ad]n|solar|node", re.I)  # the heading of a time of day that is no part of a date
_ZONED = re.compile(r"(?:Z|UTC|GMT|:\d\d(?:[.,]\d*)? ?[-+]\d\d:?(?:\d\d)?)$")


def guarded(text: str) -> str:
    """Return text for a CSV cell, behind an apostrophe if a spreadsheet would take it for a formula."""
    return "'" + text if text.lstrip("' \t\r\n").startswith(("=", "+", "-", "@")) else text


def unguarded(text: str) -> str:
    """Return a cell without the apostrophe that `guarded` put before it."""
    return text[1:] if guarded(text[1:]) == text else text


def without_frame(heading: str) -> str:
    """Return a heading less the frame that it names: `x_ecef_km` and `ECEF x (km)` become `x_km` and `x (km)`."""
    rest = _IN_HEADING.sub("", heading[:100])
    if rest == heading:
        return heading
    rest = re.sub(r"[(\[][\s,;]*[)\]]|(?<=[(\[])[\s,;]+|[\s,;]+(?=[)\]])", "", rest)
    return re.sub(r"([\s_.])[\s_.]+", r"\1", rest).strip(" _.-")


def dates_of(table: Table) -> tuple[list[str], list[str]]:
    """Return each row's date as it is written, and its time system."""
    dated = [(name,) for name in _EPOCH if _is_dated(table, name)]
    clocks = [names for names in dated if _CLOCK.fullmatch(table.texts(names)[0])]
    names: Names = next((names for names in dated if names not in clocks), _EPOCH[:6])
    dates = table.texts(names)
    others = [
        cell for heading, cell in zip(table.header, table.rows[0], strict=True) if not _SOLAR.search(heading)
    ]
    if not clocks and ":" not in dates[0] and (other := next(filter(_CLOCK.fullmatch, others), None)):
        raise InputError(
            f"{table.place(0)}: the date has no time of day, and {shorten(other)} may be one. "
            "Name its column 'time', or put the time into the dates."
        )
    if clocks and ":" not in dates[0]:  # the day and the time of day have a column each
        dates = [" ".join(pair) for pair in zip(dates, table.texts(clocks[0]), strict=True)]
        names = clocks[0] if _named_systems(table, clocks[0]) else names
    if re.search(r"(?i)(?<![a-z])(?:s|sec|seconds|min|h|days|m?jd|jdate|epsec|unix)\b", table.unit(names)):
        raise InputError(
            f"{table.path}: the column {shorten(table.heading(names))} does not hold dates. "
            "Add a column 'epoch', with dates like 2024-03-20T14:05:09Z."
        )
    return dates, time_systems(table, names, dates)


def time_systems(table: Table, names: Names, dates: list[str]) -> list[str]:
    """Return the time system of each of the `dates` in the column `names`. It is UTC if the file does not say."""
    firm = [(f"the heading {shorten(table.heading(names))}", name) for name in _named_systems(table, names)]
    firm += _labelled(table, _SYSTEM_LABEL, lambda text: time_system((text.split() or [""])[0].rstrip(".")))
    if column := _column(table, _SYSTEM_LABEL, firm, time_system):
        return column
    loose = [
        (f"line {line}", time_system(word))
        for line, note in table.notes
        if not _DATED_NOTE.search(note) and not all(map(_ZONED.search, dates[:10]))
        for word in _SYSTEM_WORD.findall(note)
    ]
    return [_agreed(table, firm or loose, "time_system") or "UTC"] * len(dates)


def frames_of(table: Table, columns: Sequence[Names]) -> tuple[list[str] | None, tuple[str, ...]]:
    """Return each row's frame, or None if the file names none; and a remark if it was not named outright."""
    headings = [table.heading(names) for names in columns]
    firm = [
        (f"the heading {shorten(heading)}", _frame(word))
        for heading in headings
        for word in _IN_HEADING.findall(heading)
    ]
    firm += _labelled(table, _FRAME_LABEL, _frame)
    if any(frame != "ECI" for _, frame in firm):
        firm = [(place, frame) for place, frame in firm if frame != "ECI" or _turns(firm)]
    if column := _column(table, _FRAME_LABEL, [pair for pair in firm if pair[1] != "ECI"], _frame):
        return column, ()
    if (frame := _agreed(table, firm, "frame")) and frame != "ECI":
        return [frame] * len(table.rows), ()
    texts = [(f"line {line}", note) for line, note in table.notes]
    for sources in (texts, [("the file's name", table.path.name)]):
        loose = [(place, _frame(word)) for place, text in sources for word in _FRAME_WORD.findall(text)]
        if frame := _agreed(table, loose + firm * _turns(loose), "frame"):
            remark = f"{table.path}: the frame is taken to be {frame}, from {loose[0][0]}."
            return [frame] * len(table.rows), (f"{remark} If it is another, add a column 'frame'.",)
    return None, ()


def _named_systems(table: Table, names: Names) -> list[str]:
    """Return the time systems in a heading: any word after the column's name that is not of the dates' form."""
    words = [word for word in _words(table.heading(names)) if word in TIME_SYSTEMS]
    return list(
        map(time_system, words + [word for word in _words(table.unit(names)) if word not in _DATE_WORDS])
    )


def _is_dated(table: Table, name: str) -> bool:
    """Return whether a heading is `name` with no more than a time system or a word for the dates' form."""
    pattern = r"[\W_]*".join(name.split("_"))
    rests = (re.fullmatch(rf"(?i)\W*{pattern}([\W_].*)?", heading[:80]) for heading in table.header)
    return any(rest and set(_words(rest[1] or "")) <= {*TIME_SYSTEMS, *_DATE_WORDS} for rest in rests)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.upper())


def _turns(found: list[tuple[str, str]]) -> bool:
    """Return whether any of the frames that were found turns with the Earth."""
    return any(frame in ("ITRF", "PEF") for _, frame in found)


def _frame(text: str) -> str:
    """Return the frame that a piece of text names, "ECI" if it only says inertial, or else the text itself."""
    named = {frame_name(word) or word for word in _FRAME_WORD.findall(text)}
    vague = "ECI" if _VAGUE.match(text) else text
    return frame_name(text) or (named.pop() if len(named) == 1 else vague)


def _labelled(table: Table, label: str, read: Callable[[str], str]) -> list[tuple[str, str]]:
    """Return the place and the value of each note of the form "label: value"."""
    form = re.compile(
        rf"(?:^|[,;|(.]\s*|\s\s|comment )(?:{label})\"?\s*[:=,;\t][\s,;\"']*([^,;|)\t\"']+)", re.I
    )
    return [
        (f"line {line}", read(value.strip()))
        for line, note in table.notes
        for value in form.findall(note.replace("_", " "))
    ]


def _column(
    table: Table, label: str, stated: list[tuple[str, str]], read: Callable[[str], str]
) -> list[str] | None:
    """Return the cells of the column with this label, if there is one. They must agree with what is `stated`."""
    plain = [re.sub(r"[\s_.-]+", " ", heading.strip("#: ")) for heading in table.header]
    found = [
        index
        for index, heading in enumerate(plain)
        if re.fullmatch(label, heading, re.I) and not table.rows[0][index].isdecimal()  # a count of frames
    ]
    if not found:
        return None
    for row, cells in enumerate(table.rows if stated or len(found) > 1 else ()):
        _agreed(table, [*stated, *((f"line {table.lines[row]}", read(cells[index])) for index in found)])
    return [cells[found[0]] for cells in table.rows]


def _agreed(table: Table, found: Iterable[tuple[str, str]], column: str = "") -> str | None:
    """Return the one value that these places give, or None. Raise an error that names two if they differ."""
    places = {value: place for place, value in reversed(list(found))}
    if len(places) > 1:
        (one, here), (other, there) = list(places.items())[:2]
        remedy = f"Remove one, or leave the notes out and add a column '{column}'" if column else "Remove one"
        raise InputError(
            f"{table.path}: {here} says {shorten(one)}, but {there} says {shorten(other)}. {remedy}."
        )
    return next(iter(places), None)
