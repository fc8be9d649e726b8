"""A message as ZeroMQ frames: a JSON header, then the bytes of each array. Nothing is ever unpickled."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

_Array = np.ndarray[Any, Any]
_PLAIN_KINDS = "biufSU"


class Message(NamedTuple):
    """`kind`, `step` and `sender` tell it from every other message to the same receiver."""

    kind: str
    step: int
    sender: int
    arrays: Mapping[str, _Array]
    note: Mapping[str, Any]  # small values that JSON can hold


def pack(message: Message) -> list[Any]:
    """The frames. They share memory with the arrays, if those are contiguous."""
    layouts = [(name, _spelling(array.dtype), array.shape) for name, array in message.arrays.items()]
    header = json.dumps([message.kind, message.step, message.sender, message.note, layouts])
    buffers = (np.ascontiguousarray(array).reshape(-1).view(np.uint8) for array in message.arrays.values())
    return [header.encode(), *buffers]


def unpack(frames: Sequence[Any]) -> Message | None:
    """The message in these buffers, or None if they hold none. Its arrays share their memory where they can."""
    try:
        kind, step, sender, note, layouts = json.loads(bytes(frames[0]))
        if [type(value) for value in (kind, step, sender, note)] != [str, int, int, dict]:
            return None
        arrays = {
            name: _fit_for_kernels(frame).view(_spelt(spelling)).reshape(shape)
            for (name, spelling, shape), frame in zip(layouts, frames[1:], strict=True)
        }
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        return None
    return Message(kind, step, sender, arrays, note)


def _fit_for_kernels(frame: Any) -> _Array:
    """Numba would compile each kernel again for an array that is read-only or not aligned."""
    raw = np.frombuffer(frame, np.uint8)
    return raw if raw.flags.writeable and raw.ctypes.data % 8 == 0 else raw.copy()


@lru_cache(maxsize=256)
def _spelling(dtype: np.dtype[Any]) -> str:
    return json.dumps(_describe(dtype))


@lru_cache(maxsize=256)
def _spelt(spelling: str) -> np.dtype[Any]:
    return _rebuild(json.loads(spelling))


def _describe(dtype: np.dtype[Any]) -> Any:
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
