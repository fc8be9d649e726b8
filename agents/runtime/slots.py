"""The formation's slots over time. The scenario owns them: satellites get a copy, and scoring reads this one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from environment.compute.kernels import Array

ELEMENTS = ("along", "ex", "ey", "ix", "iy")


@dataclass(frozen=True)
class Phase:
    """The slots from one time on."""

    start: float  # s since the epoch
    places: Array  # [slot, 2]: (X, Y) in an image or (along track, 0) in a line, in m; (angle, 0) on a ring
    elements: Array  # [slot, 5]: the relative `ELEMENTS` in m, with NaN for one that is not controlled

    @classmethod
    def of_places(cls, start: float, places: Array) -> "Phase":
        return cls(start, places, np.full((len(places), len(ELEMENTS)), np.nan))


class SlotSchedule:
    """Phases in order of time. The first starts at time 0, and all have the same number of slots."""

    def __init__(self, phases: Sequence[Phase], precess: bool = False) -> None:
        self.phases = tuple(phases)
        self.precess = precess
        """Whether the elements' (ex, ey) turn with J2, from time 0 on."""
        self.starts = np.array([phase.start for phase in phases])
        self.places = np.stack([phase.places for phase in phases])
        """[phase, slot, 2]."""
        self.places.flags.writeable = False

    def index_at(self, times: Array | float) -> Array:
        """Return the number of the phase that is in force at each time."""
        return np.searchsorted(self.starts, np.add(times, 1e-6), "right") - 1
