"""The product against real flights: python -m experiments.validation.flights FOLDER

The data is other people's and does not ship. docs/validation.md lists the files that the folder must hold.
Each module's `figures(folder, tuning)` yields `Figure`s.
"""

from pathlib import Path
from typing import NamedTuple

from environment.base.errors import InputError


class Figure(NamedTuple):
    """A measured value, and the bounds that it should keep, if any."""

    name: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def missed(self) -> bool:
        too_low = self.least is not None and not self.value >= self.least
        return too_low or (self.most is not None and not self.value <= self.most)


def find(folder: Path, name: str) -> Path:
    """Return the file of this name, at any depth in the folder or in the folders beside it."""
    for pattern, start in ((f"**/{name}", folder), (f"*/{name}", folder.resolve().parent)):
        if found := sorted(start.glob(pattern)):
            return found[0]
    raise InputError(f"{folder}: there is no {name} in it. docs/validation.md says where to get that file.")
