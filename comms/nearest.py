"""Each receiver's nearest senders, at a cost for each that hardly grows with the swarm, whatever its shape."""

import math
from typing import NamedTuple, Self

import numpy as np

from environment.compute.kernels import Array, inline
from environment.compute.tree import Tree, plant, ranks_in

_LEAF = 12


class Search(NamedTuple):
    """What `find_pairs` reads and writes, for the receivers from `first` on."""

    positions: Array
    on_air: Array
    receivers: Array  # in ascending order
    senders: Array
    total: Array  # of pairs; if that is more than there is room for, nothing else holds
    bounds: Array  # [receiver]: the squared distance past which no sender could have been chosen
    spans: Array  # [receiver]: where its senders start and stop in `found`
    found: Array
    keys: Array  # of one receiver's senders, by which they are sorted
    stack: Array
    tree: Tree
    first: int
    most: int  # senders for each receiver, or -1
    reach2: float

    @classmethod
    def of(cls, count: int, first: int, last: int, most: int, reach2: float, room: int) -> Self:
        """A search among `count` satellites, with `room` for so many pairs."""
        receivers, senders = np.zeros((2, room), np.int64)
        return cls(
            np.zeros((count, 3)),
            np.zeros(count, bool),
            receivers,
            senders,
            np.zeros(1, np.int64),
            np.zeros(last - first),
            np.zeros((last - first, 2), np.int64),
            np.zeros(room + count, np.int64),
            np.zeros(count + 1),
            np.zeros(64, np.int64),
            Tree.of(count, 3, 3, _LEAF),
            first,
            most,
            reach2,
        )


@inline
def find_pairs(search: Search) -> None:
    """The `most` nearest come nearest first, and the lower number first of two that are as near.

    Senders that only a range limits come by their gap along the axis on which the swarm spreads most.
    """
    tree, spans, found, first, total = search.tree, search.spans, search.found, search.first, 0
    count, depth = plant(tree, search.positions, search.on_air)
    axis = 0
    for other in range(1, 3):
        if tree.highs[1, other] - tree.lows[1, other] > tree.highs[1, axis] - tree.lows[1, axis]:
            axis = other
    for row in range(len(spans)):
        spans[row, 0] = spans[row, 1] = 0
    for leaf in range(1 << depth, 2 << depth):
        start, stop = ranks_in(leaf, depth, count)
        for rank in range(start, stop):
            row, at = tree.order[rank] - first, min(total, len(search.senders))
            if 0 <= row < len(spans) and search.most != 0:
                heard, search.bounds[row] = _around(search, rank, leaf, count, depth, axis, at)
                if search.most < 0:
                    _sort(search.keys, found, at, heard)
                spans[row, 0], spans[row, 1], total = at, at + heard, total + heard
    search.total[0], pair = total, 0
    for row in range(len(spans) if total <= len(search.senders) else 0):
        for place in range(spans[row, 0], spans[row, 1]):
            search.receivers[pair], search.senders[pair] = first + row, found[place]
            pair += 1


@inline
def find_all_pairs(search: Search) -> None:
    """Every other satellite on the air: those of lower numbers downward, and then the rest upward."""
    on_air, pair = search.on_air, 0
    for receiver in range(search.first, search.first + len(search.spans)):
        for index in range(len(on_air) - 1 if on_air[receiver] else 0):
            sender = receiver - 1 - index if index < receiver else index + 1
            search.receivers[pair], search.senders[pair] = receiver, sender
            pair += on_air[sender]
    search.total[0] = pair


@inline
def _around(
    search: Search, rank: int, leaf: int, count: int, depth: int, axis: int, at: int
) -> tuple[int, float]:
    """Put one receiver's senders in `found` from `at`: search its own leaf, and then each ancestor's sibling."""
    order, rows, lows, highs = search.tree.order, search.tree.rows, search.tree.lows, search.tree.highs
    found, keys, stack, most = search.found, search.keys, search.stack, search.most
    x, y, z, bound2, heard = rows[rank, 0], rows[rank, 1], rows[rank, 2], search.reach2, 0
    for level in range(depth):
        stack[level] = (leaf >> (depth - 1 - level)) ^ 1
    stack[depth], height = leaf, depth + 1
    while height:
        height -= 1
        node = stack[height]
        if _gap2(lows, highs, node, x, y, z) > bound2:
            continue
        if not node >> depth:
            nearer = 2 * node + (
                _gap2(lows, highs, 2 * node + 1, x, y, z) < _gap2(lows, highs, 2 * node, x, y, z)
            )
            stack[height], stack[height + 1], height = nearer ^ 1, nearer, height + 2
            continue
        start, stop = ranks_in(node, depth, count)
        for other in range(start, stop):
            distance2 = (rows[other, 0] - x) ** 2 + (rows[other, 1] - y) ** 2 + (rows[other, 2] - z) ** 2
            if distance2 > bound2 or other == rank:
                continue
            place, sender = heard, order[other]
            if most < 0:
                keys[place], found[at + place] = abs(rows[other, axis] - rows[rank, axis]), sender
                heard += 1
                continue
            while place and _is_after(keys[place - 1], found[at + place - 1], distance2, sender):
                keys[place], found[at + place] = keys[place - 1], found[at + place - 1]
                place -= 1
            keys[place], found[at + place], heard = distance2, sender, min(heard + 1, most)
            if heard == most:
                bound2 = keys[most - 1]
    return heard, bound2


@inline
def _gap2(lows: Array, highs: Array, node: int, x: float, y: float, z: float) -> float:
    """The squared distance from a point to a node's box."""
    dx, dy = (
        max(max(lows[node, 0] - x, x - highs[node, 0]), 0.0),
        max(max(lows[node, 1] - y, y - highs[node, 1]), 0.0),
    )
    dz = max(max(lows[node, 2] - z, z - highs[node, 2]), 0.0)
    return dx * dx + dy * dy + dz * dz


@inline
def _is_after(key: float, number: int, other_key: float, other_number: int) -> bool:
    return (key > other_key) | ((key == other_key) & (number > other_number))


@inline
def _sort(keys: Array, found: Array, at: int, count: int) -> None:
    """Shell's sort, since numba's own takes seconds to compile."""
    gap = count
    while gap > 1:
        gap = math.ceil(gap / 3)
        for index in range(gap, count):
            key, sender, place = keys[index], found[at + index], index
            while place >= gap and _is_after(keys[place - gap], found[at + place - gap], key, sender):
                keys[place], found[at + place] = keys[place - gap], found[at + place - gap]
                place -= gap
            keys[place], found[at + place] = key, sender
