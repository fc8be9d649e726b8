"""The passes of a swarm over an observer."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from environment.base.errors import InputError
from environment.base.spells import spells
from environment.compute.kernels import Array, Record, Records
from environment.visibility import Observer
from environment.visibility.looks import CONDITIONS, look

LONGEST_GAP = 600.0
"""The most seconds between samples. Interpolation across this much is out by 4 km, and across a minute by under 1 m."""

_SEARCH_STEP = 30  # s between the looks of the first, coarse search
_SEARCH_MARGIN = math.radians(2.0)  # more than a satellite sinks below the horizon in half a step
_SEARCH_BATCH = 20_000  # looks that are worked out at once, which bounds the memory


@dataclass(frozen=True)
class Pass:
    """One crossing of the sky. Times are whole seconds since the epoch."""

    looks: Records
    """A `LOOK` for each second above the horizon."""
    best: Record
    """The brightest of the looks that fail the fewest conditions."""

    @property
    def failed(self) -> tuple[str, ...]:
        """The conditions that are not met at the best moment. With just one, the pass is a near miss."""
        return tuple(name for name, met in zip(CONDITIONS, self.best["met"], strict=True) if not met)

    @property
    def visible(self) -> bool:
        return not self.failed

    @property
    def visible_times(self) -> Array:
        """The seconds at which all five conditions are met. The Sun's glare may cut a gap in them."""
        return self.looks["time"][self.looks["met"].all(axis=1)]


def find_passes(
    observer: Observer, epoch: datetime, times: Array, positions: Array, velocities: Array
) -> list[Pass]:
    """Return every pass above the horizon, visible or not, from inertial states at increasing times."""
    from scipy.interpolate import CubicHermiteSpline

    if len(times) < 2:
        return []
    if (gap := np.diff(times).max()) > LONGEST_GAP:
        raise InputError(f"the states are {gap:g} s apart. Set steps.output to {LONGEST_GAP:g} s or less.")
    path = CubicHermiteSpline(times, positions, velocities)

    def looks_at(moments: Array) -> Records:
        return look(observer, epoch, moments, path(moments), path(moments, 1))

    first, last = math.ceil(times[0]), math.floor(times[-1])
    coarse = np.append(np.arange(first, last, _SEARCH_STEP), last)
    batches = np.array_split(coarse, len(coarse) // _SEARCH_BATCH + 1)
    near = np.concatenate([looks_at(batch)["elevation"] > -_SEARCH_MARGIN for batch in batches])
    passes = []
    for start, end in spells(near):
        looks = looks_at(np.arange(coarse[max(start - 1, 0)], coarse[min(end + 1, len(coarse) - 1)] + 1))
        for rise, fall in spells(looks["elevation"] > 0.0):
            up = looks[rise : fall + 1]
            passes.append(Pass(up, up[np.lexsort((up["magnitude"], -up["met"].sum(axis=1)))[0]]))
    return passes
