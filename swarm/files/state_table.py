"""A CSV file of states: a row for each satellite and moment."""

from collections import defaultdict
from datetime import datetime
from functools import partial

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from swarm.files.record import Entry, OrbitRecord
from swarm.files.states import gcrf_state
from swarm.files.table import Names, Table, shorten

STATE_COLUMNS = (
    *((axis, f"r_{axis}", f"pos_{axis}", f"position_{axis}") for axis in "xyz"),
    *((f"v{axis}", f"v_{axis}", f"{axis}_dot", f"vel_{axis}", f"velocity_{axis}") for axis in "xyz"),
)

_EPOCH = ("epoch", "utc", "date_time", "timestamp", "time", "date")
_NAME = ("name", "object_name", "satellite_name", "sat_name", "satellite", "sat", "spacecraft", "object")
_ID = ("catalogue_id", "norad_cat_id", "norad_id", "object_id", "satellite_id", "sat_id", "id")
_FRAME = ("frame", "ref_frame", "reference_frame", "coordinate_system")
_SYSTEM = ("time_system", "time_scale")
_PROPERTIES = {"mass": "kg", "drag_area": "m^2", "drag_coefficient": ""}


def read_state_table(table: Table) -> list[Entry]:
    def texts(names: Names, default: str) -> list[str]:
        return table.texts(names) if table.has(names) else [default] * len(table.rows)

    if table.has(("date",)) and table.has(("time",)) and not table.has(_EPOCH[:4]):
        dates = [" ".join(pair) for pair in zip(table.texts(("date",)), table.texts(("time",)), strict=True)]
    else:
        dates = table.texts(_EPOCH)
    if table.unit(_EPOCH).lower() in ("s", "min", "h", "days", "jd", "mjd"):
        raise InputError(
            f"{table.path}: the column {shorten(table.heading(_EPOCH))} does not hold dates. "
            "Add a column 'epoch', with dates like 2024-03-20T14:05:09Z."
        )
    labels = list(zip(dates, texts(_SYSTEM, table.unit(_EPOCH) or "UTC"), texts(_FRAME, "GCRF"), strict=True))
    units = ("m", "m", "m", "m/s", "m/s", "m/s")
    states = np.column_stack([table.numbers(*column) for column in zip(STATE_COLUMNS, units, strict=True)])
    for columns in (STATE_COLUMNS[:3], STATE_COLUMNS[3:]):
        if len({bool(table.unit(names)) for names in columns}) > 1:
            named = ", ".join(names[0] for names in columns)
            raise InputError(
                f"{table.path}: only some of the columns {named} have a unit. Give one for each."
            )
    properties = {
        key: table.numbers((key,), unit, blank=np.nan)
        for key, unit in _PROPERTIES.items()
        if table.has((key,))
    }
    rows = defaultdict(list)
    for row, (name, catalogue_id) in enumerate(zip(texts(_NAME, ""), texts(_ID, ""), strict=True)):
        if not (name or catalogue_id) and (table.has(_NAME) or table.has(_ID)):
            raise InputError(f"{table.place(row)}: the satellite has no name. Give it one.")
        rows[_unguarded(name), catalogue_id].append(row)
    return [
        Entry(name, catalogue_id, False, partial(_read, table, labels, states, properties, own))
        for (name, catalogue_id), own in rows.items()
    ]


def guarded(text: str) -> str:
    """Text for a CSV cell, behind an apostrophe if a spreadsheet would take it for a formula."""
    return "'" + text if text.lstrip("' \t\r\n").startswith(("=", "+", "-", "@")) else text


def _unguarded(text: str) -> str:
    return text[1:] if guarded(text[1:]) == text else text


def _read(
    table: Table,
    labels: list[tuple[str, str, str]],
    states: Array,
    properties: dict[str, Array],
    rows: list[int],
) -> list[OrbitRecord]:
    records: dict[datetime, tuple[int, OrbitRecord]] = {}
    for row in rows:
        place = table.place(row)
        given = {key: float(column[row]) for key, column in properties.items() if not np.isnan(column[row])}
        if negative := [key for key, value in given.items() if value < 0.0]:
            raise InputError(f"{place}: {negative[0]} is negative. Correct it, or leave the cell empty.")
        epoch, position, velocity = gcrf_state(*labels[row], states[row], place)
        mass, area, coefficient = (given.get(key) or None for key in _PROPERTIES)
        record = OrbitRecord(
            "", "", epoch, position, velocity, place, None, mass, area, coefficient, segment=str(table.path)
        )
        first, earlier = records.setdefault(epoch, (row, record))
        if first != row and np.linalg.norm(earlier.position - position) > 1.0:
            raise InputError(
                f"{place}: line {table.lines[first]} has another state for the same satellite and epoch. "
                "Give each satellite its own name, in a column 'name'."
            )
    return [record for _, record in records.values()]
