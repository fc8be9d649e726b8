"""The search for close pairs over a stretch of time so short that each satellite's path is a cubic.

A path is twelve numbers: its start, its end, and how far each inner Bézier point lies from the chord between them.
A tree holds the paths, and two nodes are passed over if their boxes, moving along the chords, never come near.
"""

import math

from environment.compute.kernels import Array, Record, Records, fields, inline
from environment.compute.lanes import if_positive
from environment.compute.tree import Tree, ranks_in
from environment.compute.vectors import Vector, add_scaled, clip, dot, norm, scale, subtract

APPROACH = fields(distance=float, time=float, first=int, second=int, output=int)
"""`output` is the row of the first sample that is not before it."""

_LEGS = 16
_BULGE = 0.75  # the most that a cubic leaves its chord, as a share of the larger offset of its inner points
_ROUNDING = 1e-6  # m


@inline
def three(values: Array, row: int, column: int) -> Vector:
    return values[row, column], values[row, column + 1], values[row, column + 2]


@inline
def find_passes(
    tree: Tree, count: int, depth: int, stack: Array, limit: float, best: Record, close: Records
) -> int:
    """Put the pairs within `limit` in `close`, and return their number, or -1 if there are too many.

    `best` is replaced by any closer pair. A time is given as a share of the stretch.
    """
    lows, highs, rows, order, found = tree.lows, tree.highs, tree.rows, tree.order, 0
    stack[0, 0] = stack[0, 1] = height = 1
    while height and max(best.distance, limit) > 0.0:
        height -= 1
        one, other = stack[height, 0], stack[height, 1]
        if one != other and _stay_apart(lows, highs, one, other, max(best.distance, limit) + _ROUNDING):
            continue
        if not one >> depth:
            for pairing in (1, 2, 0, 3):  # a node with itself is searched first, for a near pair to beat
                stack[height, 0], stack[height, 1] = 2 * one + (pairing >> 1), 2 * other + (pairing & 1)
                height += one != other or pairing != 2
            continue
        (first, last), (start, stop) = ranks_in(one, depth, count), ranks_in(other, depth, count)
        for a in range(first, last):
            for b in range(a + 1 if one == other else start, stop):
                distance, share = _least_within(max(best.distance, limit), rows, a, b)
                pair = min(order[a], order[b]), max(order[a], order[b])
                if distance < best.distance or (distance == best.distance and _is_before(pair, best)):
                    _note(best, distance, share, pair)
                if distance < limit:
                    if found == len(close):
                        return -1
                    _note(close[found], distance, share, pair)
                    found += 1
    return found


@inline
def _note(approach: Record, distance: float, share: float, pair: tuple[int, int]) -> None:
    approach.distance, approach.time, (approach.first, approach.second) = distance, share, pair


@inline
def _is_before(pair: tuple[int, int], approach: Record) -> bool:
    """Of two pairs that come as close, the lower numbers win, so that the tree's shape does not decide."""
    return (pair[0] < approach.first) | ((pair[0] == approach.first) & (pair[1] < approach.second))


@inline
def _stay_apart(lows: Array, highs: Array, one: int, other: int, reach: float) -> bool:
    """Return whether there is no moment at which two nodes' boxes are within `reach` on all three axes."""
    span = 0.0, 1.0
    for axis in range(3):
        span = _narrowed(span, lows[one], highs[other], axis, reach)
        span = _narrowed(span, lows[other], highs[one], axis, reach)
    return span[0] > span[1]


@inline
def _narrowed(
    span: tuple[float, float], low: Array, high: Array, axis: int, reach: float
) -> tuple[float, float]:
    """Return the part of a span of time in which one box's low face is not beyond `reach` of another's high face."""
    bend = max(high[6 + axis] - low[6 + axis], high[9 + axis] - low[9 + axis])
    slack = reach + _BULGE * max(bend, 0.0)
    before, after = low[axis] - high[axis] - slack, low[3 + axis] - high[3 + axis] - slack
    crossing = before / (before - after)
    begins = if_positive(before, if_positive(after, math.inf, crossing), 0.0)
    return max(span[0], begins), min(span[1], if_positive(after, if_positive(before, 1.0, crossing), 1.0))


@inline
def _nearest_on(start: Vector, travel: Vector) -> tuple[float, float]:
    """Return the least squared length along a straight leg, and at what share of it."""
    along = clip(-dot(start, travel) / (dot(travel, travel) + 1e-300), 0.0, 1.0)
    nearest = add_scaled(start, along, travel)
    return dot(nearest, nearest), along


@inline
def _least_within(reach: float, paths: Array, a: int, b: int) -> tuple[float, float]:
    """Return the least distance between two paths, and at what share of the way. Past `reach` it may be infinite."""
    start = subtract(three(paths, a, 0), three(paths, b, 0))
    chord = subtract(subtract(three(paths, a, 3), three(paths, b, 3)), start)
    early, late = (
        subtract(three(paths, a, 6), three(paths, b, 6)),
        subtract(three(paths, a, 9), three(paths, b, 9)),
    )
    bound = reach + _BULGE * math.sqrt(max(dot(early, early), dot(late, late)))
    if _nearest_on(start, chord)[0] > bound * bound:
        return math.inf, 0.0
    least, where, here = norm(start), 0.0, start
    for leg in range(_LEGS):
        s = (leg + 1) / _LEGS
        bend = add_scaled(scale(1.0 - s, early), s, late)
        there = add_scaled(add_scaled(start, s, chord), 3.0 * s * (1.0 - s), bend)
        distance2, along = _nearest_on(here, subtract(there, here))
        if math.sqrt(distance2) < least:
            least, where = math.sqrt(distance2), (leg + along) / _LEGS
        here = there
    return least, where
