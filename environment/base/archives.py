"""Files that are packed with gzip, zip, bzip2 or xz. They are unpacked in memory, within a limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from environment.base.errors import InputError

MOST_MEMBERS = 20_000  # files in one zip file

_STREAMS: dict[str, tuple[re.Pattern[bytes], Any]] = {
    "gzip": (re.compile(rb"\x1f\x8b"), gzip.open),
    "bzip2": (re.compile(rb"BZh\d1AY&SY"), bz2.open),
    "xz": (re.compile(rb"\xfd7zXZ\0"), lzma.open),
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DEEPEST = 2  # a zip file of gzip files
_DAMAGE = (OSError, EOFError, ValueError, OverflowError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def too_large(path: Path, limit: int, unpacked: bool = False) -> InputError:
    """Return the error for a file that is over `limit` bytes."""
    return InputError(
        f"{path}: {'unpacked, ' * unpacked}the file is over {limit / 1e6:.0f} MB, which is the limit. "
        "Cut it down to the part that you need."
    )


def unpack(path: Path, data: bytes, limit: int) -> list[tuple[Path, bytes]]:
    """Return the files that `data` holds, each with a path for messages. A file that is not packed holds itself."""
    files = [(path, data)]
    for _ in range(_DEEPEST):
        packed, files, room = files, [], limit
        for file in packed:
            for name, content in _contents(*file, room):
                if (room := room - len(content)) < 0:
                    raise too_large(path, limit, unpacked=True)
                files.append((name, content))
    return files


def zip_members(path: Path, data: bytes, room: int) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each member. None is read further than a byte past what is left of `room`."""
    with _unpacking(path, "zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if len(archive.infolist()) > MOST_MEMBERS:
            raise InputError(f"{path}: it holds over {MOST_MEMBERS:,} files. Unpack those that you need.")
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if member.flag_bits & 1:
                raise InputError(f"{path}: the zip file has a password. Unpack it first.")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{path}: the zip file is packed by a rare method. Unpack it first.")
            if member.filename[-1:] not in ("", "/"):
                with archive.open(member) as stream:
                    content = stream.read(max(room, 0) + 1)
                room -= len(content)
                yield member.filename, content


def _contents(path: Path, data: bytes, room: int) -> Iterator[tuple[Path, bytes]]:
    if data.startswith(_ZIP):
        for name, content in zip_members(path, data, room):
            if name in ("xl/workbook.xml", "xl/workbook.bin") or content.startswith(b"application/vnd.oasis"):
                raise InputError(f"{path}: this is a spreadsheet's workbook. Save the sheet as CSV.")
            parts = [re.sub(r"[\x00-\x1f]", "?", part) for part in PurePosixPath(name).parts if part != "/"]
            if not any(part.startswith((".", "__MACOSX")) for part in parts):
                yield path.joinpath(*parts), content
        return
    for kind, (mark, opener) in _STREAMS.items():
        if mark.match(data):
            with _unpacking(path, kind), opener(io.BytesIO(data)) as stream:
                data = stream.read(room + 1)
            break
    yield path, data


@contextmanager
def _unpacking(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, NotImplementedError):
        raise InputError(f"{path}: the {kind} file is damaged or cut short. Fetch it again.") from None
