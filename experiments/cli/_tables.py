"""Tables and remarks about a fleet, for a terminal."""

from collections.abc import Sequence

from experiments.cli import say

_MOST_REMARKS = 8


def print_table(rows: Sequence[Sequence[str]], numbers_from: int | None = None) -> None:
    """Print rows in columns. Those from the column `numbers_from` on are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    texts = len(widths) if numbers_from is None else numbers_from
    for row in rows:
        cells = [
            cell.ljust(widths[at]) if at < texts else cell.rjust(widths[at]) for at, cell in enumerate(row)
        ]
        print("  ".join(cells).rstrip())


def say_remarks(remarks: Sequence[str]) -> None:
    """Print the first few remarks, and how many more there are."""
    for remark in remarks[:_MOST_REMARKS]:
        say(remark)
    if len(remarks) > _MOST_REMARKS:
        say(f"There are {len(remarks) - _MOST_REMARKS} more remarks; --json gives each satellite's own.")
