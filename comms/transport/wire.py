"""A message as the buffers that ZeroMQ carries: a JSON header, then each array's bytes. Nothing is ever unpickled."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

_PLAIN_KINDS = "biufSU"  # NumPy's codes of the types that hold no Python object
_Buffer = bytes | memoryview


class Message(NamedTuple):
    """A message, which `kind`, `step` and `sender` tell from every other that waits for the same receiver."""

    kind: str
    step: int
    sender: int
    arrays: Mapping[str, np.ndarray]
    note: Mapping[str, Any]  # small values that JSON can hold


def pack(message: Message) -> list[_Buffer]:
    """Return a message's buffers. They share memory with its arrays, if those are contiguous."""
    layouts = [(name, _spelling(array.dtype), array.shape) for name, array in message.arrays.items()]
    header = json.dumps([message.kind, message.step, message.sender, message.note, layouts])
    buffers = (
        np.ascontiguousarray(array).reshape(-1).view(np.uint8).data for array in message.arrays.values()
    )
    return [header.encode(), *buffers]


def unpack(buffers: Sequence[_Buffer]) -> Message | None:
    """Return the message in these buffers, or None if they hold none. Its arrays share their memory if they can."""
    try:
        kind, step, sender, note, layouts = json.loads(bytes(buffers[0]))
        if [type(value) for value in (kind, step, sender, note)] != [str, int, int, dict]:
            return None
        arrays = {
            name: _fit_for_kernels(buffer).view(_spelt(spelling)).reshape(shape)
            for (name, spelling, shape), buffer in zip(layouts, buffers[1:], strict=True)
        }
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        return None
    return Message(kind, step, sender, arrays, note)


def _fit_for_kernels(buffer: _Buffer) -> np.ndarray:
    """Return the bytes as a writable, aligned array, since numba would compile each kernel again for any other."""
    raw = np.frombuffer(buffer, np.uint8)
    return raw if raw.flags.writeable and raw.ctypes.data % 8 == 0 else raw.copy()


@lru_cache(maxsize=256)
def _spelling(dtype: np.dtype[Any]) -> str:
    return json.dumps(_describe(dtype))


@lru_cache(maxsize=256)
def _spelt(spelling: str) -> np.dtype[Any]:
    return _rebuild(json.loads(spelling))


def _describe(dtype: np.dtype[Any]) -> Any:
    """Return a type as JSON can hold it, with the offsets of its fields."""
    if dtype.subdtype:
        return [_describe(dtype.base), dtype.shape]
    if dtype.fields is None:
        if dtype.kind not in _PLAIN_KINDS:
            raise TypeError(f"an array of {dtype} cannot be sent.")
        return dtype.str
    return {
        "names": list(dtype.fields),
        "formats": [_describe(field[0]) for field in dtype.fields.values()],
        "offsets": [field[1] for field in dtype.fields.values()],
        "itemsize": dtype.itemsize,
        "aligned": dtype.isalignedstruct,
    }


def _rebuild(description: Any) -> np.dtype[Any]:
    """Return the type that `_describe` described. It raises for any that could hold a Python object."""
    if isinstance(description, list):
        return np.dtype((_rebuild(description[0]), tuple(description[1])))
    if isinstance(description, dict):
        layout: Any = {**description, "formats": [_rebuild(part) for part in description["formats"]]}
        return np.dtype((np.record, np.dtype(layout)))
    if (
        not isinstance(description, str)
        or not description[2:].isdecimal()
        or description[1] not in _PLAIN_KINDS
    ):
        raise TypeError(description)
    return np.dtype(description)
