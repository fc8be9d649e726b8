"""Records for plain-Python parts. NumPy's own take microseconds for each attribute; these take a tenth of that."""

from functools import cache
from typing import Any

import numpy as np

from environment.compute.fingerprint import METHODS
from environment.compute.kernels import Records


class _View:
    """One record, as a place in the columns of its array."""

    __slots__ = ("_columns", "_place")

    def __init__(self, columns: list[Any], place: Any) -> None:
        self._columns, self._place = columns, place


@cache
def _view_type(dtype: np.dtype[Any]) -> type[_View]:
    def field(column: int) -> property:
        def read(view: _View) -> Any:
            return view._columns[column][view._place]

        def write(view: _View, value: Any) -> None:
            view._columns[column][view._place] = value

        return property(read, write)

    members = {name: field(column) for column, name in enumerate(dtype.names or ())}
    return type("record", (_View,), {"__slots__": (), **METHODS, **members})


class _Row:
    def __init__(self, kind: type[_View], columns: list[Any], row: int) -> None:
        self._kind, self._columns, self._row = kind, columns, row

    def __getitem__(self, first_ones: slice) -> list[_View]:
        return [self._kind(self._columns, (self._row, place)) for place in range(first_ones.stop)]


def views_of(array: Records) -> list[Any]:
    """Return records as a list of views. With two axes, it is a list of rows whose first views can be sliced off."""
    kind, columns = _view_type(array.dtype), [array[name] for name in array.dtype.names or ()]
    if array.ndim == 1:
        return [kind(columns, row) for row in range(len(array))]
    return [_Row(kind, columns, row) for row in range(len(array))]


def as_views(arguments: tuple[Any, ...]) -> list[Any]:
    return [
        views_of(item) if isinstance(item, np.ndarray) and item.dtype.names else item for item in arguments
    ]
