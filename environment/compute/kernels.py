"""Compilation. Never `fastmath`: results must not depend on how satellites are split into blocks."""

import gc
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable

from environment.compute.cache import KernelCache
from environment.compute.fingerprint import METHODS
from environment.compute.helpers import HelperCompiler
from environment.compute.pipeline import LeanCompiler
from environment.compute.tracing import offer

Function = TypeVar("Function", bound=Callable[..., Any])

Array: TypeAlias = np.ndarray[Any, Any]
Records: TypeAlias = np.ndarray[Any, Any]
"""A structured array, one record a satellite unless stated."""
Record: TypeAlias = Any
"""One element of `Records`. Its fields are read and written as attributes."""

INLINED = {
    "forceinline": True,
    "error_model": "numpy",
    "pipeline_class": HelperCompiler,
    "no_cfunc_wrapper": True,
}
"""The options with which numba compiles a helper."""


def inline(function: Function) -> Function:
    """Make a plain function callable from kernels, which inline it. From Python it stays plain."""
    function.compiled_as_written = True  # type: ignore[attr-defined]
    offer(function)
    return register_jitable(**INLINED)(function)


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the result on disk. It may be a closure."""
    return cast(Function, compile_kernel(function, nogil=True, pipeline_class=LeanCompiler))


def compile_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Return numba's dispatcher for a function, with these further options of `numba.njit`."""
    function.compiled_as_written = True  # type: ignore[attr-defined]
    dispatcher: Any = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    dispatcher._cache = KernelCache(function)
    dispatcher._compiler.compile = _collection_paused()(dispatcher._compiler.compile)
    return dispatcher


@contextmanager
def _collection_paused() -> Iterator[None]:
    """The compiler makes millions of objects, and the garbage collector would search them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()  # This pair of calls puts them among the oldest, which are seldom searched.
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def method(function: Function) -> Function:
    """Make an `inline` function of one record a method of records, in kernels and in `views`."""
    METHODS[function.__name__] = function
    overload_method(types.Record, function.__name__, strict=False)(lambda record: function)
    return function


def records(count: int | tuple[int, ...], dtype: np.dtype[Any]) -> Records:
    """Return zeroed records whose elements allow attribute access in plain Python too."""
    # Kernels recognise a type object that they have seen before far sooner than an equal new one.
    return np.zeros(count, dtype if dtype.type is np.record else np.dtype((np.record, dtype)))


def record(dtype: np.dtype[Any], /, **values: Any) -> Records:
    """Return an array of one record, which is how settings are handed to a kernel."""
    result = records(1, dtype)
    for name, value in values.items():
        result[name] = value
    return result


def fields(**shapes: int | tuple[int, ...] | type | np.dtype[Any]) -> np.dtype[Any]:
    """Return a record type. Each value is `float`, `int`, the shape of an array of floats, or a record type."""
    formats = [np.dtype((float, kind) if isinstance(kind, int | tuple) else kind) for kind in shapes.values()]
    offsets = [
        0,
        *accumulate(8 * math.ceil(kind.itemsize / 8) for kind in formats),
    ]  # whole words, as lanes need
    layout = {"names": list(shapes), "formats": formats, "offsets": offsets[:-1], "itemsize": offsets[-1]}
    return np.dtype((np.record, np.dtype(layout, align=True)))  # type: ignore[call-overload]


NOTHING = fields(unused=float)
"""The record type of a part that needs no memory, settings or message."""


def starting_record(table: Mapping[str, Any]) -> Records:
    """Return one record of floats, with a field for each number or list of numbers."""
    values = {name: np.asarray(value, dtype=float) for name, value in table.items()}
    layout = fields(**{name: value.shape or float for name, value in values.items()}) if values else NOTHING
    return record(layout, **values)


def extended(dtype: np.dtype[Any], more: Mapping[str, Any]) -> np.dtype[Any]:
    """Return a record type with further fields after its own, given as for `fields`."""
    return fields(**{name: dtype[name] for name in dtype.names or ()}, **more) if more else dtype


def overlay(array: Array, dtype: np.dtype[Any], *inner: tuple[int, int]) -> Records:
    """Return a view of the memory at which each element starts as a record of this type, such as its first fields.

    Each of `inner` adds an axis, as its length and its stride.
    """
    owner = array
    while isinstance(owner.base, np.ndarray):
        owner = owner.base
    offset = array.ctypes.data - owner.ctypes.data
    shape, strides = (
        [*array.shape, *(axis[0] for axis in inner)],
        [*array.strides, *(axis[1] for axis in inner)],
    )
    return np.ndarray(shape, dtype, owner, offset, strides)


def words_of(array: Array) -> Array:
    """Return a view of records with one more axis, of their 64-bit words. They need not be contiguous."""
    return overlay(array, np.dtype(np.int64), (array.itemsize // 8, 8))
