"""Which of the other hosts' satellites a block could hear, so that only their frames need travel to it."""

import math

import numpy as np

from comms.settings import Links
from environment.compute.calls import Call
from environment.compute.kernels import Array, inline
from environment.compute.tree import Tree, depth_of, plant

_BOX_LEVEL = 4  # 16 boxes: enough to follow an arc of the orbit
_MARGIN = 1e-3  # m, against rounding


def is_local(links: Links) -> bool:
    """Whether a receiver's frames depend on nothing but the senders nearest to it."""
    plain = (links.access, links.hops, links.graph) == ("ideal", 1, None)
    return plain and links.neighbours is not None and links.choice != "onboard"


class Earshot:
    """For a block of `count` satellites on links that are `is_local`."""

    def __init__(self, links: Links, count: int) -> None:
        self._most, self._reach = links.neighbours or 0, math.inf if links.range is None else links.range
        self._tree = Tree.of(count, 3, 3, 2 * (self._most + 1))
        self._positions, self._on_air = np.zeros((count, 3)), np.zeros(count, bool)
        self._plant = Call(_plant, self._tree, self._positions, self._on_air)

    def boxes(self, positions: Array, on_air: Array) -> Array:
        """Boxes as [box, low or high, axis], outside of which no receiver of the block has a sender.

        A leaf of the tree holds more satellites than one can hear, so none hears past the leaf's diagonal.
        """
        self._positions[:], self._on_air[:], count = positions, on_air, np.count_nonzero(on_air)
        if not (count and self._most):
            return np.zeros((0, 2, 3))
        if count <= self._most:
            return np.array([[[-math.inf] * 3, [math.inf] * 3]])
        self._plant()
        depth = depth_of(int(count), self._tree.leaf)
        lows, highs = (corners[1 << depth : 2 << depth] for corners in (self._tree.lows, self._tree.highs))
        reach = np.minimum(np.linalg.norm(highs - lows, axis=1, keepdims=True), self._reach) + _MARGIN
        shape = 1 << min(depth, _BOX_LEVEL), -1, 3
        return np.stack(
            [(lows - reach).reshape(shape).min(axis=1), (highs + reach).reshape(shape).max(axis=1)], axis=1
        )

    def inside(self, boxes: Array) -> Array:
        """Whether each satellite, as last given to `boxes`, is on the air and in one of another block's."""
        inside, (x, y, z) = np.zeros(len(self._on_air), bool), self._positions.T
        planted = np.count_nonzero(self._on_air) > self._most > 0
        for low, high in boxes:
            if not planted or ((low <= self._tree.highs[1]).all() and (high >= self._tree.lows[1]).all()):
                inside |= (
                    (low[0] <= x)
                    & (x <= high[0])
                    & (low[1] <= y)
                    & (y <= high[1])
                    & (low[2] <= z)
                    & (z <= high[2])
                )
        return inside & self._on_air


@inline
def _plant(tree: Tree, positions: Array, on_air: Array) -> None:
    plant(tree, positions, on_air)
