"""The one reader of CSV files, as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.base.text import MAX_FILE_BYTES, read_text
from environment.compute.kernels import Array
from swarm.files.cells import is_number, plain_number, read_number, shorten
from swarm.files.headings import Names, is_unit, matching, unit_factor

MAX_LINES_ABOVE_HEADER = 100

_DELIMITERS = ";\t,| "
_LARGEST = 1e200  # leaves room for any unit
_HEAD_CHARACTERS = 100_000  # of the file's start, in which the header is sought
_REMARK = re.compile(r"```|#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #DIV/0!
_MOST_NOTES = 200  # comment lines that are kept, in which a frame or a unit may be named
_ABOUT_COLUMNS = re.compile(
    r"\b(?:units?|positions?|velocit|coordinates|states?\b|slots?\b|offsets?|values|lengths|angles|[xyz]\b)"
    r"|^\W*(?:all )?in\b",
    re.I,
)
_NOTED_UNIT = re.compile(  # but not a quantity, such as "500 km"
    r"(?<![\w/.'’])(?<!\d )((?:km|m|(?:kilo)?met(?:er|re)s)(?:/s(?:ec)?| per second)?|deg(?:rees)?|rad(?:ians)?)"
    r"(?![\w/^*²])"
)


@dataclass(frozen=True)
class Table:
    """Trimmed cells under a header, without blank rows, comments or repeats of the header."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]  # where each row starts in the file
    delimiter: str
    notes: list[tuple[int, str]]  # the titles and comments, each with its line
    written: list[str]  # the header as it is in the file, with any words that `header` leaves out

    def place(self, row: int) -> str:
        """Return the file and line of a row, to start a message with."""
        return f"{self.path}, line {self.lines[row]}"

    def has(self, names: Names, unit: str = "") -> bool:
        """Return whether a heading is one of `names`, alone or with a unit (`unit`, if it is a rare one)."""
        return any(given == unit or is_unit(given) for _, _, given in matching(self.header, names))

    def heading(self, names: Names) -> str:
        """Return a column's heading as the file has it."""
        return self.written[self._column(names)[0]]

    def unit(self, names: Names) -> str:
        """Return what follows the name in a column's heading, or "" if nothing does."""
        return self._column(names)[1]

    def texts(self, names: Names) -> list[str]:
        index = self._column(names)[0]
        return [row[index] for row in self.rows]

    def stated_unit(self, names: Names, unit: str) -> str:
        """Return a column's unit, from its heading or else from a note such as "units: km". "" if there is none."""
        if (given := self.unit(names)) or not unit:
            return given
        fitting = {unit_factor(word, unit): (line, word) for line, word in self._noted_units}
        fitting.pop(None, None)
        if len(fitting) > 1:
            (line, one), (_, other), *_ = fitting.values()
            raise InputError(
                f"{self.path}, line {line}: the notes name both {one} and {other}. "
                f"Put each column's unit in its heading, as in '{names[0]} ({one})'."
            )
        return next((word for _, word in fitting.values()), "")

    def numbers(
        self,
        names: Names,
        unit: str = "",
        *,
        blank: float | None = None,
        faults: dict[int, str] | None = None,
    ) -> Array:
        """Return a column in `unit`, which is also what a column with no unit is in.

        Empty cells are refused, unless `blank` gives their value. With `faults`, a cell that is refused
        becomes NaN, and the message is kept there under its row.
        """
        index, given = self._column(names)[0], self.stated_unit(names, unit)
        factor = unit_factor(given, unit)
        if factor is None:
            raise InputError(
                f"{self.path}: the column {shorten(self.written[index])} has no unit that fits it. "
                f"Name it like '{names[0]}{f' ({unit})' if unit else ''}'."
            )
        values = np.empty(len(self.rows))
        for row, cells in enumerate(self.rows):
            try:
                values[row] = factor * self._number(row, index) if cells[index] or blank is None else blank
            except InputError as error:
                if faults is None:
                    raise
                values[row] = np.nan
                faults.setdefault(row, str(error))
        return values

    @cached_property
    def _noted_units(self) -> list[tuple[int, str]]:
        return [
            (line, word)
            for line, note in self.notes
            if _ABOUT_COLUMNS.search(note)
            for word in _NOTED_UNIT.findall(note)
        ]

    def _column(self, names: Names) -> tuple[int, str]:
        found = matching(self.header, names)
        if not found:
            raise InputError(f"{self.path}: there is no column '{names[0]}'. Add it to the header.")
        for name in names:
            named = [(index, unit) for match, index, unit in found if match == name]
            if len(named) > 1:  # `x_err` beside `x_km` is another column, not another unit
                named = [(index, unit) for index, unit in named if is_unit(unit)] or named
            if len(named) > 1:
                both = " and ".join(shorten(self.written[index]) for index, _ in named[:2])
                raise InputError(f"{self.path}: the columns {both} both give {names[0]}. Remove one.")
            if named and is_unit(named[0][1]):
                return named[0]
        return found[0][1:]

    def _number(self, row: int, index: int) -> float:
        cell = self.rows[row][index]
        if cell[-4:-3] != "." and (plain := plain_number(cell)) is not None and abs(plain) < _LARGEST:
            return plain  # nearly every cell: no thousands can hide in it
        pointed, comma = read_number(cell, "."), read_number(cell, ",")
        if pointed is None or comma is None or pointed == comma:
            value = comma if pointed is None else pointed
        elif mark := self._decimal_marks[index]:
            value = pointed if mark == "." else comma
        elif "." in cell and self.delimiter != ";":
            value = pointed
        else:
            small, large = sorted((pointed, comma), key=abs)
            raise InputError(
                f"{self.place(row)}: {shorten(cell)} may mean {small:g} or {large:g}. "
                f"Write it as {small:.4f} or {large:.0f}."
            )
        if value is None or not abs(value) < _LARGEST:
            what = f"is {shorten(cell)}, not a finite number" if cell else "is empty"
            raise InputError(
                f"{self.place(row)}: {shorten(self.header[index])} {what}. Give a number, or remove the row."
            )
        return value

    @cached_property
    def _decimal_marks(self) -> list[str | None]:
        """For each column, the mark that its unambiguous numbers agree on, or else those of the table."""
        columns = [
            {
                mark
                for cell in column
                for mark, other in (".,", ",.")
                if read_number(cell, mark) is not None and read_number(cell, other) is None
            }
            for column in zip(*self.rows[:1000], strict=True)
        ]
        everywhere = set().union(*columns)
        return [min(own or everywhere) if len(own or everywhere) == 1 else None for own in columns]


