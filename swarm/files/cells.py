"""Numbers as people and spreadsheets write them, and pieces of a file as a message quotes them."""

import math
import re

_PLAIN_DIGITS = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '’\u202f\u2009]\d{{3}})+(?:[{mark}]\d*)?", re.ASCII)
    for mark, other in (".,", ",.")
}


def plain_number(text: str) -> float | None:
    """Return a finite number with a decimal point, or None. Unlike `float`, it refuses "nan" and "1_0"."""
    text = text.replace("−", "-")
    return value if _PLAIN.fullmatch(text) and math.isfinite(value := float(text)) else None


def shorten(text: str) -> str:
    """Return a piece of the user's file, in quotes and fit for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def is_number(cell: str) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def read_number(cell: str, mark: str) -> float | None:
    """Return the cell's value if `mark` is the decimal mark. Thousands may be set apart."""
    cell = cell.translate(_PLAIN_DIGITS)
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-+\d{mark}]", "", cell)
    return None if other in cell else plain_number(cell.replace(mark, "."))
