"""Who hears whom."""

import math
from collections.abc import Sequence

import numpy as np

from comms.settings import Links
from environment.compute.kernels import Array, inline, kernel


class Topology:
    """Finds the senders of each receiver from `first` to `last`, in an order that no block changes."""

    def __init__(self, links: Links, first: int, last: int) -> None:
        self._first, self._last = first, last
        self._most = -1 if links.neighbours is None else links.neighbours
        self._reach2 = math.inf if links.range is None else links.range**2
        self._edges = None
        if links.graph is not None:
            edges = graph_edges(links.graph)
            self._edges = edges[(edges[:, 0] >= first) & (edges[:, 0] < last)]

    def pairs(self, positions: Array, on_air: Array, tuned: Array | None = None) -> tuple[Array, Array]:
        """Receivers, in ascending order, and their senders, among the satellites that are `on_air`.

        Where satellites choose for themselves, a row of `tuned` has those that one listens to.
        """
        if (listed := self._listed(tuned)) is not None:
            receivers, senders = listed
            near = np.sum((positions[receivers] - positions[senders]) ** 2, axis=1) <= self._reach2
            kept = near & on_air[receivers] & on_air[senders]
            return receivers[kept], senders[kept]
        numbers, coordinate, axis = _widest_axis(positions, on_air)
        if self._most >= 0 or self._reach2 < math.inf:
            numbers = numbers[np.argsort(coordinate, kind="stable")]
        return _sweep(positions, numbers, axis, self._first, self._last, self._most, self._reach2)

    def pairs_at_any_range(self, on_air: Array, tuned: Array | None, first: int, last: int) -> int:
        """How many pairs the receivers from `first` to `last` would have, were the range unlimited."""
        if (listed := self._listed(tuned)) is not None:
            receivers, senders = listed
            return np.count_nonzero(
                on_air[receivers] & on_air[senders] & (first <= receivers) & (receivers < last)
            )
        others = np.count_nonzero(on_air) - 1
        return np.count_nonzero(on_air[first:last]) * (others if self._most < 0 else min(self._most, others))

    def _listed(self, tuned: Array | None) -> tuple[Array, Array] | None:
        if tuned is not None:
            own = tuned[self._first : self._last]
            return np.repeat(np.arange(self._first, self._last), own.shape[1]), own.reshape(-1)
        return None if self._edges is None else (self._edges[:, 0], self._edges[:, 1])


def graph_edges(graph: Sequence[tuple[int, int]]) -> Array:
    """Sorted rows of receiver and sender, with each pair of a graph in both directions."""
    pairs = np.array(graph, dtype=np.int64).reshape(-1, 2)
    edges = np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0)
    return edges[edges[:, 0] != edges[:, 1]]


@kernel
def _widest_axis(positions: Array, on_air: Array) -> tuple[Array, Array, int]:
    """The satellites on the air, their coordinate on the axis along which they spread most, and that axis."""
    numbers, coordinate = np.empty(len(positions), np.int64), np.empty(len(positions))
    widest, chosen, count = -1.0, 0, 0
    for axis in range(3):
        low, high = math.inf, -math.inf
        for number in range(len(positions)):
            if on_air[number]:
                low, high = min(low, positions[number, axis]), max(high, positions[number, axis])
        if high - low > widest:
            widest, chosen = high - low, axis
    for number in range(len(positions)):
        if on_air[number]:
            numbers[count], coordinate[count] = number, positions[number, chosen]
            count += 1
    return numbers[:count], coordinate[:count], chosen


@kernel
def _sweep(
    positions: Array, order: Array, axis: int, first: int, last: int, most: int, reach2: float
) -> tuple[Array, Array]:
    """Search outward from each receiver along `order`, until the gap on `axis` alone rules out the rest."""
    ranks = np.empty(last - first, np.int64)
    for index in range(last - first):
        ranks[index] = -1
    sorted_positions = np.empty((len(order), 3))
    for rank in range(len(order)):
        for component in range(3):
            sorted_positions[rank, component] = positions[order[rank], component]
        if first <= order[rank] < last:
            ranks[order[rank] - first] = rank
    room = len(order) if most < 0 else min(most, len(order))
    found, distances = np.empty(room + 1, np.int64), np.empty(room + 1)
    receivers = senders = np.empty(0, np.int64)
    total = 0
    for receiver in range(first, last):
        rank = ranks[receiver - first]
        if rank < 0 or room == 0:
            continue
        count = _search(sorted_positions, order, rank, axis, most, reach2, found, distances)
        if total + count > len(senders):
            size = max(2 * len(senders), total + count * (last - receiver))
            receivers, senders = _grown(receivers, total, size), _grown(senders, total, size)
        for index in range(count):
            receivers[total + index], senders[total + index] = receiver, found[index]
        total += count
    return receivers[:total], senders[:total]


@inline
def _grown(values: Array, used: int, size: int) -> Array:
    larger = np.empty(size, np.int64)
    for index in range(used):
        larger[index] = values[index]
    return larger


@inline
def _search(
    positions: Array,
    order: Array,
    rank: int,
    axis: int,
    most: int,
    reach2: float,
    found: Array,
    distances: Array,
) -> int:
    """Fill `found` with the senders of one receiver; the nearest first, if their number is limited."""
    count, below, above, bound2 = 0, rank - 1, rank + 1, reach2
    while below >= 0 or above < len(order):
        gap_below = positions[rank, axis] - positions[below, axis] if below >= 0 else math.inf
        gap_above = positions[above, axis] - positions[rank, axis] if above < len(order) else math.inf
        if min(gap_below, gap_above) ** 2 > bound2:
            break
        if above == len(order) or (
            below >= 0 and ((bound2 == math.inf and most < 0) or gap_below <= gap_above)
        ):
            other, below = below, below - 1
        else:
            other, above = above, above + 1
        distance2 = 0.0
        for component in range(3):
            distance2 += (positions[other, component] - positions[rank, component]) ** 2
        if distance2 > bound2:
            continue
        place = count
        while most >= 0 and place > 0 and distances[place - 1] > distance2:
            found[place], distances[place] = found[place - 1], distances[place - 1]
            place -= 1
        found[place], distances[place] = order[other], distance2
        count = count + 1 if most < 0 else min(count + 1, most)
        if count == most:
            bound2 = distances[most - 1]
    return count
