"""Directions that cover the sphere evenly, for searching or averaging over attitudes."""

import math

import numpy as np

from environment.compute.kernels import Array

_GOLDEN_ANGLE = math.pi * (3.0 - math.sqrt(5.0))


def even_directions(count: int) -> Array:
    """Return rows of unit vectors on a Fibonacci lattice, each of which stands for an equal area."""
    height = np.linspace(-1.0, 1.0, 2 * count + 1)[1::2]
    angle, ring = _GOLDEN_ANGLE * np.arange(count), np.sqrt(1.0 - height**2)
    return np.column_stack([height, ring * np.cos(angle), ring * np.sin(angle)])
