"""Tables and remarks about a fleet, for a terminal."""

from collections.abc import Sequence

from experiments.cli import say

_MOST_REMARKS = 8


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def say_remarks(remarks: Sequence[str]) -> None:
    for remark in remarks[:_MOST_REMARKS]:
        say(remark)
    if len(remarks) > _MOST_REMARKS:
        say(f"There are {len(remarks) - _MOST_REMARKS} more remarks; --json gives each satellite's own.")
