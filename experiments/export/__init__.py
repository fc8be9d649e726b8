"""A run's states in the formats of other tools. Each format is a module with `write(source, path)`."""

import importlib
import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from environment.base.errors import InputError, suggest

if TYPE_CHECKING:
    from swarm.output.results import Results

DEFAULT_NAMES = {"oem": "oem", "aem": "aem", "czml": "orbits.czml", "csv": "states.csv"}

_FOLDERS = ("oem", "aem")


def export_run(results: "Results", kind: str, out: Path | None = None) -> Path:
    """Write the states to `out`, which must be new, or else into the run's folder. It appears when whole."""
    from experiments.export.source import open_source

    kind = kind.lower()
    if kind not in DEFAULT_NAMES:
        raise InputError(f"unknown format '{kind}'. {suggest(kind, DEFAULT_NAMES)}")
    out = out or results.folder / DEFAULT_NAMES[kind]
    source = open_source(results)
    try:
        _refuse_used(out, kind)
        out = out.resolve()
        out.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".export-", dir=out.parent)
    except OSError as error:
        raise InputError(f"{out}: cannot be created ({error.strerror}). Name another with --out.") from None
    with scratch as folder:
        draft = Path(folder) / "draft"
        importlib.import_module(f"{__name__}.{kind}").write(source, draft)
        _refuse_used(out, kind)
        if out.is_dir():  # an empty one, which Windows would not replace
            out.rmdir()
        os.replace(draft, out)
    return out


def _refuse_used(out: Path, kind: str) -> None:
    empty_folder = kind in _FOLDERS and out.is_dir() and not any(out.iterdir())
    if os.path.lexists(out) and not empty_folder:
        wanted = "a new or empty folder" if kind in _FOLDERS else "a new file"
        raise InputError(f"{out}: already in use. Remove it, or name {wanted} with --out.")
