"""A balanced k-d tree of moving points, which is split anew only when its leaves have spread.

Node 1 is the root, and node n has the children 2n and 2n + 1. A search must not depend on the tree's shape.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from environment.compute.copying import copy_into, prefetch
from environment.compute.kernels import Array, Records, fields, inline, records

_SPREAD = 1.3  # by which the leaves' squared diagonals may grow; past it, searching costs more than splitting
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0  # whose multiples scatter evenly between whole numbers
_SAMPLE = 16  # points of a node, from which its widest column is judged
_HASTY = 8  # plantings in which a tree is split without a trial, after one that did not last until the next
_AHEAD = 32  # points by which a row is fetched before it is needed

_HISTORY = fields(
    count=int,  # of the points at the last split
    size=float,  # the sum of the leaves' squared diagonals then
    is_new=bool,  # whether that was at the last planting
    hasty=int,  # how many more are to split without a trial
)


class Tree(NamedTuple):
    """`plant` fills it. A point is a row of numbers, of which the first `split` place it in the tree."""

    order: Array  # the number of the point at each rank; those that are present come first
    rows: Array  # the points by rank
    lows: Array  # [node, column]: the least value among its points
    highs: Array
    keys: Array  # working space
    history: Records  # one `_HISTORY` record
    split: int
    leaf: int  # the most points in a leaf

    @classmethod
    def of(cls, count: int, columns: int, split: int, leaf: int) -> Self:
        """Return an empty tree with room for `count` points."""
        lows, highs = np.zeros((2, 2 << depth_of(count, leaf), columns))
        rows = np.zeros((count, columns))
        return cls(np.arange(count), rows, lows, highs, np.zeros(count), records(1, _HISTORY), split, leaf)


@inline
def depth_of(count: int, leaf: int) -> int:
    """Return the level of the leaves, which are the nodes from 2 to that power on."""
    depth = 0
    while leaf << depth < count:
        depth += 1
    return depth


@inline
def ranks_in(node: int, level: int, count: int) -> tuple[int, int]:
    """Return the rank of a node's first point, and one past its last."""
    place = node - (1 << level)
    return (place * count) >> level, ((place + 1) * count) >> level


@inline
def plant(tree: Tree, points: Array, present: Array) -> tuple[int, int]:
    """Put in the points that are `present`. Returns their number and the depth."""
    order, count = tree.order, 0
    for rank in range(len(order)):
        if present[order[rank]]:
            order[count], order[rank] = order[rank], order[count]
            count += 1
    depth = depth_of(count, tree.leaf)
    history = tree.history[0]
    splits = depth > 0 and (count != history.count or history.hasty > 0)
    history.hasty -= 1
    while True:
        if splits:
            _split(tree, points, count, depth)
        size = _fit(tree, points, count, depth)
        if splits:
            history.count, history.size, history.is_new = count, size, True
            break
        splits = depth > 0 and size > _SPREAD * history.size
        history.hasty, history.is_new = _HASTY * (splits & history.is_new), False
        if not splits:
            break
    return count, depth


@inline
def _fit(tree: Tree, points: Array, count: int, depth: int) -> float:
    """Fill in `rows`, `lows` and `highs`, and return the sum of the leaves' squared diagonals."""
    order, rows, lows, highs, size = tree.order, tree.rows, tree.lows, tree.highs, 0.0
    for rank in range(count):
        prefetch(points, order[min(rank + _AHEAD, count - 1)], 1)
        copy_into(rows[rank], points[order[rank]])
    for node in range((2 << depth) - 1, 0, -1):
        start, stop = ranks_in(node, depth, count)
        for column in range(rows.shape[1]):
            low, high = math.inf, -math.inf
            if node >> depth:
                for rank in range(np.uint64(start), np.uint64(stop)):
                    low, high = min(low, rows[rank, column]), max(high, rows[rank, column])
                size += (high - low) ** 2
            else:
                low = min(lows[2 * node, column], lows[2 * node + 1, column])
                high = max(highs[2 * node, column], highs[2 * node + 1, column])
            lows[node, column], highs[node, column] = low, high
    return size


@inline
def _split(tree: Tree, points: Array, count: int, depth: int) -> None:
    """Halve each node at the median of its widest column, which `_select` finds."""
    order, keys, level = tree.order, tree.keys, 0
    for node in range(1, 1 << depth):
        level += node >> (level + 1)
        start, stop = ranks_in(node, level, count)
        widest, chosen = -1.0, 0
        for column in range(tree.split):
            low, high = math.inf, -math.inf
            for rank in range(start, stop, 1 + (stop - start) // _SAMPLE):
                low, high = min(low, points[order[rank], column]), max(high, points[order[rank], column])
            if high - low > widest:
                widest, chosen = high - low, column
        for rank in range(start, stop):
            prefetch(points[order[min(rank + _AHEAD, count - 1)]], chosen, 0)
            keys[rank] = points[order[rank], chosen]
        _select(keys, order, start, ranks_in(2 * node, level + 1, count)[1], stop)


@inline
def _select(keys: Array, order: Array, start: int, middle: int, stop: int) -> None:
    """Rearrange the keys by quickselect, so that none before `middle` is above one after it.

    It partitions as Lomuto does, since that needs no branch on a key, which the processor could not predict.
    The pivot is the median of three keys from scattered places. Those at the ends are the extremes of a ring.
    """
    pivot, takes_ties, share = 0.0, False, 0.0
    while start < middle < stop:
        if not takes_ties:
            share = (share + _GOLDEN) - (share + _GOLDEN >= 1.0)
            third = (stop - start) // 3
            one = start + int(share * third)
            a, b, c = keys[one], keys[one + third], keys[one + 2 * third]
            pivot = min(max(a, min(b, c)), max(b, c))
        edge = np.uint64(start)  # unsigned, so that numba does not look out for a negative index
        for rank in range(edge, np.uint64(stop)):
            key, number = keys[rank], order[rank]
            keys[rank], order[rank] = keys[edge], order[edge]
            keys[edge], order[edge] = key, number
            edge += np.uint64((key < pivot) | (takes_ties & (key == pivot)))
        split = int(np.int64(edge))
        if takes_ties and not start < split < middle:
            return
        takes_ties = split == start  # the pivot was the least key, so its equals go first in the next round
        start, stop = (split, stop) if split <= middle else (start, split)
