"""Calls whose arguments are bound once, and chains of them that run without a return to Python.

Each part of a satellite is compiled on its own, and is cached. A chain calls their machine code in turn, at a few
nanoseconds a call, so any combination of parts flies as one loop and none has to be compiled for the occasion.
Whatever changes from one call to the next must therefore be in an array.
"""

import struct
from collections.abc import Callable, Iterable
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from environment.compute.kernels import Array, compile_kernel, inline, kernel
from environment.compute.lanes import intrinsic
from environment.compute.unowned import UnownedCompiler

Step: TypeAlias = Callable[[], None]
"""A `Call`, or a plain function of no arguments."""
Explain: TypeAlias = Callable[[Exception | None], None]


class Call:
    """An `inline` function with its arguments: arrays, numbers, and tuples of those. It compiles when first run.

    An argument that is itself a `Call` arrives as the pair of addresses that `raises` takes.
    If it fails, `explain` may raise a better exception. That is given the compiler's error, or else None.
    """

    def __init__(
        self, function: Callable[..., None], *arguments: Any, explain: Explain | None = None
    ) -> None:
        self._function, self._arguments, self._explain = function, arguments, explain
        self._table: Array | None = None
        self._bound: tuple[int, int] | None = None

    def __call__(self) -> None:
        if not self.succeeds():
            self.fail()

    def succeeds(self) -> bool:
        """Run it, and say whether it ended without an exception."""
        if self._table is None:
            self._table = np.array([self.bind()], np.int64)
        return _run(self._table) < 0

    def bind(self) -> tuple[int, int]:
        """Return the addresses of the machine code and of its arguments, which last as long as this call does."""
        if self._bound:
            return self._bound
        self._words = np.array(_words_of(self._arguments, []), np.int64)
        try:
            self._bound = _machine_code(self._function, _kind_of(self._arguments)), self._words.ctypes.data
            return self._bound
        except Exception as error:
            if self._explain:
                self._explain(error)
            raise

    def fail(self) -> None:
        if self._explain:
            self._explain(None)
        raise RuntimeError(f"the kernel {self._function.__module__}.{self._function.__name__} failed.")


class _Chain(Call):
    def __init__(self, calls: list[Call], repeats: int | Array) -> None:
        self._calls, self._entries, self._culprit = (
            calls,
            np.zeros((len(calls), 2), np.int64),
            np.zeros(1, int),
        )
        counter = repeats if isinstance(repeats, np.ndarray) else np.array([repeats])
        super().__init__(_repeat, self._entries, counter, self._culprit)

    def bind(self) -> tuple[int, int]:
        if self._calls and not self._bound:
            self._entries[:] = [call.bind() for call in self._calls]
        return super().bind()

    def fail(self) -> None:
        self._calls[self._culprit[0]].fail()


def chain(steps: Iterable[Step | None], repeats: int | Array = 1) -> Step:
    """Return the steps in turn, `repeats` times. It is a `Call` if they all are, and None stands for no step.

    `repeats` may be an array of one integer, which is read each time that the chain begins.
    """
    given = [step for step in steps if step is not None]
    if all(isinstance(step, Call) for step in given):
        return _Chain(given, repeats)  # type: ignore[arg-type]
    stretches: list[Step] = []
    for compiled, alike in groupby(given, lambda step: isinstance(step, Call)):
        stretch = list(alike)
        stretches += [chain(stretch)] if compiled else stretch

    def run() -> None:
        for _ in range(repeats[0] if isinstance(repeats, np.ndarray) else repeats):
            for stretch in stretches:
                stretch()

    return run


class _ArrayKind(NamedTuple):
    element: int  # its place in `_ELEMENTS`
    axes: int
    layout: str


_ELEMENTS: list[Any] = []


def _kind_of(value: Any) -> Any:
    """Return what a value's numba type follows from, which is far quicker to make and to compare."""
    if isinstance(value, np.ndarray):
        # A list of records is always taken as strided, so that one compilation serves every view of it.
        layout = "C" if value.flags.c_contiguous and not value.dtype.names else "A"
        return _ArrayKind(_element_number(value.dtype), value.ndim, layout)
    if isinstance(value, Call):
        return tuple, int, int
    if isinstance(value, tuple):
        return type(value), *map(_kind_of, value)
    return float if isinstance(value, float | np.floating) else int


def _type_of(kind: Any) -> Any:
    if isinstance(kind, _ArrayKind):
        return types.Array(_ELEMENTS[kind.element], kind.axes, kind.layout)
    if isinstance(kind, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in kind[1:]], kind[0])
    return types.float64 if kind is float else types.int64


@cache
def _element_number(dtype: np.dtype[Any]) -> int:
    _ELEMENTS.append(element := numba.from_dtype(dtype))
    return _ELEMENTS.index(element)


def _words_of(value: Any, words: list[int]) -> list[int]:
    """Append a value as numba lays it out in memory. An array has no owner there, so no references are counted."""
    if isinstance(value, np.ndarray):
        words += (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
    elif isinstance(value, Call):
        words += value.bind()
    elif isinstance(value, tuple):
        for item in value:
            _words_of(item, words)
    elif isinstance(value, float | np.floating):
        words += struct.unpack("q", struct.pack("d", value))
    else:
        words.append(int(value))
    return words


@cache
def _machine_code(function: Callable[..., None], kinds: Any) -> int:
    def entry(arguments: Any) -> None:
        function(*arguments[0])

    entry.__module__, entry.__name__ = function.__module__, function.__name__
    dispatcher = compile_kernel(entry, no_cpython_wrapper=True, pipeline_class=UnownedCompiler)
    signature = (types.CPointer(_type_of(kinds)),)
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature]
    _KEPT.append(dispatcher)
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


_KEPT: list[Any] = []  # machine code is freed with its dispatcher


@intrinsic
def raises(typing: Any, code: Any, arguments: Any) -> Any:
    """Call machine code by numba's own convention, and say whether it ended in an exception."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer, status = cgutils.voidptr_t, ir.IntType(32)
        kind = ir.FunctionType(status, [pointer.as_pointer(), pointer.as_pointer(), pointer])
        result, exception = cgutils.alloca_once(builder, pointer), cgutils.alloca_once(builder, pointer)
        function = builder.inttoptr(values[0], kind.as_pointer())
        outcome = builder.call(function, [result, exception, builder.inttoptr(values[1], pointer)])
        fine = (builder.icmp_signed("==", outcome, status(code)) for code in (0, -2))  # a value, or None
        return builder.not_(builder.or_(*fine))

    return types.boolean(types.int64, types.int64), emit


@inline
def _first_failure(table: Array) -> int:
    for index in range(len(table)):
        if raises(table[index, 0], table[index, 1]):
            return index
    return -1


@kernel
def _run(table: Array) -> int:
    return _first_failure(table)


@inline
def _repeat(table: Array, repeats: Array, culprit: Array) -> None:
    for _ in range(repeats[0]):
        culprit[0] = _first_failure(table)
        if culprit[0] >= 0:
            raise RuntimeError
