"""A recorded trace of link states, from a CSV file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from comms.outages import Trace
from environment.base.errors import InputError
from environment.compute.kernels import Array
from swarm.files.cells import plain_number, shorten
from swarm.files.headings import Names
from swarm.files.table import Table, read_table

_TIME = ("time", "t")
_SENDER, _RECEIVER = ("sender", "from", "tx", "source"), ("receiver", "to", "rx", "destination")
_UP = ("up", "state", "status")
_UNIX_TIME = 1e9  # s: a trace that begins later than this counts from 1970, and would never act
_STATES = dict.fromkeys(("1", "true", "up", "yes", "on"), True) | dict.fromkeys(
    ("0", "false", "down", "no", "off"), False
)


def read_trace(path: Path, names: Sequence[str]) -> Trace:
    """Return the changes of links in a file, whose satellites go by their numbers or by these `names`."""
    table = read_table(path, (_TIME, _SENDER, _RECEIVER, _UP))
    times, up = table.numbers(_TIME, "s"), _states(table)
    senders, receivers = (_satellites(table, column, names) for column in (_SENDER, _RECEIVER))
    seen: dict[tuple[float, int, int], int] = {}
    for row, change in enumerate(zip(times.tolist(), senders.tolist(), receivers.tolist(), strict=True)):
        if change[1] == change[2]:
            raise InputError(
                f"{table.place(row)}: the sender is the receiver. Name two satellites, or remove the row."
            )
        if up[first := seen.setdefault(change, row)] != up[row]:
            raise InputError(
                f"{table.place(row)}: line {table.lines[first]} says the opposite for the same time. Remove one."
            )
    if len(times) and times.min() > _UNIX_TIME:
        raise InputError(
            f"{path}: the first time is {times.min():.0f} s. Count the times from the scenario's epoch."
        )
    return Trace(times, senders, receivers, up)


def _states(table: Table) -> Array:
    states = [_STATES.get(_whole(cell).lower()) for cell in table.texts(_UP)]
    if None in states:
        row = states.index(None)
        raise InputError(
            f"{table.place(row)}: {shorten(table.texts(_UP)[row])} is no state of a link. Write up or down, or 1 or 0."
        )
    return np.array(states, bool)


def _satellites(table: Table, column: Names, names: Sequence[str]) -> Array:
    known = {name: number for number, name in enumerate(names)} | {
        str(number): number for number in range(len(names))
    }
    cells = table.texts(column)
    numbers = [known.get(cell, known.get(_whole(cell))) for cell in cells]
    if None in numbers:
        row = numbers.index(None)
        raise InputError(
            f"{table.place(row)}: there is no satellite {shorten(cells[row])}. "
            f"Give a number from 0 to {len(names) - 1}, or a name such as {shorten(names[0])}."
        )
    return np.array(numbers, np.int64)


def _whole(cell: str) -> str:
    """Return a cell as a whole number's digits, since a spreadsheet may write 7 as 7.0 or 7,00."""
    number = plain_number(cell.replace(",", "."))
    return str(int(number)) if number is not None and number.is_integer() else cell
