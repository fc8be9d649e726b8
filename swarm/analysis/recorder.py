"""Turns each segment's report into one part of every Parquet dataset. docs/results.md lists the columns."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from environment.compute.joining import columns_of
from environment.compute.kernels import Array, Records
from environment.design.devices import ALERTS
from environment.truth.flow import DIVERGED, FLYING
from swarm.analysis.approaches import Approaches, Found
from swarm.analysis.graph import connectivity
from swarm.analysis.link_tables import events_table, routes_table, totals_table
from swarm.analysis.recovery import radii
from swarm.analysis.scores import Scorer
from swarm.output.datasets import DATASETS, part_path
from swarm.output.encoding import encoded
from swarm.output.ledger import Ledger, inputs_of
from swarm.setup.mission import Mission
from swarm.setup.slots import slot_table
from swarm.simulation.samples import Readout

_EVENTS = pa.schema(
    {
        "time_s": pa.float64(),
        "satellite": pa.int64(),
        "kind": pa.string(),
        "other": pa.int64(),
        "value": pa.float64(),
    }
)
_VECTORS = {
    "position": ("x_m", "y_m", "z_m"),
    "velocity": ("vx_m_s", "vy_m_s", "vz_m_s"),
    "attitude": ("qx", "qy", "qz", "qw"),
    "rate": ("wx_rad_s", "wy_rad_s", "wz_rad_s"),
}
Columns = Mapping[str, Array]
Event = tuple[float, int, str, int | None, float | None]


class Recorder:
    """`slip` and `alerts` are all that it carries from one segment to the next."""

    def __init__(self, mission: Mission, folder: Path) -> None:
        scenario = mission.scenario
        self._mission, self._clock, self._folder = mission, mission.clock, folder
        self._scorer, self._ledger = Scorer(mission), Ledger(folder)
        self._approaches = Approaches(mission.count, scenario.close_approach, mission.j2)
        self.slip = self._scorer.slip
        self.alerts = np.zeros(mission.count, np.int64)

    def carried(self) -> dict[str, Array]:
        """Return `slip` and `alerts`, as live arrays."""
        return {"slip": self.slip, "alerts": self.alerts}

    def begin(self) -> None:
        """Make the datasets' folders, and list the satellites."""
        for name in (*DATASETS, *["telemetry"] * bool(self._mission.telemetry)):
            (self._folder / name).mkdir(exist_ok=True)
        self._ledger.write(self._folder / "satellites.parquet", self.roster())
        formation = self._mission.scenario.formation
        if formation and formation.shape == "elements":
            self._ledger.write(self._folder / "slots.parquet", slot_table(self._mission.schedule))
        self._ledger.rewind()
        self._ledger.enter(inputs_of(self._folder))

    def roster(self) -> Any:
        """Return the table of the satellites."""
        fleets = self._mission.fleets
        groups = np.repeat([fleet.name for fleet in fleets], [fleet.count for fleet in fleets])
        roster = {
            "satellite": np.arange(self._mission.count),
            "name": self._mission.names(),
            "group": groups.tolist(),
            **{key: pa.array(rows.tolist(), from_pandas=True) for key, rows in self._mission.drawn.items()},
        }
        return pa.table(roster)

    def record(self, segment: int, report: Readout, until: int) -> None:
        """Write a segment's rows, up to and including the start of window `until`."""
        self.store(segment, encoded(segment, self.tables(segment, report, until)))

    def store(self, segment: int, parts: Mapping[str, Any]) -> None:
        """Write a segment's part of each dataset, given as the bytes of a Parquet file."""
        for name, content in parts.items():
            (self._folder / name).mkdir(exist_ok=True)
            self._ledger.put(part_path(self._folder, name, segment), content)
        self._ledger.enter()

    def tables(
        self,
        segment: int,
        report: Readout,
        until: int,
        each_satellite: bool = True,
        scored: Callable[[], None] | None = None,
    ) -> dict[str, Any]:
        """Return a segment's rows of each dataset. `states` and `control` are there only for `each_satellite`.

        If every satellite has left the run, they end with the first sample that shows it.
        `scored` is called as soon as `slip` is that of the segment's end.
        """
        if not np.any(report.fates == FLYING):
            last = report.left_at.max()
            until = min([until, *(window for window in self._clock.outputs_of(segment) if window >= last)])
        windows = np.array([window for window in self._clock.outputs_of(segment) if window <= until])
        times = self._clock.times(windows)
        sampled = report.samples[: len(times)]
        places, angles = self._scorer.score(times, sampled)
        if scored:
            scored()
        marks = np.array([window for window in self._clock.marks_of(segment) if window < windows[-1]], int)
        new = slice(1 if segment else 0, None)
        found = self._approaches.find(
            times, sampled, self._clock.times(marks), report.trail[: len(marks)], new.start
        )

        windows, times, places, samples = windows[new], times[new], places[new], columns_of(sampled[new])
        rows = _Rows(times, samples["status"] == FLYING)
        tables = {
            **(
                {"states": _states(rows, samples), "control": _control(rows, samples, places)}
                if each_satellite
                else {}
            ),
            "swarm": _swarm(
                times, samples, places, angles[new], found.closest[new], self._scorer.conflicts(samples)
            ),
            "links": totals_table(times, report.counts[new][: len(times)]),
            **self._graph(windows, times, samples, report.edges[report.edges["window"] <= until]),
            "events": self._events(segment, until, report, times, samples, found),
        }
        if names := self._mission.telemetry:
            values = np.moveaxis(report.telemetry[new][: len(times)], -1, 0)
            tables["telemetry"] = rows.keys | {
                name: rows(column) for name, column in zip(names, values, strict=True)
            }
        scenario, end = self._mission.scenario, self._clock.time(until)
        if scenario.formation and (len(report.link_events) or segment == 0):
            tables["link_events"] = events_table(report.link_events, end)
        if scenario.formation and scenario.links.hops > 1:
            tables["routes"] = routes_table(report.routes, end)
        return tables

    def _graph(self, windows: Array, times: Array, samples: Columns, edges: Records) -> dict[str, Any]:
        every = self._clock.survey_every
        surveyed = np.flatnonzero((windows % every == 0) & (windows > 0)) if every else np.empty(0, int)
        figures = np.empty((len(surveyed), 3))
        for row, figure in zip(surveyed, figures, strict=True):
            now, working = edges[edges["window"] == windows[row]], samples["in_formation"][row]
            figure[:] = connectivity(
                now["receiver"], now["sender"], working & (samples["status"][row] == FLYING)
            )
        return {
            "graph": {
                "time_s": times[surveyed],
                "components": figures[:, 0].astype(np.int64),
                "largest_component": figures[:, 1].astype(np.int64),
                "algebraic_connectivity": figures[:, 2],
            },
            "edges": {
                "time_s": times[np.searchsorted(windows, edges["window"])],
                "receiver": edges["receiver"].astype(np.int32),
                "sender": edges["sender"].astype(np.int32),
            },
        }

    def _events(
        self, segment: int, until: int, report: Readout, times: Array, samples: Columns, found: Found
    ) -> Any:
        clock, start = self._clock, self._clock.windows_of(segment).start
        after = start if segment else -1
        events: list[Event] = []
        for number in np.flatnonzero((report.left_at > start) & (report.left_at <= until + 1)).tolist():
            kind = "not-finite" if report.fates[number] == DIVERGED else "re-entry"
            time = float(report.ended[number]) or clock.time(int(report.left_at[number]))
            events.append((time, number, kind, None, None))
        for episode in self._mission.episodes:
            for moment, suffix in ((episode.start, ""), (episode.end, "-ends")):
                if after < (window := clock.window_at(moment)) <= until:
                    kind = episode.fault.kind + suffix
                    events += [
                        (clock.time(window), number, kind, None, None)
                        for number in episode.satellites.tolist()
                    ]
        first_row = len(found.limits) - len(times)
        for distance, time, first, second, _ in found.close[found.close["output"] >= first_row].tolist():
            events.append((time, first, "close-approach", second, distance))
        for row in np.flatnonzero(found.limits[first_row:] < self._mission.scenario.close_approach):
            first, limit = int(found.closest["first"][first_row + row]), found.limits[first_row + row]
            events.append((times[row], first, "crowded", None, limit))
        alerts = np.vstack([self.alerts, samples["alerts"]])
        raised, self.alerts[:] = alerts[1:] & ~alerts[:-1], alerts[-1]
        for bit, kind in ALERTS.items() if raised.any() else ():
            events += [
                (times[row], number, kind, None, None) for row, number in np.argwhere(raised & bit).tolist()
            ]
        events.sort(key=lambda event: event[:3])
        columns = zip(*events, strict=True) if events else [()] * len(_EVENTS)
        return pa.Table.from_arrays(
            [pa.array(column, field.type) for column, field in zip(columns, _EVENTS, strict=True)],
            schema=_EVENTS,
        )


