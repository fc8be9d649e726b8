"""Arrays in the `.npy` members of a zip file, written and read without a second copy of them in memory."""

import struct
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from environment.compute.joining import joined
from environment.compute.kernels import Array

_CHUNK = 1 << 22  # bytes that are copied at a time
_MAPPED_FROM = 1 << 24  # bytes, from which an array is left in its file until it is used
_LONGEST_HEADER = 1_000_000  # characters that describe one array's record type
_HEADER_LENGTH = struct.Struct("<I")  # It follows the magic string in version 2.0 of the `.npy` format.
_LOCAL_HEADER = struct.Struct("<26xHH")
"""The lengths of a zip member's name and extra field, which its data follow: PKWARE's APPNOTE, section 4.3.7."""


def write_member(archive: zipfile.ZipFile, name: str, pieces: Sequence[Array]) -> None:
    """Write the array that these pieces make when they are joined along their first axis."""
    shape = (sum(map(len, pieces)), *pieces[0].shape[1:])
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        member.write(_header(pieces[0].dtype, shape))
        for piece in filter(np.size, pieces):
            rows = max(_CHUNK // (piece.nbytes // len(piece)), 1)
            for start in range(0, len(piece), rows):
                member.write(joined([piece[start : start + rows]]).reshape(-1).view(np.uint8).data)


def read_member(archive: zipfile.ZipFile, path: Path, name: str) -> Array:
    """Return an array of the archive at `path`. All of it is read, so zipfile raises if its CRC-32 is wrong."""
    entry = archive.getinfo(f"{name}.npy")
    with archive.open(entry) as member:
        is_large = entry.file_size >= _MAPPED_FROM and entry.compress_type == zipfile.ZIP_STORED
        if is_large and npy.read_magic(member) == (2, 0):
            shape, is_fortran, dtype = npy.read_array_header_2_0(member, max_header_size=_LONGEST_HEADER)
            if dtype.hasobject:
                raise ValueError(f"{name} holds Python objects.")
            offset = _start_of(path, entry) + member.tell()
            while member.read(_CHUNK):
                pass
            return np.asarray(np.memmap(path, dtype, "r", offset, shape, "F" if is_fortran else "C"))
        member.seek(0)
        array = npy.read_array(member, allow_pickle=False, max_header_size=_LONGEST_HEADER)
        if member.read(1):
            raise ValueError(f"{name} is longer than it says.")
        return array


def _header(dtype: np.dtype, shape: tuple[int, ...]) -> bytes:
    """Return a header of version 2.0. NumPy's own writer of that refuses a field whose name is not Latin-1."""
    if dtype.hasobject:
        raise TypeError(f"an array of {dtype} cannot be saved.")
    text = ascii({"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": shape})
    text += " " * (-(npy.MAGIC_LEN + _HEADER_LENGTH.size + len(text) + 1) % npy.ARRAY_ALIGN) + "\n"
    return npy.magic(2, 0) + _HEADER_LENGTH.pack(len(text)) + text.encode("ascii")


def _start_of(path: Path, entry: zipfile.ZipInfo) -> int:
    """Return where a member's data begin in the zip file."""
    with path.open("rb") as file:
        file.seek(entry.header_offset)
        lengths = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
    return entry.header_offset + _LOCAL_HEADER.size + sum(lengths)
