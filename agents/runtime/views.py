"""Records for plain-Python laws. NumPy's own take microseconds for each attribute; these take a tenth of that."""

from functools import cache
from typing import Any

import numpy as np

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
    return type("record", (_View,), {"__slots__": (), **members})


class Views:
    """Stands for an array of records: `views[i]` is one, and `views[i, :count]` is a list of them."""

    def __init__(self, array: Records) -> None:
        self._type, self._length = _view_type(array.dtype), len(array)
        self._columns = [array[name] for name in array.dtype.names or ()]

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, tuple):
            row, first_ones = place
            return [self._type(self._columns, (row, column)) for column in range(first_ones.stop)]
        return self._type(self._columns, place)


def as_views(arguments: tuple[Any, ...]) -> list[Any]:
    return [Views(item) if isinstance(item, np.ndarray) and item.dtype.names else item for item in arguments]
