"""The closest pair, between output samples too."""

import math

import numpy as np

from comms.settings import Links
from comms.topology import Topology
from environment.compute.kernels import Array, Records, fields, inline, kernel, records
from environment.compute.vectors import Vector, add_scaled, clip, dot, norm, scale, subtract
from environment.truth.flow import FLYING

APPROACH = fields(distance=float, time=float, first=int, second=int)

LONGEST_INTERPOLATION = 600.0
"""Seconds between samples past which a cubic no longer follows relative motion; only samples then count."""

_ALL_PAIRS_UP_TO = 200
_NEAREST = 4
_MOST_EVENTS = 64
_LEGS = 16


class Approaches:
    """Watches all pairs of a small swarm, and each satellite's four nearest in a large one."""

    def __init__(self, count: int, threshold: float) -> None:
        self._threshold = threshold
        self._all_pairs = tuple(np.array(np.triu_indices(count, 1))) if count <= _ALL_PAIRS_UP_TO else None
        self._topology = Topology(Links.model_validate({"neighbours": _NEAREST}), 0, count)

    def find(self, times: Array, samples: Records) -> tuple[Records, Records]:
        """The closest approach up to each sample since the one before, and all those inside the threshold."""
        closest, close = records(len(times), APPROACH), records((len(times), _MOST_EVENTS), APPROACH)
        close["distance"] = math.inf
        for row, time in enumerate(times):
            after = samples[row]
            span = round(time - times[max(row - 1, 0)], 9)
            span = span if span <= LONGEST_INTERPOLATION else 0.0
            pairs = self._all_pairs or self._topology.pairs(after["position"], after["status"] == FLYING)
            before = samples[row - 1] if span else after
            _search(
                before,
                after,
                pairs[0],
                pairs[1],
                time,
                span,
                self._threshold,
                closest[row : row + 1],
                close[row],
            )
        return closest, close


@kernel
def _search(
    before: Records,
    after: Records,
    firsts: Array,
    seconds: Array,
    time: float,
    span: float,
    threshold: float,
    closest: Records,
    close: Records,
) -> None:
    best, found = closest[0], 0
    best.distance, best.time, best.first, best.second = math.inf, time, -1, -1
    for pair in range(len(firsts)):
        a, b = min(firsts[pair], seconds[pair]), max(firsts[pair], seconds[pair])
        if after[a].status != FLYING or after[b].status != FLYING:
            continue
        start = subtract(before[a].position, before[b].position)
        end = subtract(after[a].position, after[b].position)
        start_slope = scale(span, subtract(before[a].velocity, before[b].velocity))
        end_slope = scale(span, subtract(after[a].velocity, after[b].velocity))
        if _stays_beyond(max(best.distance, threshold), start, start_slope, end, end_slope):
            continue
        distance, share = _least_on_cubic(start, start_slope, end, end_slope)
        when = time - (1.0 - share) * span
        if distance < best.distance:
            best.distance, best.time, best.first, best.second = distance, when, a, b
        if distance < threshold and found < len(close):
            event = close[found]
            event.distance, event.time, event.first, event.second = distance, when, a, b
            found += 1


@inline
def _stays_beyond(reach: float, start: Vector, start_slope: Vector, end: Vector, end_slope: Vector) -> bool:
    """A cubic lies among its four Bézier points, so it does if they all do, as measured along `end`."""
    first, last = dot(start, end), dot(end, end)
    nearest = min(first, first + dot(start_slope, end) / 3.0, last - dot(end_slope, end) / 3.0, last)
    return nearest > reach * math.sqrt(last)


@inline
def _least_on_cubic(
    start: Vector, start_slope: Vector, end: Vector, end_slope: Vector
) -> tuple[float, float]:
    """The least length of the Hermite cubic between two vectors, and at what share of the way."""
    least, where, here = norm(start), 0.0, start
    for leg in range(_LEGS):
        s = (leg + 1) / _LEGS
        there = add_scaled(start, s * s * (3.0 - 2.0 * s), subtract(end, start))
        there = add_scaled(add_scaled(there, s * (1.0 - s) ** 2, start_slope), s * s * (s - 1.0), end_slope)
        travel = subtract(there, here)
        along = clip(-dot(here, travel) / (dot(travel, travel) + 1e-300), 0.0, 1.0)
        distance = norm(add_scaled(here, along, travel))
        if distance < least:
            least, where = distance, (leg + along) / _LEGS
        here = there
    return least, where
