"""A balanced k-d tree of moving points, which is split anew only when its leaves have spread.

Node 1 is the root, and node n has the children 2n and 2n + 1. A search must not depend on the tree's shape.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from environment.compute.kernels import Array, inline

_SPREAD = 1.3  # by which the leaves' squared diagonals may grow; past it, searching costs more than splitting
_SAMPLE = 16  # points of a node, from which its widest column is judged


class Tree(NamedTuple):
    """`plant` fills it. A point is a row of numbers, of which the first `split` place it in the tree."""

    order: Array  # the number of the point at each rank; those that are present come first
    rows: Array  # the points by rank
    lows: Array  # [node, column]: the least value among its points
    highs: Array
    keys: Array  # working space
    last_split: Array  # how many points there were then, and the size of the leaves
    split: int
    leaf: int  # the most points in a leaf

    @classmethod
    def of(cls, count: int, columns: int, split: int, leaf: int) -> Self:
        """An empty tree with room for `count` points."""
        lows, highs = np.zeros((2, 2 << depth_of(count, leaf), columns))
        rows = np.zeros((count, columns))
        return cls(np.arange(count), rows, lows, highs, np.zeros(count), np.zeros(2), split, leaf)


@inline
def depth_of(count: int, leaf: int) -> int:
    """The level of the leaves, which are the nodes from 2 to that power on."""
    depth = 0
    while leaf << depth < count:
        depth += 1
    return depth


@inline
def ranks_in(node: int, level: int, count: int) -> tuple[int, int]:
    """The rank of a node's first point, and one past its last."""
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
    for attempt in range(2):
        size = _fit(tree, points, count, depth)
        if attempt:
            tree.last_split[0], tree.last_split[1] = count, size
        elif depth == 0 or (count == tree.last_split[0] and size <= _SPREAD * tree.last_split[1]):
            break
        else:
            _split(tree, points, count, depth)
    return count, depth


@inline
def _fit(tree: Tree, points: Array, count: int, depth: int) -> float:
    """Fill in `rows`, `lows` and `highs`, and return the sum of the leaves' squared diagonals."""
    order, rows, lows, highs, size = tree.order, tree.rows, tree.lows, tree.highs, 0.0
    for node in range((2 << depth) - 1, 0, -1):
        start, stop = ranks_in(node, depth, count)
        for column in range(rows.shape[1]):
            low, high = math.inf, -math.inf
            if node >> depth:
                for rank in range(start, stop):
                    value = rows[rank, column] = points[order[rank], column]
                    low, high = min(low, value), max(high, value)
                size += (high - low) ** 2
            else:
                low = min(lows[2 * node, column], lows[2 * node + 1, column])
                high = max(highs[2 * node, column], highs[2 * node + 1, column])
            lows[node, column], highs[node, column] = low, high
    return size


@inline
def _split(tree: Tree, points: Array, count: int, depth: int) -> None:
    """Halve each node at the median of its widest column, which Hoare's selection finds."""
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
            keys[rank] = points[order[rank], chosen]
        middle, last = ranks_in(2 * node, level + 1, count)[1], stop - 1
        while start < last:
            pivot, up, down = keys[middle], start, last
            while up <= down:
                while keys[up] < pivot:
                    up += 1
                while pivot < keys[down]:
                    down -= 1
                if up <= down:
                    keys[up], keys[down], order[up], order[down] = (
                        keys[down],
                        keys[up],
                        order[down],
                        order[up],
                    )
                    up, down = up + 1, down - 1
            start, last = up if down < middle else start, down if middle < up else last
