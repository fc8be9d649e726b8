"""`parts.csv`, the record of a run's files: each one's size and CRC-32, so that loss and damage are noticed."""

import csv
import io
import re
import zlib
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from environment.base.errors import InputError
from environment.base.folders import replacing
from environment.base.streaming import Draft, Stream, StreamWriter
from environment.compute.kernels import Array
from swarm.output.datasets import EVERY_DATASET, part_path

NAME = "parts.csv"

_HEADING = ("file", "bytes", "crc32")
_IN_EVERY_SEGMENT = ("states", "control", "swarm", "links")
_CHUNK = 1 << 22  # bytes that are read at a time

Stamp = tuple[int, str]
"""A file's size, and its CRC-32 in hexadecimal."""


class Ledger:
    """A file is entered after it is in place, so one that is not entered yet is taken if Parquet can open it.

    Release 0.1 kept no record. In its folders only a gap in the numbers or a part cut short is noticed.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self.path = folder, folder / NAME
        self._unentered: dict[str, Stamp] = {}
        self._checked: dict[Path, tuple[tuple[int, int], Stamp]] = {}

    def write(self, path: Path, table: pa.Table) -> None:
        """Write a Parquet file, whole or not at all. The next `enter` records it."""
        stream = pa.BufferOutputStream()
        pq.write_table(table, stream)
        self.put(path, stream.getvalue())

    def put(self, path: Path, content: pa.Buffer | Array | Stream | Draft) -> None:
        """Put a file in place, whole or not at all. The next `enter` records it."""
        if isinstance(content, Draft):
            content.path.replace(path)
            size, checksum = content.size, content.checksum
        elif isinstance(content, Stream):
            with replacing(path, durable=False) as draft:
                self._stream_writer.write(draft, content.chunks)
            size, checksum = content.size, content.checksum
        else:
            raw = memoryview(content)  # type: ignore[arg-type]
            with replacing(path, durable=False) as draft:
                size, checksum = draft.write_bytes(raw), zlib.crc32(raw)
        self._unentered[self._name(path)] = size, f"{checksum:08x}"

    def enter(self, others: Iterable[Path] = ()) -> None:
        """Record what has been written, and these other files as they are."""
        stamps = self._unentered | {self._name(path): self._stamp(path) for path in others}
        with self.path.open("ab") as file:
            file.write(_lines(stamps, heading=not file.tell()))
        self._unentered = {}

    def rewind(self, segment: int | None = None) -> None:
        """Forget the parts from this segment on, and any line that a crash left unfinished."""
        kept = {
            name: stamp
            for name, stamp in self._entries().items()
            if segment is None or segment_of(Path(name)) < segment
        }
        with replacing(self.path, durable=False) as draft:
            draft.write_bytes(_lines(kept, heading=True))

    def inspect(self, dataset: str) -> tuple[list[Path], list[Path]]:
        """Return a dataset's sound parts, and those that are missing or damaged, each in order of time."""
        entries = self._entries()
        paths = {
            self._folder / name for name in entries if re.fullmatch(rf"{dataset}/part-\d+\.parquet", name)
        }
        paths |= set((self._folder / dataset).glob("part-*.parquet"))
        if dataset in _IN_EVERY_SEGMENT:
            found = (
                path for name in _IN_EVERY_SEGMENT for path in (self._folder / name).glob("part-*.parquet")
            )
            last = max(map(segment_of, found), default=0)
            paths |= {part_path(self._folder, dataset, segment) for segment in range(last)}
        sound = {path for path in paths if self._is_sound(path, entries)}
        return sorted(sound), sorted(paths - sound)

    def damaged(self) -> list[Path]:
        """Return every Parquet file of the run that is missing or damaged."""
        entries = self._entries()
        tables = {"satellites.parquet", *(name for name in entries if re.fullmatch(r"\w+\.parquet", name))}
        return [
            *(path for name in sorted(tables) if not self._is_sound(path := self._folder / name, entries)),
            *(path for dataset in EVERY_DATASET for path in self.inspect(dataset)[1]),
        ]

    def is_sound(self, path: Path) -> bool:
        """Return whether a file is as it was entered or, if it was not entered, whether Parquet can open it."""
        return self._is_sound(path, self._entries())

    def changed(self, paths: Iterable[Path]) -> list[Path]:
        """Return those of these files that were entered, and have changed since."""
        entries = self._entries()
        return [path for path in paths if self._name(path) in entries and not self._is_sound(path, entries)]

    @cached_property
    def _stream_writer(self) -> StreamWriter:
        return StreamWriter()

    def _is_sound(self, path: Path, entries: dict[str, Stamp]) -> bool:
        try:
            if stamp := entries.get(self._name(path)):
                return self._stamp(path) == stamp
            pq.read_metadata(path)
        except (OSError, pa.ArrowException):
            return False
        return True

    def _name(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _stamp(self, path: Path) -> Stamp:
        """Return a file's stamp. The file is read again only if it has been written since it was last read."""
        status = path.stat()
        version = status.st_size, status.st_mtime_ns
        if path not in self._checked or self._checked[path][0] != version:
            checksum = 0
            with path.open("rb") as file:
                while chunk := file.read(min(_CHUNK, status.st_size + 1)):
                    checksum = zlib.crc32(chunk, checksum)
            self._checked[path] = version, (status.st_size, f"{checksum:08x}")
        return self._checked[path][1]

    def _entries(self) -> dict[str, Stamp]:
        """Return each entered file's stamp, by its name. A line that is damaged or unfinished is passed over."""
        try:
            text = self.path.read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return {}
        lines = re.findall(r"^([^\0\r\n]{1,1000}),(\d{1,18}),([0-9a-f]{8})$", text, re.MULTILINE)
        return {next(csv.reader([name]))[0]: (int(size), checksum) for name, size, checksum in lines}


def inputs_of(folder: Path) -> list[Path]:
    """Return a run's scenario.toml and the copies that it names, but not what an editor or Python left there."""
    scenario = folder / "scenario.toml"
    text = scenario.read_text(encoding="utf-8", errors="replace")
    return [scenario, *(path for path in sorted(folder.glob("inputs/*")) if f'"inputs/{path.name}"' in text)]


def segment_of(path: Path) -> int:
    """Return the number of a dataset's part, or -1 for any other file."""
    match = re.fullmatch(r"part-(\d{1,7})\.parquet", path.name)
    return int(match[1]) if match else -1


def describe(damaged: list[Path]) -> str:
    """Return a clause that names the first of these files, and counts the others."""
    first, others = damaged[0], len(damaged) - 1
    files_are = "files are" if others > 1 else "file is"
    more = f", and {others} more {files_are} missing or damaged" if others else ""
    return f"{first} is {'damaged' if first.exists() else 'missing'}{more}"


def damage_error(folder: Path, damaged: list[Path]) -> InputError:
    """Return the error that names these damaged files of a run, and says how to mend them."""
    return InputError(f"{describe(damaged)}. `aeroswarm resume {folder}` flies the run again to mend it.")


def _lines(stamps: dict[str, Stamp], heading: bool) -> bytes:
    text = io.StringIO()
    rows = [_HEADING] * heading + [(name, str(size), checksum) for name, (size, checksum) in stamps.items()]
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8", errors="replace")
