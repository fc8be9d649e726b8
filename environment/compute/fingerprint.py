"""A digest of everything that a kernel's machine code depends on.

It follows the objects that the code names, and not its import statements: helpers, closures, constants, record
types and the attributes of modules. So any change to them is noticed, and a change to other code is not.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}
# These change how any code compiles, named or not.
_COMPILER = ("helpers.py", "kernels.py", "lanes.py", "lean.py", "pipeline.py", "tracing.py", "unowned.py")

METHODS: dict[str, Callable[..., Any]] = {}
"""The methods that records have been given, by name."""


def fingerprint(function: Callable[..., Any]) -> str:
    """Return a digest that is equal for two functions only if they compile to the same code."""
    words = [_source_of(str(Path(__file__).with_name(name))) for name in _COMPILER]
    words += [function.__module__, *_describe(function, (), {})]
    return hashlib.sha256("\0".join(words).encode()).hexdigest()


def _describe(value: Any, names: tuple[str, ...], seen: dict[Any, int]) -> Iterator[str]:
    """`names` are those that the code which uses `value` could look up in it, if it is a module."""
    value = getattr(value, "__dict__", {}).get("py_func") or getattr(value, "__dict__", {}).get(
        "_defn", value
    )
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _is_library(value.__name__) and (value, names) not in seen:
            seen[value, names] = len(seen)
            for name in names:
                if name in vars(value):
                    yield from (name, *_describe(vars(value)[name], names, seen))
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        yield from [f"function {seen[value]}"] if value in seen else _describe_function(value, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable))
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()))
    elif isinstance(value, dict):
        yield from _describe(list(value.items()), names, seen)
    elif isinstance(value, tuple | list):
        yield repr((type(value).__name__, len(value), getattr(value, "_fields", ())))
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__}"
        members = [getattr(value, table, ()) for table in ("_fields", "_field_defaults", "_member_map_")]
        yield repr(members)
    elif callable(value) and hasattr(value, "__name__"):
        yield f"{getattr(value, '__module__', '')}.{value.__name__}"
    else:
        yield repr(value)


def _describe_function(function: FunctionType, seen: dict[Any, int]) -> Iterator[str]:
    seen[function] = len(seen)
    code, names = function.__code__, tuple(dict.fromkeys(_names_in(function.__code__)))
    if not getattr(function, "compiled_as_written", False):  # numba may have been given another body for it
        yield _source_of(code.co_filename)
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe((code, function.__defaults__, function.__kwdefaults__, cells), names, seen)
    for name in names:
        if name in function.__globals__:
            yield from (name, *_describe(function.__globals__[name], names, seen))
        if name in METHODS:
            yield from _describe(METHODS[name], names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@cache
def _source_of(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return file
