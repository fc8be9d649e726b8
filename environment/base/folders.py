"""Writing files so that nothing is lost or overwritten."""

import errno
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from environment.base.errors import InputError
from environment.base.full_disk import is_full_disk


def refuse_used_folder(folder: Path) -> None:
    """Raise unless `folder` is absent or empty."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already in use. Name a new or empty folder with --out.")


def make_output_folder(folder: Path) -> None:
    """Create `folder`, which must be absent or empty."""
    refuse_used_folder(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be created ({error.strerror}). Name another with --out."
        ) from None


def flush(*paths: Path) -> None:
    """Have these files, or these folders' lists of names, reach the disk, so that they outlast a power cut."""
    for path in paths:
        if os.name != "posix" and path.is_dir():
            continue  # Windows cannot open a folder, and journals its names by itself
        descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network file systems have no fsync
                raise
        finally:
            os.close(descriptor)


def flush_tree(path: Path) -> None:
    """Flush a file, or a folder with all that it holds, and its name in the folder above."""
    inside = list(path.rglob("*")) if path.is_dir() else []
    flush(*inside, path)
    with suppress(PermissionError):  # one may write in a folder without being allowed to read it
        flush(path.parent)


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a hidden path to write to, which becomes `path` in one step if the block succeeds.

    Unless `durable` is false, the file is on the disk by then.
    """
    draft = path.with_name(f".{path.name}.partial")
    try:
        yield draft
        if durable:
            flush(draft)
        os.replace(draft, path)
        if durable:
            with suppress(PermissionError):
                flush(path.parent)
    except OSError as error:
        if is_full_disk(error):  # A failed write names no file, or else the hidden one.
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, value: Any, durable: bool = True, indent: int | None = 2) -> None:
    """Replace `path` with strict JSON: a NaN is an error. NumPy numbers and arrays are accepted.

    With no `indent`, the text is one line and is written several times faster.
    """
    text = json.dumps(
        value, indent=indent, allow_nan=False, ensure_ascii=False, default=lambda item: item.tolist()
    )
    with replacing(path, durable) as draft:
        draft.write_text(text + "\n", encoding="utf-8")
