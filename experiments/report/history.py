"""The `control` dataset in bins of time: its extremes over the swarm, and for each satellite that is shown."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from environment.compute.kernels import Array
from environment.design.devices import JOINTS
from experiments.report.charts import packed
from experiments.report.salvage import Columns, Salvage

JOINT_COLUMNS = tuple(f"joint_{index}" for index in range(JOINTS))
_OF_SOFTWARE = ("drag", "pointing_error_rad", "neighbours", "age_s")
COLUMNS = (
    "error_m",
    "altitude_m",
    "nose_angle_rad",
    "wheel_momentum_n_m_s",
    *JOINT_COLUMNS,
    *_OF_SOFTWARE,
)
TELEMETRY = "telemetry."
"""This begins the name of the history of a law's or a device's own column."""
_MOST_TELEMETRY = 32  # columns that are charted
_KEYS = ("time_s", "satellite")
_RATE = ("wx_rad_s", "wy_rad_s", "wz_rad_s")
_RIGID_DEVICES = {"wheels", "magnetorquers", "ideal"}
_BINS = 720  # about one for each pixel of a chart's width
# A cell is one bin of one satellite, and takes 5.3 bytes of the page.
_CELLS_A_COLUMN, _ALL_CELLS = 50_000, 500_000
_LEVELS = 65_534  # of an unsigned 16-bit number; the last means none


class Extremes:
    """The least and greatest value in each bin of samples; NaN where there was none."""

    def __init__(self, times: Array, bins: int, *shape: int) -> None:
        self.width = math.ceil(len(times) / bins)
        starts = np.arange(0, len(times), self.width)
        self.times = 0.5 * (times[starts] + times[np.minimum(starts + self.width, len(times)) - 1])
        self.least, self.most = np.full((2, *shape, len(starts)), np.nan, np.float32)


@dataclass
class History:
    """A history holds one column's extremes over time, for the swarm and for each satellite shown."""

    swarm: Extremes
    tracks: Extremes  # [shown satellite, bin]
    total: Array
    count: Array

    @property
    def mean(self) -> Array:
        return self.total / np.where(self.count, self.count, np.nan)

    @property
    def is_blank(self) -> bool:
        """Say whether it is zero or absent throughout."""
        return not np.nan_to_num([self.swarm.least, self.swarm.most]).any()

    def add(self, bins: Array, starts: Array, values: Array, rows: Array, cells: Array) -> None:
        """Take in a part: its `bins` begin at the rows `starts`, and `rows` go to `cells` of the tracks."""
        absent = np.isnan(values)
        counts, present = np.diff(starts, append=len(values)), values
        if absent.any():
            counts, present = counts - np.add.reduceat(absent, starts), np.where(absent, 0, values)
        self.count[bins] += counts
        self.total[bins] += np.add.reduceat(present, starts, dtype=float)
        shown = values[rows]
        for extreme, name in ((np.fmin, "least"), (np.fmax, "most")):
            extreme.at(getattr(self.swarm, name), bins, extreme.reduceat(values, starts))
            extreme.at(getattr(self.tracks, name).reshape(-1), cells, shown)

    def packed_tracks(self, factor: float, floor: float | None) -> dict[str, Any]:
        """Pack the tracks times `factor` in 16 bits: linear, or else logarithmic from `floor` up."""
        values = factor * np.array([self.tracks.least, self.tracks.most], float)
        values = np.log10(np.maximum(values, floor)) if floor else values
        finite = np.isfinite(values)
        low, high = (values[finite].min(), values[finite].max()) if finite.any() else (0.0, 0.0)
        step = (high - low) / _LEVELS or 1.0
        levels = np.where(finite, np.round((values - low) / step), _LEVELS + 1)
        return {"low": low, "step": step, "log": bool(floor), "levels": packed(levels, "u2")}


def read_histories(run: Salvage, places: Array) -> dict[str, History]:
    """Read the columns that hold anything. `places` has each satellite's index among those shown, or -1.

    A run with no slots is about attitude or orbits, so it also has `rate_rad_s`, from `states`.
    """
    rigid = run.outline.scenario and run.outline.devices <= _RIGID_DEVICES
    names = [name for name in COLUMNS if not (rigid and name in JOINT_COLUMNS)]
    recorded = []
    if parts := run.parts("telemetry"):
        recorded = [name for name in pq.read_schema(parts[-1]).names if name not in _KEYS][:_MOST_TELEMETRY]
    cells = min(_CELLS_A_COLUMN, _ALL_CELLS // (len(names) + len(recorded)))
    histories = _binned(run, run.stream("control", ("satellite", *names)), names, places, cells)
    if run.outline.shape == "none" and places.min() >= 0:
        rates = (
            part | {"rate_rad_s": np.linalg.norm([part[name] for name in _RATE], axis=0)}
            for part in run.stream("states", ("satellite", *_RATE))
        )
        histories |= _binned(run, rates, ["rate_rad_s"], places, cells)
    if recorded:
        renamed = (
            {name if name in _KEYS else TELEMETRY + name: values for name, values in part.items()}
            for part in run.stream("telemetry", ("satellite", *recorded))
        )
        histories |= _binned(run, renamed, [TELEMETRY + name for name in recorded], places, cells)
    return histories


def _binned(
    run: Salvage, parts: Iterable[Columns], names: Iterable[str], places: Array, most_cells: int
) -> dict[str, History]:
    times, shown = run.times, places.max() + 1
    free = np.isin(run.satellites["group"].to_numpy(), run.outline.free_groups)
    histories = {}
    for name in names:
        swarm, tracks = Extremes(times, _BINS), Extremes(times, min(_BINS, most_cells // shown), shown)
        histories[name] = History(swarm, tracks, *np.zeros((2, len(swarm.times))))
    for part in parts:
        own = slice(np.searchsorted(part["time_s"], times[-1], "right"))  # a killed run may have more
        moments, numbers = part["time_s"][own], part["satellite"][own]
        if not len(moments):
            continue
        changes = np.flatnonzero(np.diff(moments, prepend=-1.0))
        samples = np.searchsorted(times, moments[changes])
        bins, firsts = np.unique(samples // swarm.width, return_index=True)
        rows = np.flatnonzero(places[numbers] >= 0)
        columns = np.repeat(samples // tracks.width, np.diff(changes, append=len(moments)))[rows]
        cells = places[numbers[rows]] * len(tracks.times) + columns
        for name, history in histories.items():
            values = part[name][own].astype(np.float32, copy=False)
            if name in _OF_SOFTWARE and free.any():
                values = np.where(free[numbers], np.nan, values)
            history.add(bins, changes[firsts], values, rows, cells)
    return {name: history for name, history in histories.items() if not history.is_blank}
