"""Joining arrays of records, and taking them apart into columns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from environment.compute.kernels import Array, Records, words_of

_RECORDS_IN_CACHE = 1024


def joined(arrays: Sequence[Array], axis: int = 0) -> Array:
    """Concatenate arrays. Records are copied whole, which is faster than NumPy's way and keeps their exact type."""
    dtype = arrays[0].dtype
    opaque: Any = np.dtype((np.void, dtype.itemsize)) if dtype.names else dtype
    return np.concatenate([array.view(opaque, np.ndarray) for array in arrays], axis).view(dtype)


def columns_of(records: Records) -> dict[str, Array]:
    """Return each field of contiguous records that `fields` laid out, as `records[name]` would.

    Many records are first copied into columns, a block at a time, so that each is read from memory only once.
    """
    layout = records.dtype.fields or {}
    if records.size <= _RECORDS_IN_CACHE:
        return {name: records[name] for name in layout}
    rows = words_of(records.reshape(-1))
    words = np.empty(rows.shape[::-1], np.int64)
    for start in range(0, len(rows), _RECORDS_IN_CACHE):
        words[:, start : start + _RECORDS_IN_CACHE] = rows[start : start + _RECORDS_IN_CACHE].T
    columns = {}
    for name, (kind, offset, *_) in layout.items():
        own = words[offset // 8 : math.ceil((offset + kind.itemsize) / 8)].view(kind.base)
        columns[name] = own[:, :: 8 // kind.base.itemsize].T.reshape(*records.shape, *kind.shape)
    return columns