def read_table(
    path: Path, columns: Sequence[Names], *, header_optional: bool = False, limit: int = MAX_FILE_BYTES
) -> Table:
    """Return the table whose header has all of `columns`.

    With `header_optional`, a file of just those columns, in that order, needs no header.
    """
    text = read_text(path, limit)
    table = find_table(text, path, columns)
    if table is None and header_optional:
        table = _headerless(text, path, columns)
    if table is None:
        wanted = ", ".join(names[0] for names in columns)
        what = "no line names the columns" if text.strip() else "the file is empty, and needs the columns"
        raise InputError(f"{path}: {what} {wanted}. Put that header above the rows.{header_limit(text)}")
    return table


def header_limit(text: str) -> str:
    """Return a sentence for a file in which no header was found, if one may lie further down than was looked."""
    longer = text.count("\n", 0, _HEAD_CHARACTERS) > MAX_LINES_ABOVE_HEADER + 1
    return f" A CSV file may have at most {MAX_LINES_ABOVE_HEADER} lines above its header." if longer else ""


def find_table(
    text: str, path: Path, columns: Sequence[Names], plain: Callable[[str], str] | None = None
) -> Table | None:
    """Return the table in `text` whose header has all of `columns`, or None if no line is such a header.

    `plain` takes out of a heading what is neither its name nor its unit. It is used only if it must be.
    """
    found = []
    for delimiter in _DELIMITERS:
        head = list(_head(text, delimiter))
        for index, (number, cells) in enumerate(head):
            for reword in (str, plain) if plain else (str,):
                header = list(map(reword, cells))
                # A title may hold the same words, but it has no units and no numbers below it.
                if all(matching(header, names) for names in columns):
                    exact = all(
                        any(is_unit(unit) for *_, unit in matching(header, names)) for names in columns
                    )
                    below = next((row for _, row in head[index + 1 :] if not row[0].startswith("# ")), [])
                    rank = exact, delimiter != " ", any(map(is_number, below)), -number
                    found.append((rank, number, delimiter, cells, reword))
    if not found:
        return None
    _, number, delimiter, cells, reword = max(found, key=lambda choice: choice[0])
    table = _table(text, path, cells, number + 1, delimiter, titles=number - 1)
    return replace(table, header=list(map(reword, table.header)))


