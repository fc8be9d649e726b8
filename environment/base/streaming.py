"""Storing a large file at little cost in CPU time and memory, perhaps for the process that encoded it."""

import errno
import os
from collections.abc import Iterable
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CHUNK = 1 << 22
"""The bytes in each chunk but the last. It is chosen so that a message's own cost is small beside its copying."""
_BLOCK = 4096  # bytes, to which direct I/O needs addresses, offsets and lengths to be aligned


class Stream(NamedTuple):
    """A file's size in bytes, its CRC-32, and its content in chunks."""

    size: int
    checksum: int
    chunks: Iterable[NDArray[np.uint8]]


class Draft(NamedTuple):
    """A file's size in bytes, its CRC-32, and where it has been written, from which it need only be renamed."""

    size: int
    checksum: int
    path: Path


def chunks_of(content: NDArray[np.uint8]) -> list[NDArray[np.uint8]]:
    return [content[offset : offset + CHUNK] for offset in range(0, len(content), CHUNK)]


class StreamWriter:
    """It writes past the page cache where the system allows, as filling that takes several times the CPU time."""

    def __init__(self) -> None:
        memory = np.empty(CHUNK + _BLOCK, np.uint8)
        self._aligned = memory[-memory.ctypes.data % _BLOCK :]

    def write(self, path: Path, chunks: Iterable[NDArray[np.uint8]]) -> None:
        with FileIO(path, "w") as file:
            _set_direct(file, True)
            for chunk in chunks:
                whole = len(chunk) - len(chunk) % _BLOCK
                self._aligned[:whole] = chunk[:whole]
                written = _write_what_it_takes(file, self._aligned[:whole])
                while written < len(chunk):
                    _set_direct(file, False)
                    written += file.write(chunk[written:].data)


def _write_what_it_takes(file: FileIO, content: NDArray[np.uint8]) -> int:
    """Return the number of bytes written, which is 0 if the file system needs a coarser alignment."""
    try:
        return file.write(content.data)
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise
        return 0


def _set_direct(file: FileIO, is_direct: bool) -> None:
    if hasattr(os, "O_DIRECT"):
        import fcntl

        with suppress(OSError):  # Some file systems have no direct I/O.
            fcntl.fcntl(file, fcntl.F_SETFL, os.O_DIRECT if is_direct else 0)
