"""CelesTrak's space weather files, as CSV or fixed-width text (https://celestrak.org/SpaceData/)."""

import csv
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Records
from environment.weather import DAILY_FORECAST, MONTHLY_FORECAST, OBSERVED, ROW, SLOTS, TYPICAL_AP

_COLUMNS = ("DATE", "F10.7_DATA_TYPE", "F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG")
_TYPES = {"OBS": OBSERVED, "INT": OBSERVED, "PRD": DAILY_FORECAST, "PRM": MONTHLY_FORECAST}
_SECTIONS = {
    "OBSERVED": OBSERVED,
    "DAILY_PREDICTED": DAILY_FORECAST,
    "MONTHLY_PREDICTED": MONTHLY_FORECAST,
    "MONTHLY_FIT": MONTHLY_FORECAST,  # a fit to past solar cycles, which goes on where the forecast ends
}
# A row of the text format has this many words, and its Ap, its observed F10.7 and that flux's mean at these places.
_TEXT_FIELDS = {OBSERVED: (33,), DAILY_FORECAST: (32, 33), MONTHLY_FORECAST: (12, 32, 33)}
_TEXT_AP, _TEXT_F107, _TEXT_F107_MEAN = 22, -3, -2
_DATE = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)(?:[T ]0?0:00(?::00(?:\.0+)?)?Z?)?")

_Cells = tuple[int, int, str, str, str, str, list[str]]  # line, kind, date, F10.7, its mean, Ap, 3-hour ap


def celestrak_rows(path: Path, text: str) -> Records:
    """Return the file's `ROW`s in order of date. Where a day stands twice, the observation wins."""
    lines = text.split("\n")
    is_text = any(line.lstrip().upper().startswith("BEGIN ") for line in lines)
    found: dict[tuple[int, int], tuple[object, ...]] = {}
    for number, kind, when, f107, mean, ap, slots in (_text_cells if is_text else _csv_cells)(path, lines):
        try:
            key = day_number(when), kind
            values = (
                index_value(f107, "F10.7", 30.0, 2000.0),
                index_value(mean, "the 81-day mean of F10.7", 30.0, 400.0),
                TYPICAL_AP if kind == MONTHLY_FORECAST and not ap else index_value(ap, "Ap", 0.0, 400.0),
                _three_hourly(slots),
            )
            if found.setdefault(key, values) != values:
                raise ValueError(f"{when} stands twice, with different indices. Remove one of the rows.")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not found:
        raise InputError(f"{path}: the file has no rows of indices. Fetch it again from CelesTrak.")
    return best_rows(np.array([(*key, *values) for key, values in found.items()], ROW))


def best_rows(rows: Records) -> Records:
    """Return one row a day, in order: the surest kind, and of those the first."""
    rows = rows[np.lexsort((rows["kind"], rows["day"]))]
    return rows[np.unique(rows["day"], return_index=True)[1]]


def day_number(text: str) -> int:
    """Return the ordinal of a date that is written with its year first. Raise ValueError if it is not one."""
    match = _DATE.fullmatch(text)
    try:
        return date(*map(int, match.groups() if match else (0, 0, 0))).toordinal()
    except ValueError:
        raise ValueError(f"'{text}' is not a date with the year first. Write it like 2024-01-31.") from None


def index_value(text: str, name: str, least: float, most: float) -> float:
    """Return the number in a cell. Raise ValueError, with the index's name, unless it lies within the limits."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = np.nan
    if not least <= value <= most:
        raise ValueError(f"{name} is '{text}'. Give a number from {least:g} to {most:g}.")
    return value


def _three_hourly(cells: list[str]) -> tuple[float, ...]:
    """Return a day's eight ap, or NaN for all. Only one option needs them, so a row that lacks them is not refused."""
    try:
        values = tuple(index_value(cell, "ap", 0.0, 400.0) for cell in cells)
    except ValueError:
        values = ()
    return values if len(values) == SLOTS else (np.nan,) * SLOTS


def _text_cells(path: Path, lines: list[str]) -> Iterator[_Cells]:
    kind, section, latest = None, "", ""
    for number, line in enumerate(lines, 1):
        words = line.partition("#")[0].upper().split()
        if not words:
            continue
        if words[0] in ("BEGIN", "END"):
            section = words[-1]
            kind = _SECTIONS.get(section) if words[0] == "BEGIN" else None
        elif kind is not None:
            if len(words) not in _TEXT_FIELDS[kind]:
                raise InputError(
                    f"{path}, line {number}: {len(words)} fields, where a row of {section} has "
                    f"{_TEXT_FIELDS[kind][0]}. Fetch the file again from CelesTrak."
                )
            when = "-".join(word.zfill(2) for word in words[:3])
            if section == "MONTHLY_FIT" and when <= latest:
                continue
            latest = max(latest, when)
            ap = words[_TEXT_AP] if len(words) > _TEXT_AP else ""
            slots = words[_TEXT_AP - SLOTS : _TEXT_AP]
            yield number, kind, when, words[_TEXT_F107], words[_TEXT_F107_MEAN], ap, slots


def _csv_cells(path: Path, lines: list[str]) -> Iterator[_Cells]:
    start = next((index for index, line in enumerate(lines) if "F10.7_" in line.upper()), None)
    if start is None:
        raise InputError(
            f"{path}: not a CelesTrak space weather file, nor GFZ's: it has neither a line BEGIN OBSERVED nor a header "
            f"with {', '.join(_COLUMNS)}. Use SW-All.csv or SW-All.txt of https://celestrak.org/SpaceData/."
        )
    reader = csv.reader(lines[start:], delimiter=max(",;\t|", key=lines[start].count), skipinitialspace=True)
    try:
        header = [name.strip().upper() for name in next(reader)]
        for name in _COLUMNS:
            if header.count(name) != 1:
                raise InputError(f"{path}, line {start + 1}: the header needs the column {name}, once.")
        columns = [header.index(name) for name in _COLUMNS]
        slots = [header.index(name) for slot in range(SLOTS) if (name := f"AP{slot + 1}") in header]
        width = len(header) - next(index for index, name in enumerate(reversed(header)) if name)
        for row in reader:
            number, cells = start + reader.line_num, [cell.strip() for cell in row]
            if not any(cells) or cells[0].startswith("#") or cells[columns[0] :][:1] == ["DATE"]:
                continue
            if len(cells) <= max(columns) or any(cells[width:]):
                raise InputError(
                    f"{path}, line {number}: {len(cells)} fields under a header of {width}. "
                    "Mend or remove the row."
                )
            when, kind, f107, mean, ap = (cells[column] for column in columns)
            if kind.upper() not in _TYPES:
                raise InputError(
                    f"{path}, line {number}: F10.7_DATA_TYPE is '{kind}'. Give one of {', '.join(_TYPES)}."
                )
            three_hourly = [cells[k] for k in slots if k < len(cells)]
            yield number, _TYPES[kind.upper()], when, f107, mean, ap, three_hourly
    except csv.Error as error:
        raise InputError(f"{path}, line {start + reader.line_num}: {error}. Mend the row.") from None
