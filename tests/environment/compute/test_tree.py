"""A tree's nodes split their points at the median, and their boxes hold them."""

import numpy as np
import pytest

from comms.earshot import _plant
from environment.compute.calls import Call
from environment.compute.tree import Tree, depth_of, ranks_in

ANGLES = np.linspace(0, 2 * np.pi, 700)
SHAPES = {
    "ring": np.column_stack([np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES]),
    "ties": np.random.default_rng(0).integers(0, 3, (700, 3)).astype(float),
    "one point": np.ones((700, 3)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_siblings_lie_apart_and_boxes_hold_their_points_as_those_move(shape):
    points, present = SHAPES[shape].copy(), np.arange(700) % 7 > 0
    tree, depth = Tree.of(700, 3, 3, 8), depth_of(600, 8)
    plant = Call(_plant, tree, points, present)
    plant()
    assert np.all(np.any(tree.highs[2::2] <= tree.lows[3::2], axis=1))
    for seed in range(3):
        points += np.random.default_rng(seed).normal(0, 0.1, points.shape)
        plant()
        assert sorted(tree.order[:600]) == np.flatnonzero(present).tolist()
        for node in range(1, 2 << depth):
            own = points[tree.order[slice(*ranks_in(node, node.bit_length() - 1, 600))]]
            assert (own.min(axis=0) == tree.lows[node]).all() and (own.max(axis=0) == tree.highs[node]).all()
