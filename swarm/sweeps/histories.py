"""A few of each run's columns at a few times, which a sweep keeps even when it discards the runs."""

import math
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from swarm.output.results import Results

History = dict[str, list[float | None]]

COLUMNS = ("worst_error_m", "radius_m", "closest_m", "mean_altitude_m", "components")
_SAMPLES = 61  # which is enough for a chart


def history_of(results: Results) -> History:
    """Return `COLUMNS` at evenly spaced outputs of a complete run. `closest_m` is the least since the last."""
    swarm, graph = results.columns("swarm"), results.columns("graph", "time_s", "components")
    rows = np.unique(np.linspace(0, len(swarm["time_s"]) - 1, _SAMPLES).round().astype(int))
    columns = {name: swarm[name][rows] for name in ("time_s", *COLUMNS) if name in swarm}
    columns["closest_m"] = np.fmin.reduceat(swarm["closest_m"], np.r_[0, rows[:-1] + 1])
    surveys = np.searchsorted(graph["time_s"], columns["time_s"], "right")
    columns["components"] = np.r_[np.nan, graph["components"]][surveys]
    return {
        name: [float(f"{value:.9g}") if math.isfinite(value) else None for value in values.tolist()]
        for name, values in columns.items()
    }


def history_table(histories: Sequence[History | None]) -> pa.Table:
    """Return the histories of a sweep's runs as one table, each with the number of its `row` in runs.parquet."""
    kept = [(row, history) for row, history in enumerate(histories) if history]
    columns = {"row": pa.array([row for row, history in kept for _ in history["time_s"]], pa.int64())}
    for name in ("time_s", *COLUMNS):
        columns[name] = pa.array([value for _, history in kept for value in history[name]], pa.float64())
    return pa.table(columns)
