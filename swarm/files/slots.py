"""An image's slots, from a CSV file."""

from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from swarm.files.table import read_table

MAX_SLOT_FILE_BYTES = 10_000_000

_COLUMNS = (("x",), ("y",))


def read_slots(path: Path | str) -> Array:
    """Slots as (n, 2) metres: x to the right and y up, as the image is seen from the ground."""
    table = read_table(Path(path), _COLUMNS, header_optional=True, limit=MAX_SLOT_FILE_BYTES)
    slots = np.column_stack([table.numbers(names, "m") for names in _COLUMNS])
    if len({bool(table.unit(names)) for names in _COLUMNS}) > 1:
        raise InputError(f"{path}: only one of the columns x and y has a unit. Give one for both, like x_km.")
    seen: dict[tuple[float, float], int] = {}
    for row, (x, y) in enumerate(slots.tolist()):
        if (first := seen.setdefault((x, y), row)) != row:
            raise InputError(
                f"{table.place(row)}: the same slot as on line {table.lines[first]}. Remove or move one."
            )
    return slots
