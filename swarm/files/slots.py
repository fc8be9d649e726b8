"""An image's slots, from a CSV file."""

from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from swarm.files.table import Table, read_table

MAX_SLOT_FILE_BYTES = 10_000_000

_COLUMNS = (("x",), ("y",))


def read_slots(path: Path | str) -> Array:
    """Return slots as (n, 2) metres: x to the right and y up, as the image is seen from the ground."""
    table = read_table(Path(path), _COLUMNS, header_optional=True, limit=MAX_SLOT_FILE_BYTES)
    slots = np.column_stack([table.numbers(names, "m") for names in _COLUMNS])
    if len({bool(table.unit(names)) for names in _COLUMNS}) > 1:
        raise InputError(f"{path}: only one of the columns x and y has a unit. Give one for both, like x_km.")
    refuse_repeats(table, slots)
    return slots


def refuse_repeats(table: Table, slots: Array) -> None:
    """Raise an error that names both lines, if two rows of the table give the same slot."""
    seen: dict[tuple[float, ...], int] = {}
    for row, slot in enumerate(slots.tolist()):
        if (first := seen.setdefault(tuple(slot), row)) != row:
            raise InputError(
                f"{table.place(row)}: the same slot as on line {table.lines[first]}. Remove or move one."
            )
