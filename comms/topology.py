"""Who hears whom."""

import math
from collections.abc import Sequence

import numpy as np

from comms.nearest import Search, find_all_pairs, find_nearest, find_within_reach
from comms.settings import Links
from environment.compute.calls import Call
from environment.compute.kernels import Array


class Topology:
    """Finds the senders of each receiver from `first` to `last`, in an order that no block changes."""

    def __init__(self, links: Links, first: int, last: int) -> None:
        self._first, self._last = first, last
        self._most = -1 if links.neighbours is None else links.neighbours
        self._reach2 = math.inf if links.range is None else float(links.range) ** 2
        self._edges = None
        if links.graph is not None:
            edges = graph_edges(links.graph)
            self._edges = edges[(edges[:, 0] >= first) & (edges[:, 0] < last)]

    def pairs(self, positions: Array, on_air: Array, tuned: Array | None = None) -> tuple[Array, Array]:
        """Return receivers, in ascending order, and their senders, among the satellites that are `on_air`.

        Where satellites choose for themselves, a row of `tuned` has those that one listens to.
        The arrays last until the next call.
        """
        if (listed := self._listed(tuned)) is not None:
            receivers, senders = listed
            near = np.sum((positions[receivers] - positions[senders]) ** 2, axis=1) <= self._reach2
            kept = near & on_air[receivers] & on_air[senders]
            return receivers[kept], senders[kept]
        if not hasattr(self, "search"):
            self.prepare(len(positions))
        while True:
            search = self.search
            search.positions[:], search.on_air[:] = positions, on_air
            self.find()
            if (total := search.total[0]) <= len(search.senders):
                return search.receivers[:total], search.senders[:total]
            self.prepare(len(positions), total + total // 4)

    def prepare(self, count: int, room: int | None = None) -> None:
        """Make `search`, and `find`, which does it. With no `room` for pairs given, it suffices for `neighbours`."""
        everyone = self._most < 0 and self._reach2 == math.inf
        each = count if everyone else min(max(self._most, 0), count)
        room = each * (self._last - self._first) if room is None else room
        self.search = Search.of(count, self._first, self._last, self._most, self._reach2, room)
        limited = find_nearest if self._most >= 0 else find_within_reach
        self.find = Call(find_all_pairs if everyone else limited, self.search)

    def pairs_at_any_range(self, on_air: Array, tuned: Array | None, first: int, last: int) -> int:
        """Return how many pairs the receivers from `first` to `last` would have, were the range unlimited."""
        if (listed := self._listed(tuned)) is not None:
            receivers, senders = listed
            own = (first <= receivers) & (receivers < last)
            return int(np.sum(on_air[receivers] & on_air[senders] & own))
        others = int(on_air.sum()) - 1
        return int(on_air[first:last].sum()) * (others if self._most < 0 else min(self._most, others))

    def _listed(self, tuned: Array | None) -> tuple[Array, Array] | None:
        if tuned is not None:
            own = tuned[self._first : self._last]
            return np.repeat(np.arange(self._first, self._last), own.shape[1]), own.reshape(-1)
        return None if self._edges is None else (self._edges[:, 0], self._edges[:, 1])


def graph_edges(graph: Sequence[tuple[int, int]]) -> Array:
    """Return sorted rows of receiver and sender, with each pair of a graph in both directions."""
    pairs = np.array(graph, dtype=np.int64).reshape(-1, 2)
    edges = np.unique(np.concatenate([pairs, pairs[:, ::-1]]), axis=0)
    return edges[edges[:, 0] != edges[:, 1]]
