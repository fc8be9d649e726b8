"""A run's `checkpoints/`: the two newest states, each a NumPy `.npz` file of named arrays, with no pickles."""

import hashlib
import json
import re
import shutil
import zipfile
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from environment.base.errors import InputError
from environment.base.folders import flush, replacing
from swarm.driver.npz import read_member, write_member
from swarm.output.datasets import DRAFTS, EVERY_DATASET, part_path
from swarm.output.ledger import Ledger, describe, inputs_of, segment_of
from swarm.simulation.state import Checkpoint, Pieces, State

FORMAT = 1
_KEPT = 2  # so that one is left if the newest is damaged


class Checkpoints:
    """A checkpoint vouches for the results before it: they are on the disk before it is."""

    def __init__(self, folder: Path) -> None:
        self._run, self._folder, self._ledger = folder, folder / "checkpoints", Ledger(folder)
        self._vouched_segments = self._vouched_bytes = 0

    def save(self, segment: int, segment_every: int, state: Pieces) -> None:
        """Write the checkpoint from which `segment` is flown, whole or not at all. Call `secure` first."""
        about = {
            "format": FORMAT,
            "aeroswarm": version("aeroswarm"),
            "segment": segment,
            "segment_every": segment_every,
            "inputs": self._digest_of_inputs(),
            "result_bytes": self._vouched_bytes,
            "arrays": list(state),
        }
        self._folder.mkdir(exist_ok=True)
        with (
            replacing(self._folder / f"segment-{segment:06d}.npz") as draft,
            zipfile.ZipFile(draft, "w") as archive,
        ):
            archive.writestr("about.json", json.dumps(about))
            for name, pieces in state.items():
                write_member(archive, name, pieces)
        for _, path in self._files()[_KEPT:]:
            path.unlink()

    def secure(self, segments: int) -> None:
        """Have the results of the first `segments` reach the disk, so that they outlast a loss of power."""
        parts = list(self._parts(range(self._vouched_segments, segments)))
        flush(*parts, *{part.parent for part in parts}, self._ledger.path)
        if not self._vouched_segments:
            flush(*inputs_of(self._run), *self._run.glob("inputs"), *self._run.glob("*.parquet"), self._run)
        self._vouched_bytes += sum(part.stat().st_size for part in parts)
        self._vouched_segments = segments

    def newest(self, say: Callable[[str], None]) -> Checkpoint | None:
        """Return the newest checkpoint that is sound, as are the results before it, if any. No file is changed."""
        damaged = self._ledger.damaged() if self._files() else []
        for _, path in self._files():
            try:
                about, state = _read(path)
            except (InputError, MemoryError):
                raise
            except Exception:  # Damage can surface in zipfile, json or NumPy as nearly any exception.
                say(f"{path} is damaged. Going back to the checkpoint before it, or else to the start.")
                continue
            if about["inputs"] != self._digest_of_inputs():
                raise InputError(
                    f"{self._run}: scenario.toml or inputs/ has changed since the run began. Undo the change, "
                    "or run the changed scenario into a new folder."
                )
            lost = [part for part in damaged if 0 <= segment_of(part) < about["segment"]]
            if not lost and about["result_bytes"] == self._size_of(about["segment"]):
                return Checkpoint(about["segment"], about["segment_every"], state)
            problem = describe(lost) if lost else "Earlier results are missing or changed"
            say(f"{problem}, so {path.name} cannot be used.")
        return None

    def rewind(self, segment: int) -> None:
        """Remove all that was written from this segment on, the latest first, as it will be written again."""
        for number, path in self._files():
            if number > segment:
                path.unlink()
        self._ledger.rewind(segment)
        parts = [found for name in EVERY_DATASET for found in _numbered(self._run / name, "part-*.parquet")]
        for number, path in sorted(parts, reverse=True):
            if number >= segment:
                path.unlink()
        for name in (*EVERY_DATASET, self._folder.name):
            for draft in (self._run / name).glob(".*.partial"):
                draft.unlink()
        for drafts in self._run.glob(f"{DRAFTS}*"):
            shutil.rmtree(drafts, ignore_errors=True)
        self._vouched_segments, self._vouched_bytes = segment, self._size_of(segment)

    def clear(self) -> None:
        """Remove all the checkpoints, as the run is complete."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _files(self) -> list[tuple[int, Path]]:
        """Return each checkpoint's segment and path, the newest first."""
        return sorted(_numbered(self._folder, "segment-*.npz"), reverse=True)

    def _parts(self, segments: range) -> Iterator[Path]:
        paths = (part_path(self._run, name, segment) for segment in segments for name in EVERY_DATASET)
        return (path for path in paths if path.exists())

    def _size_of(self, segments: int) -> int:
        """Return the bytes of the results of the first `segments`."""
        return sum(path.stat().st_size for path in self._parts(range(segments)))

    def _digest_of_inputs(self) -> str:
        digest = hashlib.sha256()
        for path in inputs_of(self._run):
            digest.update(path.read_bytes())
        return digest.hexdigest()


def _read(path: Path) -> tuple[dict[str, Any], State]:
    """Return a checkpoint's about.json and its arrays. It raises if the CRC-32 of any is wrong."""
    with zipfile.ZipFile(path) as archive:
        about = json.loads(archive.read("about.json"))
        if about["format"] > FORMAT:
            raise InputError(
                f"{path}: this release reads checkpoint format {FORMAT}, not {about['format']}. Upgrade aeroswarm."
            )
        return about, {name: read_member(archive, path, name) for name in about["arrays"]}


def _numbered(folder: Path, pattern: str) -> list[tuple[int, Path]]:
    """Return each file of this pattern whose name ends in a number, with that number."""
    matches = ((re.fullmatch(r"\w+-(\d+)", path.stem), path) for path in folder.glob(pattern))
    return [(int(match[1]), path) for match, path in matches if match]
