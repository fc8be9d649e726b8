"""A CSV file of states: a row for each satellite and moment."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from swarm.files.continuity import first_break, seems_earth_fixed
from swarm.files.dates import read_moment
from swarm.files.headings import Names
from swarm.files.record import Entry, OrbitRecord, bad_entry
from swarm.files.stated import ID_COLUMN, NAME_COLUMN, dates_of, frames_of, unguarded
from swarm.files.states import state_record
from swarm.files.table import Table

STATE_COLUMNS = (
    *((axis, f"r_{axis}", f"pos_{axis}", f"position_{axis}", f"{axis}_pos", f"p_{axis}") for axis in "xyz"),
    *(
        (f"v{axis}", f"v_{axis}", f"{axis}_dot", f"vel_{axis}", f"velocity_{axis}", f"{axis}_vel")
        for axis in "xyz"
    ),
)

_PROPERTIES = {"mass": "kg", "drag_area": "m^2", "drag_coefficient": ""}


def read_state_table(table: Table) -> list[Entry]:
    """Return an entry for each satellite of a table of positions and velocities."""
    units, faults = ("m", "m", "m", "m/s", "m/s", "m/s"), dict[int, str]()
    columns = list(zip(STATE_COLUMNS, units, strict=True))
    states = np.column_stack([table.numbers(*column, faults=faults) for column in columns])
    for vector in (columns[:3], columns[3:]):
        if len({bool(table.stated_unit(*column)) for column in vector}) > 1:
            named = ", ".join(names[0] for names, _ in vector)
            raise InputError(
                f"{table.path}: only some of the columns {named} have a unit. Give one for each."
            )
    return table_entries(table, STATE_COLUMNS, states, faults)


def table_entries(
    table: Table, columns: Sequence[Names], states: Array, faults: dict[int, str], remarks: Sequence[str] = ()
) -> list[Entry]:
    """Return an entry for each satellite, from the `states` that `columns` gave and the `faults` of their rows."""
    blank = [""] * len(table.rows)
    names, ids = (table.texts(column) if table.has(column) else blank for column in (NAME_COLUMN, ID_COLUMN))
    named = table.has(NAME_COLUMN) or table.has(ID_COLUMN)
    dates, systems = dates_of(table)
    frames, assumed = frames_of(table, columns)
    remarks = (*remarks, *assumed)
    if frames is None:
        remarks += (f"{table.path}: no frame is given, so GCRF is assumed. Add a column 'frame' to name it.",)
    if not named and len(table.rows) > 1:
        remarks += (f"{table.path}: no column names the satellite, so all rows are taken to be of one.",)
    properties = {
        key: table.numbers((key,), unit, blank=np.nan, faults=faults)
        for key, unit in _PROPERTIES.items()
        if table.has((key,))
    }
    source, entries = _StateRows(table, dates, systems, frames, states, properties, named), []
    satellites = defaultdict(list)
    for row, (name, catalogue_id) in enumerate(zip(map(unguarded, names), ids, strict=True)):
        if named and not (name or catalogue_id):
            faults.setdefault(row, f"{table.place(row)}: the satellite has no name. Give it one.")
        if row in faults:
            entries.append(bad_entry(faults[row], name))
        else:
            satellites[name, catalogue_id].append(row)
    return entries + [
        Entry(name, catalogue_id, False, partial(source.read, rows), remarks)
        for (name, catalogue_id), rows in satellites.items()
    ]


@dataclass(frozen=True)
class _StateRows:
    """A table's columns, from which each satellite's rows are read only if it is wanted."""

    table: Table
    dates: list[str]
    systems: list[str]
    frames: list[str] | None  # None if GCRF is assumed
    states: Array
    properties: dict[str, Array]
    named: bool

    def read(self, rows: list[int]) -> list[OrbitRecord]:
        """Return one satellite's records. What had to be assumed is tested against their motion."""
        by_epoch: dict[datetime, tuple[int, OrbitRecord]] = {}
        for row in rows:
            record = self._record(row)
            first, earlier = by_epoch.setdefault(record.epoch, (row, record))
            if first != row and np.linalg.norm(earlier.position - record.position) > 1.0:
                raise InputError(
                    f"{record.source}: line {self.table.lines[first]} has another state for the same satellite "
                    "and epoch. Give each satellite its own name, in a column 'name'."
                )
        ordered = [by_epoch[epoch] for epoch in sorted(by_epoch)]
        records = [record for _, record in ordered]
        if self.frames is None and seems_earth_fixed(records):
            raise InputError(
                f"{self.table.path}: no frame is given, and the states move as Earth-fixed ones do. "
                "Add a column 'frame', or a first line '# frame: ITRF'."
            )
        if not self.named and (index := first_break(records)):
            raise InputError(
                f"{records[index].source}: this state is not on the orbit of line "
                f"{self.table.lines[ordered[index - 1][0]]}, and no column names the satellites. "
                "Give each its name, in a column 'name'."
            )
        return records

    def _record(self, row: int) -> OrbitRecord:
        place = self.table.place(row)
        given = {
            key: float(column[row]) for key, column in self.properties.items() if not np.isnan(column[row])
        }
        if negative := [key for key, value in given.items() if value < 0.0]:
            raise InputError(f"{place}: {negative[0]} is negative. Correct it, or leave the cell empty.")
        moment = read_moment(self.dates[row], self.systems[row], place)
        frame = self.frames[row] if self.frames else "GCRF"
        extras = {key: value or None for key, value in given.items()}
        return state_record(
            moment, frame, self.states[row], place, None, segment=str(self.table.path), **extras
        )
