"""Joining arrays of records."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from environment.compute.kernels import Array


def joined(arrays: Sequence[Array], axis: int = 0) -> Array:
    """Concatenate arrays. Records are copied whole, which is faster than NumPy's way and keeps their exact type."""
    dtype = arrays[0].dtype
    opaque: Any = np.dtype((np.void, dtype.itemsize)) if dtype.names else dtype
    return np.concatenate([array.view(opaque, np.ndarray) for array in arrays], axis).view(dtype)
