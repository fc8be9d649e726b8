"""A run's states, a piece at a time, so that a run of any size can be exported."""

import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

import erfa
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.constants import DAY
from environment.time import as_utc
from experiments.export.sampling import Sampling
from swarm.output.results import Results

STATE = ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s")
QUATERNION = ("qx", "qy", "qz", "qw")
BODY_RATE = ("wx_rad_s", "wy_rad_s", "wz_rad_s")

_PIECE_ROWS = 20_000  # that are read at a time
_SORTED_ROWS = 500_000  # that are held in memory before they are dealt to the satellites' files


@dataclass(frozen=True)
class SatelliteRows:
    """One satellite's rows, in a file. It is read and never mapped, since Windows cannot delete a mapped file."""

    file: Path
    width: int

    @property
    def rows(self) -> int:
        return self.file.stat().st_size // (8 * self.width)

    def span(self) -> Array:
        """Return the first time and the last."""
        return np.array([self._read(row, 1)[0, 0] for row in (0, self.rows - 1)])

    def pieces(self) -> Iterator[Array]:
        return (self._read(first, _PIECE_ROWS) for first in range(0, self.rows, _PIECE_ROWS))

    def _read(self, first: int, count: int) -> Array:
        values = np.fromfile(
            self.file, count=min(count, self.rows - first) * self.width, offset=8 * first * self.width
        )
        return values.reshape(-1, self.width)


@dataclass(frozen=True)
class RunStates:
    """The states of a run that is being exported, with its satellites' names and groups."""

    title: str
    epoch: datetime
    names: list[str]
    groups: list[str]
    parts: list[Path]  # Parquet files, with rows in order of time and then satellite

    def batches(self, columns: Sequence[str]) -> Iterator[tuple[Array, Array]]:
        """Yield each row's satellite, and its `columns` side by side."""
        for part in self.parts:
            with _reading(part), pq.ParquetFile(part) as file:
                for batch in file.iter_batches(
                    _PIECE_ROWS, columns=["satellite", *columns], use_threads=False
                ):
                    numbers = np.column_stack([batch[column].to_numpy() for column in columns])
                    yield batch["satellite"].to_numpy().astype(np.int64), numbers

    @cached_property
    def sampling(self) -> Sampling:
        return Sampling.of(rows for _, rows in self.batches(["time_s", *STATE, *BODY_RATE]))

    def tracks(self, scratch: Path, columns: Sequence[str]) -> Iterator[tuple[int, SatelliteRows]]:
        """Yield each satellite's rows of time and `columns`. They are sorted through a hidden folder in `scratch`."""
        with tempfile.TemporaryDirectory(prefix=".sorting-", dir=scratch) as folder:
            waiting: list[tuple[Array, Array]] = []
            count = 0
            for batch in self.batches(["time_s", *columns]):
                waiting.append(batch)
                if (count := count + len(batch[0])) >= _SORTED_ROWS:
                    _deal(waiting, Path(folder))
                    waiting, count = [], 0
            if waiting:
                _deal(waiting, Path(folder))
            for satellite in range(len(self.names)):
                if (file := Path(folder) / str(satellite)).exists():
                    yield satellite, SatelliteRows(file, 1 + len(columns))

    def dates(self, times: Array) -> list[str]:
        """Return UTC to the microsecond, with no zone. A time inside a leap second reads 23:59:60."""
        epoch = as_utc(self.epoch)
        distinct, where = np.unique(times, return_inverse=True)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", erfa.ErfaWarning)  # of years past its table of leap seconds
            start = erfa.dtf2d("UTC", *epoch.timetuple()[:5], epoch.second + 1e-6 * epoch.microsecond)
            day, fraction = erfa.utctai(*start)
            days, seconds = np.divmod(distinct, DAY)
            parts = erfa.d2dtf("UTC", 6, *erfa.taiutc(day + days, fraction + seconds / DAY))
        texts = [
            f"{year:04}-{month:02}-{date:02}T{hour:02}:{minute:02}:{second:02}.{micro:06}"
            for year, month, date, (hour, minute, second, micro) in zip(
                *(p.tolist() for p in parts), strict=True
            )
        ]
        return [texts[index] for index in where.tolist()]


def open_source(results: Results) -> RunStates:
    """Return a run's states for export. Raise an error if it has none."""
    with _reading(results.folder / "satellites.parquet"):
        names, groups = (results.satellites[column].to_pylist() for column in ("name", "group"))
    counts = Counter(names)  # readers tell satellites apart by name
    names = [name if counts[name] == 1 else f"{name} ({index})" for index, name in enumerate(names)]
    source = RunStates(results.folder.resolve().name, results.epoch, names, groups, results.parts("states"))
    if next(source.batches(["time_s"]), None) is None:
        raise InputError(
            f"{results.folder}: the run stopped before it wrote any states. Resume or repeat it."
        )
    return source


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, pa.ArrowException):
        raise InputError(f"{path}: the file is missing or damaged. Repeat the run.") from None


def without_flips(pieces: Iterable[Array]) -> Iterator[Array]:
    """Yield rows of time and a quaternion, each with the sign nearer to the one before, as interpolation needs."""
    last = np.array([[0.0, 0.0, 0.0, 1.0]])
    for piece in pieces:
        chain = np.concatenate([last, piece[:, 1:]])
        piece[:, 1:] *= np.cumprod(np.where((chain[1:] * chain[:-1]).sum(axis=1) < 0.0, -1.0, 1.0))[:, None]
        last = piece[-1:, 1:]
        yield piece


def _deal(batches: list[tuple[Array, Array]], folder: Path) -> None:
    """Append rows to a file for each satellite."""
    satellites, numbers = (np.concatenate(column) for column in zip(*batches, strict=True))
    order = np.argsort(satellites, kind="stable")
    present, starts = np.unique(satellites[order], return_index=True)
    for satellite, rows in zip(present, np.split(order, starts[1:]), strict=True):
        with (folder / str(satellite)).open("ab") as file:
            file.write(numbers[rows].tobytes())
