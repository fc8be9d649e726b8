"""Unbroken stretches of a condition."""

import numpy as np

from environment.compute.kernels import Array


def spells(inside: Array) -> list[tuple[int, int]]:
    """Return the first and last index of each unbroken run of True."""
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
    return [(start, stop - 1) for start, stop in edges.tolist()]
