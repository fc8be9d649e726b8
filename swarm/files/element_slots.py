"""Slots as relative elements, from a CSV file."""

from pathlib import Path

import numpy as np

from agents.runtime.slots import ELEMENTS
from environment.base.errors import InputError, suggest
from environment.base.text import read_text
from environment.compute.kernels import Array
from swarm.files.slots import MAX_SLOT_FILE_BYTES, refuse_repeats
from swarm.files.table import Table, find_table

_LABELS = ("slot", "name", "satellite", "number", "id", "index", "comment", "note", "from_s")


def element_table(path: Path) -> Table | None:
    """Return the file's table if it has a column of a relative element, and is not an image of x and y."""
    text = read_text(path, MAX_SLOT_FILE_BYTES)
    if find_table(text, path, (("x",), ("y",))):
        return None
    return next(filter(None, (find_table(text, path, ((name,),)) for name in ELEMENTS)), None)


def read_element_slots(table: Table) -> Array:
    """Return rows of along, ex, ey, ix and iy in metres, less their mean, with NaN for a column that is absent."""
    given = [name for name in ELEMENTS if table.has((name,))]
    known = {table.heading((name,)) for name in (*given, *_LABELS) if table.has((name,))}
    for heading in table.header:
        if heading and heading not in known:  # a misspelt element would otherwise go uncontrolled in silence
            remedy = suggest(heading, [f"{name}_m" for name in ELEMENTS])
            raise InputError(f"{table.path}: the column '{heading}' is not a relative element. {remedy}")
    slots = np.full((len(table.rows), len(ELEMENTS)), np.nan)
    for name in given:
        slots[:, ELEMENTS.index(name)] = table.numbers((name,), "m")
    if "along" in given:  # with that left free, satellites may share the other elements
        refuse_repeats(table, np.nan_to_num(slots))
    return slots - slots.mean(axis=0)
