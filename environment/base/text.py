"""The one place where a user's text file becomes a string."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from environment.base.archives import too_large, unpack
from environment.base.errors import InputError
from environment.base.foreign import refuse_foreign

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
    """Return a file's bytes as they are stored, refused before reading if there are more than `limit`."""
    try:
        if path.stat().st_size > limit:
            raise too_large(path, limit)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_unpacked(path: Path, limit: int = MAX_FILE_BYTES) -> tuple[Path, bytes]:
    """Return a file's bytes, or those of the one file that is packed in it, with a path for messages."""
    files = unpack(path, read_bytes(path, limit), limit)
    if len(files) != 1:
        raise InputError(f"{path}: it holds {len(files)} files, and one is needed. Unpack it, and name that.")
    return files[0]


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Return the text of a file, which may be packed."""
    return as_text(*read_unpacked(path, limit))


def as_text(path: Path, data: bytes, any_code_page: bool = False) -> str:
    """Return text with "\\n" line ends and plain spaces, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    `any_code_page` is for formats in which only ASCII counts, so that the other letters need not be right.
    """
    refuse_foreign(path, data)
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        if not any_code_page:
            line = data.count(b"\n", 0, error.start) + 1
            what = "this is not a text file" if b"\0" in data else "the encoding is not known"
            raise InputError(f"{path}, line {line}: {what}. Save the file as text in UTF-8.") from None
        # In Asian code pages a backslash may be the second half of a letter.
        text = re.sub(rb"[\x80-\xff]\\?", b"?", data.removeprefix(codecs.BOM_UTF8)).decode("ascii")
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
        with suppress(LookupError, UnicodeError, ValueError):
            return data.decode(declared[1].decode())
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if _NOT_WESTERN.search(data):
            raise
        return data.decode("cp1252")