def _headerless(text: str, path: Path, columns: Sequence[Names]) -> Table | None:
    """Return numbers from the first line on, or below one title. Any other header would be ignored at a risk."""
    for delimiter in _DELIMITERS:
        rows = [(number, cells) for number, cells in _head(text, delimiter) if not _REMARK.match(cells[0])]
        for number, cells in rows[:2]:
            numeric = [is_number(cell) for cell in cells]
            if len(cells) == len(columns) and any(numeric):
                return _table(
                    text, path, [names[0] for names in columns], number, delimiter, titles=number - 1
                )
            if any(numeric) or len(cells) > 1:
                break
    return None


def _head(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the first lines that have any cells, each split by itself, so that a title's quotes do no harm."""
    lines = islice(io.StringIO(text[:_HEAD_CHARACTERS]), MAX_LINES_ABOVE_HEADER + 1)
    for number, line in enumerate(lines, 1):
        if cells := _trim(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))):
            if delimiter == " " and len(cells) > 1 and cells[0] == "#":  # as NumPy writes a header
                cells = ["#" + cells[1], *cells[2:]]
            yield number, cells


def _trim(cells: list[str]) -> list[str]:
    cells = [cell.strip().lstrip("\ufeff") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _table(text: str, path: Path, header: list[str], first_line: int, delimiter: str, titles: int) -> Table:
    source = text.split("\n")
    notes, source = list(enumerate(source[:titles], 1)), source[first_line - 1 :]
    reader = csv.reader((line + "\n" for line in source), delimiter=delimiter, skipinitialspace=True)
    rows, lines, read = [], [], 0
    try:
        for raw in reader:
            start, read, cells = read, reader.line_num, _trim(raw)
            comment = source[start].startswith("# ") or (_REMARK.match(source[start]) and len(cells) < 2)
            if comment and len(notes) < _MOST_NOTES:
                notes.append((first_line + start, source[start]))
            if not cells or comment or cells == header:
                continue
            if len(cells) > len(header):
                raise InputError(
                    f"{path}, line {first_line + start}: {len(cells)} values under {len(header)} columns. "
                    "Use decimal points, and put quotes round text that holds the separator."
                )
            rows.append(cells + [""] * (len(header) - len(cells)))
            lines.append(first_line + start)
    except csv.Error:
        raise InputError(
            f"{path}, line {first_line + read}: a cell is too long. Look for a quote that is not closed."
        ) from None
    if rows and _is_unit_row(rows[0]):
        header = [_with_unit(*pair) for pair in zip(header, rows[0], strict=True)]
        del rows[0], lines[0]
    if not rows:
        raise InputError(f"{path}: there are no rows below the header. Add at least one.")
    notes = [(line, note[:500].strip(f'#"{delimiter} ')) for line, note in notes]
    return Table(path, header, rows, lines, delimiter, notes, header)


def _is_unit_row(row: list[str]) -> bool:
    units = [cell.strip("[]()-") for cell in row]
    return not any(map(is_number, row)) and any(is_unit(unit) for unit in units if unit)


def _with_unit(heading: str, unit: str) -> str:
    """Return a heading with the unit from the row below it. If it names another already, no column answers to it."""
    unit = unit.strip("[]()-")
    words = [re.sub(r"[\W_]+", " ", text.lower()).split() for text in (heading, unit)]
    return heading if not words[1] or words[0][-len(words[1]) :] == words[1] else f"{heading} ({unit})"