class _Rows:
    """It flattens [output, satellite] to the rows of the satellites that are flying."""

    def __init__(self, times: Array, flying: Array) -> None:
        self._flying = None if flying.all() else flying
        numbers = np.broadcast_to(np.arange(flying.shape[1]), flying.shape)
        self.keys = {
            "time_s": self(np.broadcast_to(times[:, None], flying.shape)),
            "satellite": self(numbers),
        }

    def __call__(self, values: Array, dtype: Any = None) -> Array:
        return np.ascontiguousarray(values if self._flying is None else values[self._flying], dtype).reshape(
            -1
        )


def _states(rows: _Rows, samples: Columns) -> Columns:
    columns = dict(rows.keys)
    for field, names in _VECTORS.items():
        columns |= {name: rows(samples[field][..., axis]) for axis, name in enumerate(names)}
    return columns


def _control(rows: _Rows, samples: Columns, places: Records) -> Columns:
    floats = {
        "altitude_m": places["altitude"],
        "error_m": places["distance"],
        **{
            f"error_{name}_m": places["error"][..., axis]
            for axis, name in enumerate(("along", "across", "up"))
        },
        "drag": samples["drag"],
        "pointing_error_rad": samples["pointing_error"],
        "nose_angle_rad": samples["nose_angle"],
        "wheel_momentum_n_m_s": samples["wheel_momentum"],
        **{f"joint_{index}": joint for index, joint in enumerate(np.moveaxis(samples["joints"], -1, 0))},
        "age_s": samples["age"],
        "density_kg_m3": samples["density"],
        "drag_acceleration_m_s2": samples["deceleration"],
    }
    return {
        **rows.keys,
        "in_formation": rows(samples["in_formation"]),
        "slot": rows(samples["slot_number"], np.int32),
        "neighbours": rows(samples["neighbours"], np.int32),
        **{name: rows(values, np.float32) for name, values in floats.items()},
    }


def _swarm(
    times: Array, samples: Columns, places: Records, angles: Array, closest: Records, conflicts: Array
) -> Columns:
    flying = samples["status"] == FLYING
    working = flying & samples["in_formation"]
    counted = np.where(working.any(axis=1, keepdims=True), working, flying)
    altitudes = places["altitude"]
    with np.errstate(invalid="ignore"):
        mean_altitude = np.sum(altitudes, axis=1, where=counted) / counted.sum(axis=1)
    return {
        "time_s": times,
        "flying": flying.sum(axis=1),
        "in_formation": working.sum(axis=1),
        "worst_error_m": np.fmax.reduce(places["distance"], axis=1),
        "slot_conflicts": conflicts,
        "mean_altitude_m": mean_altitude,
        "lowest_altitude_m": np.fmin.reduce(np.where(counted, altitudes, np.nan), axis=1),
        "radius_m": radii(samples["position"], counted),
        "image_angle_rad": angles,
        "closest_m": np.where(np.isfinite(closest["distance"]), closest["distance"], np.nan),
        "closest_time_s": closest["time"],
        "closest_first": closest["first"],
        "closest_second": closest["second"],
    }
