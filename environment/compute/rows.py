"""Vectors that are the rows of a plain array."""

import numpy as np

from environment.compute.kernels import Array, inline
from environment.compute.lanes import WIDTH, spread, with_lane
from environment.compute.vectors import Vector


@inline
def rows_as_lanes(vectors: Array, first: int) -> Vector:
    """Return the eight rows from `first`, as `gather` gives a field of records."""
    x = y = z = spread(0.0)
    for k in range(WIDTH):
        index = min(first + k, len(vectors) - 1)
        x = with_lane(x, k, vectors[index, 0])
        y = with_lane(y, k, vectors[index, 1])
        z = with_lane(z, k, vectors[index, 2])
    return x, y, z


def unit_rows(vectors: Array) -> Array:
    """Return each vector on the last axis, scaled to length 1."""
    return vectors / np.sqrt(np.vecdot(vectors, vectors))[..., None]
