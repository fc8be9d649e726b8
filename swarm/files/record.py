"""What every orbit reader yields."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, NoReturn

from sgp4.api import Satrec

from environment.base.errors import InputError
from environment.compute.kernels import Array


@dataclass(frozen=True, eq=False, slots=True)
class OrbitRecord:
    """One satellite at one moment."""

    name: str
    catalogue_id: str  # an element set's catalogue number, or a state's OBJECT_ID; may be empty
    epoch: datetime  # aware, UTC
    position: Array  # m, GCRF
    velocity: Array  # m/s, GCRF
    source: str  # the file and line, to start a message with
    satrec: Satrec | None = None  # if it is an element set
    mass: float | None = None  # kg
    drag_area: float | None = None  # m²
    drag_coefficient: float | None = None
    segment: str | None = None  # shared by the states of one smooth ephemeris
    manoeuvres: tuple[datetime, ...] = ()  # planned ones, which a coasting orbit must not cross
    earth_fixed: bool = False  # whether the file gave the state in a frame that turns with the Earth


class Entry(NamedTuple):
    """A part of a file about one satellite. It is read only if wanted, so a bad one can be left out."""

    name: str
    catalogue_id: str
    is_element_set: bool
    read: Callable[[], list[OrbitRecord]]
    remarks: tuple[str, ...] = ()  # what was assumed in order to read it
    is_bad: bool = False  # whether it is known that `read` refuses it


def bad_entry(message: str, name: str = "", catalogue_id: str = "") -> Entry:
    """Return a part of a file that is known to be unreadable."""

    def refuse() -> NoReturn:
        raise InputError(message)

    return Entry(name, catalogue_id, bool(catalogue_id), refuse, is_bad=True)
