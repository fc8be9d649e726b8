"""Writing files so that nothing is lost or overwritten."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from environment.base.errors import InputError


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


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which becomes `path` in one step if the block succeeds."""
    draft = path.with_name(f".{path.name}.partial")
    try:
        yield draft
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    """Replace `path` with strict JSON: a NaN is an error. NumPy numbers and arrays are accepted."""
    text = json.dumps(
        value, indent=2, allow_nan=False, ensure_ascii=False, default=lambda item: item.tolist()
    )
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")
