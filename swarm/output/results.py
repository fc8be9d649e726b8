"""Reading a run's folder."""

import json
import re
import tomllib
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from environment.base.errors import InputError, suggest
from environment.compute.kernels import Array
from environment.compute.vectors import apply, cross
from environment.constants import J2
from environment.frames import inertial_to_orbital
from environment.turning import frame_rate
from swarm.output.datasets import EVERY_DATASET
from swarm.output.derived import STATE, derive, gravity_on
from swarm.output.ledger import Ledger, damage_error
from swarm.output.notebook import as_html
from swarm.scenario import Scenario, load_scenario

FORMAT = 1
"""The number of the format of a run's folder."""
_ONLY_WITH = {"link_events": "a formation, and a release after 0.1", "routes": "links.hops above 1"}


class Results:
    """A run's folder, finished or not. Nothing is read until it is asked for, and tables are not kept."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._ledger = folder, Ledger(folder)

    def __repr__(self) -> str:
        return (
            f"<Results of {self.folder}: {' '.join(self.summary.get('verdict', [self.summary['status']]))}>"
        )

    def _repr_html_(self) -> str:
        return as_html(self.summary, self.columns("swarm") if self.parts("swarm") else {})

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json, which has the status, the headline figures and the verdict."""
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    def has_summary(self) -> bool:
        """Return whether summary.json can be read, and is that of a run."""
        try:
            return {"format", "epoch"} <= self.summary.keys()
        except (OSError, ValueError, AttributeError):
            return False

    @property
    def epoch(self) -> datetime:
        """The date and time from which `time_s` counts."""
        return datetime.fromisoformat(self.summary["epoch"])

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario as it was run. If it names a Python file, this runs that file."""
        return load_scenario(self.folder / "scenario.toml")

    @cached_property
    def satellites(self) -> pa.Table:
        """The table of `satellite`, `name` and `group`, with a row for each satellite."""
        if not self._ledger.is_sound(path := self.folder / "satellites.parquet"):
            raise damage_error(self.folder, [path])
        return self._read(path)

    def parts(self, dataset: str) -> list[Path]:
        """Return a dataset's files in order of time. It raises if one is missing or damaged."""
        if dataset == "derived":
            raise InputError(
                "'derived' is worked out on demand, and has no files. Read it with table or array."
            )
        if dataset not in EVERY_DATASET:
            raise InputError(
                f"a run has no dataset '{dataset}'. {suggest(dataset, (*EVERY_DATASET, 'derived'))}"
            )
        sound, damaged = self._ledger.inspect(dataset)
        if damaged:
            raise damage_error(self.folder, damaged)
        return sound

    def _read(self, path: Path, columns: Sequence[str] | None = None) -> pa.Table:
        try:
            return pq.ParquetFile(path).read(columns, use_threads=False)
        except (OSError, pa.ArrowInvalid):
            raise InputError(f"{path} is damaged. Remove it, and `aeroswarm resume {self.folder}`.") from None

    def table(self, dataset: str = "states", columns: Sequence[str] | None = None) -> pa.Table:
        """Return a whole dataset as an Arrow table, in order of time and then of satellite."""
        if dataset == "derived":
            table = derive(self.table("states", ("time_s", "satellite", *STATE)), self.epoch)
            known = table.column_names
        elif paths := self.parts(dataset):
            parts = [self._read(path, columns) for path in paths]
            # A run that an older release began has fewer columns in its first parts.
            table, known = pa.concat_tables(parts, promote_options="default"), None
        elif dataset in _ONLY_WITH and self.parts("states"):
            raise InputError(
                f"{self.folder}: this run has no '{dataset}', which needs {_ONLY_WITH[dataset]}."
            )
        elif dataset == "telemetry" and self.parts("states"):
            raise InputError(
                f"{self.folder}: no law or device of this run has TELEMETRY, so it recorded none."
            )
        else:
            raise InputError(
                f"{self.folder}: the run stopped before it wrote any results. Resume or repeat it."
            )
        if unknown := [column for column in columns or () if column not in table.column_names]:
            known = known or pq.read_schema(self.parts(dataset)[-1]).names
            items = [name for name in known if re.fullmatch(rf"{re.escape(unknown[0])}_\d+", name)]
            remedy = (
                f"Ask for its items, '{items[0]}' to '{items[-1]}'." if items else suggest(unknown[0], known)
            )
            raise InputError(f"'{dataset}' has no column '{unknown[0]}'. {remedy}")
        return table.select(list(dict.fromkeys(columns))) if columns else table

    def columns(self, dataset: str, *names: str) -> dict[str, Array]:
        """Return these columns of a dataset, or else all of them, as NumPy arrays."""
        table = self.table(dataset, names or None)
        return {name: table[name].to_numpy() for name in table.column_names}

    @property
    def times(self) -> Array:
        """The seconds since the epoch of each output sample."""
        return self.columns("swarm", "time_s")["time_s"]

    def array(self, dataset: str, *names: str) -> Array:
        """Return columns of `states` or `control` as [time, satellite, column], or [time, satellite] for one.

        A satellite that has left the run is NaN.
        """
        columns, times = self.columns(dataset, *dict.fromkeys(("time_s", "satellite", *names))), self.times
        rows = np.searchsorted(times, columns["time_s"])
        # A run that was killed may have one part more of one dataset than of another.
        kept = rows < len(times)
        values = np.full((len(times), len(self.satellites), len(names)), np.nan)
        for index, name in enumerate(names):
            values[rows[kept], columns["satellite"][kept], index] = columns[name][kept]
        return values[..., 0] if len(names) == 1 else values

    def states(self) -> Array:
        """Return inertial position and velocity as [time, satellite, 6]."""
        return self.array("states", *STATE)

    def relative_states(self, origin: int | None = None) -> Array:
        """Return position and velocity as [time, satellite, 6] in the turning orbital frame.

        Its origin is the satellite `origin`, or else the centroid of those flying. Its x axis is along track,
        y is along the orbit's normal, and z is up.
        """
        states = self.states()
        members = states if origin is None else states[:, [origin]]
        pulls = gravity_on(members, self._oblateness())
        with np.errstate(invalid="ignore"):
            centre, pull = (
                np.nansum(values, axis=1) / np.isfinite(values).sum(axis=1) for values in (members, pulls)
            )
        position, velocity = np.split(centre.T[..., None], 2)
        offset, offset_rate = np.split(np.moveaxis(states - centre[:, None], -1, 0), 2)
        axes = np.array([inertial_to_orbital(state[:3], state[3:]) for state in centre])
        rows = np.moveaxis(axes, 0, -1)[..., None]
        turning = frame_rate(position, velocity, pull.T[..., None])
        return np.stack(
            [*apply(rows, offset), *apply(rows, offset_rate - np.array(cross(turning, offset)))], axis=-1
        )

    def _oblateness(self) -> float:
        """Return the J2 of the run's gravity without loading its scenario, which may run the user's code."""
        path = self.folder / "scenario.toml"
        try:
            model = tomllib.loads(path.read_text(encoding="utf-8"))["environment"]["gravity"]["model"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{path}: this cannot be read. Restore it.") from None
        return 0.0 if model == "point-mass" else J2


def open_run(folder: Path | str) -> Results:
    """Return the results in a run's folder."""
    results = Results(Path(folder))
    if not results.has_summary():
        if Ledger(results.folder).path.exists():
            raise damage_error(results.folder, [results.folder / "summary.json"])
        raise InputError(
            f"{folder}: this is not a run's folder, as it has no readable summary.json of a run. "
            "Name the folder that `aeroswarm run` wrote."
        )
    if (number := results.summary["format"]) != FORMAT:
        raise InputError(
            f"{folder}: this release reads run format {FORMAT}, not {number}. Upgrade aeroswarm."
        )
    return results
