"""Compilation. Never `fastmath`: results must not depend on how satellites are split into blocks."""

import hashlib
import math
import re
import sys
from collections.abc import Callable
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

Array: TypeAlias = np.ndarray[Any, Any]
Records: TypeAlias = np.ndarray[Any, Any]
"""A structured array, one record a satellite unless stated."""
Record: TypeAlias = Any
"""One element of `Records`. Its fields are read and written as attributes."""

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(
    rb"^from ((?:agents|comms|environment|experiments|swarm)[\w.]*) import \(?\s*(\w+)", re.M
)


def inline(function: Function) -> Function:
    """Make a plain function callable from kernels, which inline it. From Python it stays plain."""
    return register_jitable(forceinline=True, error_model="numpy")(function)


def kernel(function: Function) -> Function:
    """Compile a function on its first call, and keep the result on disk."""
    return _compile(function, [function])


def kernel_for(*parts: Callable[..., Any]) -> Callable[[Function], Function]:
    """`kernel` for a loop that is defined inside a function and calls the `inline` functions `parts`."""

    def decorate(function: Function) -> Function:
        function.__qualname__ = "_".join(
            [function.__name__, *(f"{part.__module__.replace('.', '_')}_{part.__name__}" for part in parts)]
        )
        return _compile(function, [function, *parts])

    return decorate


def records(count: int | tuple[int, ...], dtype: np.dtype[Any]) -> Records:
    """Zeroed records whose elements allow attribute access in plain Python too."""
    # Kernels recognise a type object that they have seen before far sooner than an equal new one.
    return np.zeros(count, dtype if dtype.type is np.record else np.dtype((np.record, dtype)))


def record(dtype: np.dtype[Any], /, **values: Any) -> Records:
    """An array of one record, which is how settings are handed to a kernel."""
    result = records(1, dtype)
    for name, value in values.items():
        result[name] = value
    return result


def fields(**shapes: int | tuple[int, ...] | type | np.dtype[Any]) -> np.dtype[Any]:
    """A record type. Each value is `float`, `int`, the shape of an array of floats, or a record type."""
    formats = [np.dtype((float, kind) if isinstance(kind, int | tuple) else kind) for kind in shapes.values()]
    offsets = [
        0,
        *accumulate(8 * math.ceil(kind.itemsize / 8) for kind in formats),
    ]  # whole words, as lanes need
    layout = {"names": list(shapes), "formats": formats, "offsets": offsets[:-1], "itemsize": offsets[-1]}
    return np.dtype((np.record, np.dtype(layout, align=True)))  # type: ignore[call-overload]


def _compile(function: Function, sources: list[Callable[..., Any]]) -> Function:
    dispatcher: Any = numba.njit(error_model="numpy", nogil=True)(function)
    if not numba.config.DISABLE_JIT:
        try:
            dispatcher._cache = _Cache(function, sources)
        except RuntimeError:
            print(f"No writable cache folder: compiling {function.__name__} each time.", file=sys.stderr)
    return cast(Function, dispatcher)


class _Cache(FunctionCache):
    """Numba's cache sees changes to a kernel's own file only. This one also sees all that it imports.

    Each signature has files of its own, so that processes which compile at once cannot mix theirs up.
    """

    def __init__(self, function: Callable[..., Any], sources: list[Callable[..., Any]]) -> None:
        super().__init__(function)
        self._stamp = [_digest(Path(source.__code__.co_filename)) for source in sources]

    def _index_key(self, signature: Any, codegen: Any) -> str:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        self._cache_file = IndexDataCacheFile(
            self._cache_path, f"{self._impl.filename_base}.{key}", self._stamp
        )
        return key

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            _announce_compilation()
        return compiled


@cache
def _announce_compilation() -> None:
    print("Compiling kernels. This takes up to a minute, the first time only.", file=sys.stderr, flush=True)


@cache
def _digest(path: Path) -> str:
    seen, pending = set(), [path]
    while pending:
        source = pending.pop()
        if source not in seen:
            seen.add(source)
            pending += _read(source)[1]
    return hashlib.sha256(b"".join(sorted(_read(source)[0] for source in seen))).hexdigest()


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A file's hash, and the project's files that it imports at the top level."""
    source = path.read_bytes()
    imported = []
    for module, first_name in _IMPORT.findall(source):
        base = _ROOT.joinpath(*module.decode().split("."))
        candidates = (base.with_suffix(".py"), base / f"{first_name.decode()}.py", base / "__init__.py")
        imported += [candidate for candidate in candidates if candidate.is_file()][:1]
    return hashlib.sha256(source).digest(), imported
