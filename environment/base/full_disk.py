"""The error for a disk that fills while it is being written."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from environment.base.errors import RunError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_full_disk(error: BaseException) -> bool:
    """Return whether this error comes of a full disk, a spent quota or a limit on a file's size."""
    return isinstance(error, OSError) and error.errno in _NO_ROOM


@contextmanager
def explaining_full_disk(place: Path | str, remedy: str) -> Iterator[None]:
    """Turn a full disk into a `RunError` that names the file, or else `place`, and ends "Make room, `remedy`."."""
    try:
        yield
    except OSError as error:
        if not is_full_disk(error):
            raise
        raise RunError(f"{error.filename or place}: the disk is full. Make room, {remedy}.") from None
