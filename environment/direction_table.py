"""Any quantity as a function of a direction in the body, on the grid of `environment.load_table`."""

from collections.abc import Callable

import numpy as np

from environment.compute.kernels import Array, inline
from environment.compute.vectors import Vector
from environment.load_table import NODES, SIDE, STEPS, corners


def tabulate(quantities: Callable[[Array], Array]) -> Array:
    """Return the table, as [node, column], of a function that gives a row for each row of unit vectors."""
    top, x, y = np.unravel_index(np.arange(NODES), (2, SIDE, SIDE))
    height = STEPS - np.abs(x - STEPS) - np.abs(y - STEPS)
    points = np.column_stack([x - STEPS, y - STEPS, (2 * top - 1) * height])[height >= 0] / STEPS
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    values = lengths * quantities(points / lengths)
    table = np.zeros((NODES, values.shape[1]))
    table[height >= 0] = values
    return table


@inline
def read(table: Array, column: int, direction: Vector) -> float:
    """Return the quantity toward a unit vector. The projected area of a box is read without error."""
    nodes, weights = corners(direction)
    total = 0.0
    for k in range(3):
        total += weights[k] * table[int(nodes[k]), column]
    return total
