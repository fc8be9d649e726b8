"""Which of the other hosts' satellites a block could hear, so that only their packets need travel to it.

A box is aligned with the inertial axes, and is given as [low or high, axis].
"""

import math

import numpy as np

from comms.settings import Links
from environment.compute.calls import Call
from environment.compute.kernels import Array, inline
from environment.compute.tree import Tree, depth_of, plant

_BOX_LEVEL = 4  # of the tree. Its 16 boxes are enough to follow an arc of an orbit.
_LEAF_WITHIN_RANGE = 64  # satellites. Where only a range limits the links, any size would do.
_MARGIN = 1e-3  # m, against rounding
_EVERYWHERE = np.array([[-math.inf] * 3, [math.inf] * 3])


def is_local(links: Links) -> bool:
    """Return whether a receiver's packets depend on nothing but the senders that are nearest or within range."""
    is_plain = (links.access, links.hops, links.graph) == ("ideal", 1, None)
    if links.neighbours is None:
        return is_plain and links.range is not None
    return is_plain and links.choice != "onboard"


def hull(boxes: Array) -> Array:
    """Return the least box that holds all these. If there are none, it overlaps no finite box."""
    return np.stack([boxes[:, 0].min(axis=0, initial=math.inf), boxes[:, 1].max(axis=0, initial=-math.inf)])


def overlap(boxes: Array, box: Array) -> Array:
    """Return whether each of the `boxes` shares a point with `box`."""
    return np.all((boxes[:, 0] <= box[1]) & (boxes[:, 1] >= box[0]), axis=1)


class Earshot:
    """It serves a block of `count` satellites whose links are `is_local`. Call `place` in each link period."""

    def __init__(self, links: Links, count: int) -> None:
        self._most, self._reach = links.neighbours, math.inf if links.range is None else links.range
        leaf = _LEAF_WITHIN_RANGE if self._most is None else 2 * (self._most + 1)
        self._tree = Tree.of(count, 3, 3, leaf)
        self._positions, self._on_air = np.zeros((count, 3)), np.zeros(count, bool)
        self._plant = Call(_plant, self._tree, self._positions, self._on_air)
        self._count = 0

    def place(self, positions: Array, on_air: Array) -> None:
        """Take in where the block's satellites are, and which of them are on the air."""
        self._positions[:], self._on_air[:] = positions, on_air
        self._count = int(np.count_nonzero(on_air))
        self._plant()

    def extent(self) -> Array:
        """Return the least box that holds the satellites on the air."""
        return np.stack([self._tree.lows[1], self._tree.highs[1]]) if self._count else -_EVERYWHERE

    def outermost(self) -> Array:
        """Return, as [low or high, axis], the row of a satellite on the air that lies on each face of `extent`."""
        lowest = np.where(self._on_air[:, None], self._positions, math.inf).argmin(axis=0)
        highest = np.where(self._on_air[:, None], self._positions, -math.inf).argmax(axis=0)
        return np.stack([lowest, highest])

    def boxes(self) -> Array:
        """Return boxes outside of which no receiver of the block has a sender.

        With `links.neighbours`, a leaf of the tree holds more satellites than one can hear. So none hears
        farther than its leaf's diagonal.
        """
        if not self._count or self._most == 0:
            return np.zeros((0, 2, 3))
        if self._most is not None and self._count <= self._most:
            return _EVERYWHERE[None]
        depth = depth_of(self._count, self._tree.leaf)
        leaves = slice(1 << depth, 2 << depth)
        lows, highs = self._tree.lows[leaves], self._tree.highs[leaves]
        diagonals = math.inf if self._most is None else np.linalg.norm(highs - lows, axis=1, keepdims=True)
        reach = np.minimum(diagonals, self._reach) + _MARGIN
        shape = 1 << min(depth, _BOX_LEVEL), -1, 3
        return np.stack(
            [(lows - reach).reshape(shape).min(axis=1), (highs + reach).reshape(shape).max(axis=1)], axis=1
        )

    def inside(self, boxes: Array) -> Array:
        """Return whether each satellite is on the air and in one of these boxes of another block."""
        inside = np.zeros(len(self._on_air), bool)
        for low, high in boxes:
            within = self._on_air.copy()
            for axis, places in enumerate(self._positions.T):
                within &= (low[axis] <= places) & (places <= high[axis])
            inside |= within
        return inside


@inline
def _plant(tree: Tree, positions: Array, on_air: Array) -> None:
    plant(tree, positions, on_air)
