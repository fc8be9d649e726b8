"""Failures of links by place, and from a recorded trace."""

import math
from datetime import datetime

import numpy as np

from comms.fates import DEAF, MUTE, pair_keys
from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import apply
from environment.geodesy import height_and_vertical
from environment.sky import Sky


class Regions:
    """Parts of the Earth over which radios fail. A row of `bounds` is south, north, west and east, in radians."""

    def __init__(self, epoch: datetime, bounds: Array) -> None:
        self._sky, self._bounds = Sky(epoch), bounds

    def silence(self, time: float, transmissions: Records, cuts: Records) -> Records:
        """Return a copy of `cuts`, with the satellites mute and deaf that are over one of their `regions`."""
        cuts = cuts.copy()
        _silence(transmissions, self._sky.at(time), self._bounds, cuts)
        return cuts


@kernel
def _silence(transmissions: Records, sky: Records, bounds: Array, cuts: Records) -> None:
    for number in range(len(cuts)):
        cut = cuts[number]
        if not cut.regions:
            continue
        up = height_and_vertical(apply(sky[0].inertial_to_fixed, transmissions[number].position))[1]
        latitude, longitude = math.atan2(up[2], math.hypot(up[0], up[1])), math.atan2(up[1], up[0])
        for region in range(len(bounds)):
            south, north, west, east = bounds[region]
            if (
                cut.regions >> region & 1
                and south <= latitude <= north
                and west + (longitude - west) % math.tau <= east
            ):
                cut.speaking = cut.hearing = MUTE | DEAF


class Trace:
    """Recorded changes of links.

    From each of `times`, a receiver does or does not hear a sender. Every link starts up.
    """

    def __init__(self, times: Array, senders: Array, receivers: Array, up: Array) -> None:
        keys = pair_keys(receivers, senders)
        order = np.lexsort((times, keys))
        keys, times, down = keys[order], times[order], ~up[order]
        ends = np.append(np.where(keys[1:] == keys[:-1], times[1:], math.inf), math.inf)[: len(times)]
        self._keys, self._starts, self._ends = keys[down], times[down], ends[down]
        self._changes = np.unique(times)
        self._passed, self._down = 0, keys[:0]

    def down_at(self, time: float) -> Array:
        """Return the sorted `pair_keys` of the links that are down."""
        passed = int(np.searchsorted(self._changes, time, side="right"))
        if passed != self._passed:
            self._passed, self._down = passed, self._keys[(self._starts <= time) & (time < self._ends)]
        return self._down
