"""Steps in an order that is worked out beforehand. Python is entered only for those that are not compiled."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from environment.compute.calls import Call, Step, raises
from environment.compute.kernels import Array, inline

Cue: TypeAlias = tuple[Step | None, Array | bool]
"""A step, and for each round whether it is due."""


@cache
def body_of(compiled: Any) -> Callable[..., Any]:
    """Return a `kernel`'s function as an `inline` one, for use in a `Call`."""
    return inline(compiled.py_func)


class Attended:
    """A `Call` that raises now and then to ask for Python, whereupon `attend` finishes its work.

    `attend` may replace `call`. A chain runs this as a plain function, and `play` as machine code.
    """

    def __init__(self, call: Call, attend: Step) -> None:
        self.call, self.attend = call, attend

    def __call__(self) -> None:
        if not self.call.succeeds():
            self.attend()


def play(cues: Iterable[Cue], rounds: int) -> None:
    """In each round, do the steps that are due, in the order given."""
    used = [(step, due) for step, due in cues if step is not None and (due is True or np.any(due))]
    steps, timetable = [step for step, _ in used], np.empty((rounds, len(used)), bool)
    for column, (_, due) in enumerate(used):
        timetable[:, column] = due
    order = np.flatnonzero(timetable) % len(steps)
    table, cursor = np.array([_entry(step) for step in steps], np.int64), np.zeros(1, np.int64)
    attended = [(index, step) for index, step in enumerate(steps) if isinstance(step, Attended)]
    go_on = Call(_go_on, table, order, cursor)
    go_on()
    while (at := cursor.item()) < len(order):
        step = steps[order.item(at)]
        if isinstance(step, Call):
            step.fail()
        elif isinstance(step, Attended):
            step.attend()
            for index, step in attended:
                table[index] = _entry(step)
        else:
            step()
        cursor[0] = at + 1
        go_on()


def _entry(step: Step) -> tuple[int, int]:
    call = step.call if isinstance(step, Attended) else step
    return call.bind() if isinstance(call, Call) else (0, 0)


@inline
def _go_on(table: Array, order: Array, cursor: Array) -> None:
    """Leave the cursor at the end, or at a step that is not compiled or has raised."""
    while cursor[0] < len(order):
        step = order[cursor[0]]
        if table[step, 0] == 0 or raises(table[step, 0], table[step, 1]):
            return
        cursor[0] += 1
