"""The one place where a user's text file becomes a string."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from environment.base.errors import InputError

MAX_FILE_BYTES = 200_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]")  # another script, or damaged UTF-8


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's bytes, refused before reading if there are more than `limit`."""
    try:
        size = path.stat().st_size
        if size > limit:
            raise InputError(
                f"{path}: the file has {size / 1e6:.0f} MB, and the limit is {limit / 1e6:.0f} MB. "
                "Cut it down to the part that you need."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """A file's text with "\\n" line ends and plain spaces, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    data = read_bytes(path, limit)
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the encoding is not known. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save or export it as plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) // 3:
            return data.decode(encoding)
    if declared := _DECLARED.match(head):
        with suppress(LookupError, UnicodeError):
            return data.decode(declared[1].decode())
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if _NOT_WESTERN.search(data):
            raise
        return data.decode("cp1252")
