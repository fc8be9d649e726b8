"""Close approaches between all pairs of satellites, between output samples too."""

import math
from typing import NamedTuple

import numpy as np

from environment.compute.calls import Call
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, inline, records
from environment.compute.tree import Tree, plant
from environment.compute.vectors import Vector, add, add_scaled, scale, subtract
from environment.motion import coast
from environment.truth.flow import FLYING
from swarm.analysis.passes import APPROACH, find_passes, three

LONGEST_PIECE = 60.0
"""Seconds over which a cubic follows a low orbit to 0.4 m: the error is R (n t)⁴ / 384."""

_MOST_PAIRS = 5000  # within the threshold at one time, or one for each satellite if that is more
_LEAF = 4
_SMALLEST_LIMIT = 1e-3  # m
_STILL = (0.0, 0.0, 0.0)


class Found(NamedTuple):
    """What happened up to each output since the one before."""

    closest: Records  # [output] of `APPROACH`
    close: Records  # of `APPROACH`: for each output, the closest of every pair that came within its limit
    limits: (
        Array  # [output]: the threshold, or less where so many pairs were within it that some are left out
    )


class Approaches:
    """Searches the paths of all satellites. `j2` is the run's own."""

    def __init__(self, count: int, threshold: float, j2: float) -> None:
        self._count, self._threshold, self._j2 = count, float(threshold), float(j2)
        self._most = min(max(_MOST_PAIRS, count), count * (count - 1) // 2)

    def find(
        self,
        times: Array,
        samples: Records,
        marks: Array | None = None,
        trail: Array | None = None,
        first: int = 0,
    ) -> Found:
        """Search up to each output from the `first`. Output 0 stands for its own moment alone.

        `trail[mark, satellite]` has position and velocity at the times `marks`, between the samples, or NaN.
        """
        states = np.concatenate([samples["position"], samples["velocity"]], axis=-1)
        states[samples["status"] != FLYING] = math.nan
        moments = np.array(times, float)
        if marks is not None and trail is not None and len(marks):
            order = np.argsort(moments := np.concatenate([times, marks]))
            moments, states = moments[order], np.concatenate([states, trail])[order]
        closest, limits = records(len(times), APPROACH), np.full(len(times), self._threshold)
        closest["distance"], closest["time"], closest["first"], closest["second"] = math.inf, times, -1, -1
        count, close, found = self._count, records(4 * self._most + 1, APPROACH), [records(0, APPROACH)]
        work = _Work(
            Tree.of(count, 12, 6, _LEAF),
            np.zeros((count, 12)),
            np.zeros(count, bool),
            np.zeros((3, count, 6)),
            np.zeros((200, 2), np.int64),
            records(1, APPROACH),
            np.array([first, 0, 0]),
            self._most,
            self._j2,
        )
        search = Call(_search, moments, np.searchsorted(times, moments), states, work, closest, close, limits)
        while count > 1 and work.cursor[0] < len(moments):
            search()
            found.append(_least_of_each_pair(close[: work.cursor[2]]))
        return Found(closest, _least_of_each_pair(joined(found)), limits)


class _Work(NamedTuple):
    tree: Tree
    paths: Array
    present: Array
    flown: (
        Array  # each satellite's state as coasted, its state as mended, and by how much the coast will miss
    )
    stack: Array
    best: Records
    cursor: Array  # the moment and the piece at which to go on, and how many pairs were found
    most: int
    j2: float


def _least_of_each_pair(close: Records) -> Records:
    if len(close) < 2:
        return close.copy()
    close = close[np.lexsort([close[name] for name in ("time", "distance", "second", "first", "output")])]
    is_new = [np.diff(close[name], prepend=-1) != 0 for name in ("output", "first", "second")]
    return close[np.any(is_new, axis=0)]


@inline
def _search(
    moments: Array,
    outputs: Array,
    states: Array,
    work: _Work,
    closest: Records,
    close: Records,
    limits: Array,
) -> None:
    """Go on from the cursor, until the end or until `close` could overflow."""
    cursor, best = work.cursor, work.best[0]
    cursor[2] = 0
    while cursor[0] < len(moments) and cursor[2] + work.most < len(close):
        after, piece, used = cursor[0], cursor[1], cursor[2]
        before, output = max(after - 1, 0), outputs[after]
        span = moments[after] - moments[before]
        pieces = max(math.ceil(span / LONGEST_PIECE - 1e-6), 1)
        _lay_paths(states, before, after, span, piece, pieces, work)
        count, depth = plant(work.tree, work.paths, work.present)
        best.distance, found = closest[output].distance, -1
        while found < 0:
            room = close[used : used + work.most]
            found = find_passes(work.tree, count, depth, work.stack, limits[output], best, room)
            if found < 0:
                limits[output] *= 0.5 * (limits[output] > _SMALLEST_LIMIT)
        for index in range(used, used + found):
            close[index].time = moments[after] - (1.0 - (piece + close[index].time) / pieces) * span
            close[index].output = output
        if best.distance < closest[output].distance:
            best.time, best.output = moments[after] - (1.0 - (piece + best.time) / pieces) * span, output
            closest[output] = best
        cursor[0], cursor[1], cursor[2] = after + (piece + 1) // pieces, (piece + 1) % pieces, used + found


@inline
def _put_pair(values: Array, row: int, column: int, first: Vector, second: Vector) -> None:
    for axis in range(3):
        values[row, column + axis], values[row, column + 3 + axis] = first[axis], second[axis]


@inline
def _lay_paths(
    states: Array, before: int, after: int, span: float, piece: int, pieces: int, work: _Work
) -> None:
    """Work out each satellite's cubic through one piece of a span.

    Within a span of several, it coasts under J2, and a cubic spreads out by how much that misses the span's end.
    """
    starts, ends, step, s = states[before], states[after], span / pieces, (piece + 1) / pieces
    coasted, mended, misses = work.flown[0], work.flown[1], work.flown[2]
    for row in range(len(starts)):
        work.present[row] = math.isfinite(starts[row, 0] + ends[row, 0])
        start, leaving = (
            three(mended if piece else starts, row, 0),
            three(mended if piece else starts, row, 3),
        )
        end, arriving = three(ends, row, 0), three(ends, row, 3)
        if piece + 1 < pieces:
            here, moving = (three(coasted, row, 0), three(coasted, row, 3)) if piece else (start, leaving)
            for count in range(1 if piece else pieces):
                here, moving = coast(here, moving, _STILL, work.j2, step)
                if count == 0:
                    _put_pair(coasted, row, 0, here, moving)
            if piece == 0:
                _put_pair(misses, row, 0, subtract(end, here), scale(span, subtract(arriving, moving)))
            miss, slope = three(misses, row, 0), three(misses, row, 3)
            shift = add_scaled(scale(s * s * (3.0 - 2.0 * s), miss), s * s * (s - 1.0), slope)
            rate = add_scaled(scale(6.0 * s * (1.0 - s), miss), s * (3.0 * s - 2.0), slope)
            end, arriving = (
                add(three(coasted, row, 0), shift),
                add_scaled(three(coasted, row, 3), 1.0 / span, rate),
            )
            _put_pair(mended, row, 0, end, arriving)
        third = scale(1.0 / 3.0, subtract(end, start))
        early, late = subtract(scale(step / 3.0, leaving), third), add_scaled(third, -step / 3.0, arriving)
        _put_pair(work.paths, row, 0, start, end)
        _put_pair(work.paths, row, 6, early, late)
