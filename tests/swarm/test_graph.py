"""The algebraic connectivity of large graphs, against closed forms."""

import math

import numpy as np
import pytest

from swarm.analysis.graph import connectivity


def lattice(*sides):
    numbers = np.arange(math.prod(sides)).reshape(sides)
    along = [np.moveaxis(numbers, axis, 0) for axis in range(len(sides))]
    ends = [np.concatenate([rows[part].ravel() for rows in along]) for part in (slice(1, None), slice(-1))]
    return *ends, np.ones(numbers.size, bool)


@pytest.mark.parametrize("sides", [(900,), (40, 39), (12, 12, 11), (2,) * 8])
def test_a_lattice_has_the_value_of_its_longest_path(sides):
    expected = 1, math.prod(sides), 2 - 2 * math.cos(math.pi / max(sides))
    assert connectivity(*lattice(*sides)) == pytest.approx(expected, rel=1e-5)


def test_a_complete_graph_has_the_value_of_its_size():
    assert connectivity(*np.triu_indices(210, 1), np.ones(210, bool)) == pytest.approx((1, 210, 210))
