"""A run's charts of time. Those that would show nothing are left out."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from comms.counts import CAUSES
from environment.base.wording import say_length, say_time
from environment.compute.kernels import Array
from experiments.report.axes import add_limit, as_counts, space_log_ticks, widen_if_flat
from experiments.report.history import History
from experiments.report.page import Chart, Section, line_chart
from experiments.report.quantities import quantities_of
from experiments.report.relative import NAMED
from experiments.report.salvage import Salvage
from experiments.report.timeline import Timeline

_BLUE, _PALE, _FILL = "#2563c9", "#8fb0e8", "rgba(37, 99, 201, 0.13)"
_RATE_BINS = 240  # over which the radio's running totals are turned into rates
_NEAREST = 0.01  # m; the logarithmic axis of the closest pair ends here
_FAR = 1000  # a closest pair that stays this many times the limit apart is drawn in km, with no limit
_CAUSES_IN_WORDS = {
    "queue": "full queue",
    "blocked": "behind the Earth",
    "channel": "weak signal",
    "loss": "random loss",
    "corrupt": "checksum",
}


class RunCharts:
    """Makes the sections of charts, and the tracks that the page adds to them for a picked satellite."""

    def __init__(
        self, run: Salvage, histories: Mapping[str, History], timeline: Timeline, named: bool = True
    ) -> None:
        """Unless `named` is false, a small fleet gets a line for each satellite in the place of a band."""
        self._run, self._histories, self._timeline = run, histories, timeline
        self._named = named and 1 < len(run.satellites) <= NAMED
        self._quantities = {
            column: quantity
            for column, quantity in quantities_of(run.outline, list(histories)).items()
            if quantity.is_worth_drawing(histories[column])
        }

    def tracks(self) -> dict[str, Any]:
        """Return every shown satellite's history of each charted column, packed for the page."""
        tracks = {}
        for column, quantity in self._quantities.items():
            history = self._histories[column]
            times = self._timeline(history.tracks.times).tolist()
            tracks[column] = {"times": times, **history.packed_tracks(quantity.factor, quantity.floor)}
        return tracks

    def sections(self) -> dict[str, Section]:
        """Return a section for each topic, in the usual order."""
        orbits = [*self._charts_of("orbits"), *self._closest_pair(), *self._census()]
        links = [*self._traffic(), *self._charts_of("links"), *self._connectivity()]
        return {
            "orbits": Section(
                "Formation and orbits" if "error_m" in self._quantities else "Orbits", charts=orbits
            ),
            "pointing": Section("Pointing", charts=self._charts_of("pointing")),
            "actuators": Section("Actuators", charts=self._charts_of("actuators")),
            "operations": Section("Burns, duties and power", charts=self._charts_of("operations")),
            "sensors": Section("Relative sensors", charts=self._charts_of("sensors")),
            "telemetry": Section("Telemetry", charts=self._charts_of("telemetry")),
            "links": Section("Inter-satellite links", charts=links),
        }

    def final_pointing_error(self) -> float | None:
        """Return the worst pointing error in the last bin of time, in rad, if any was recorded."""
        history = self._histories.get("pointing_error_rad")
        if history is None or np.isnan(history.swarm.most[-1]):
            return None
        return float(history.swarm.most[-1])

    def _lines(
        self, title: str, label: str, times: Array, series: Mapping[str, Array], log: bool = False
    ) -> Chart:
        lines = {name: (self._timeline(times), values) for name, values in series.items()}
        chart = self._timeline.marked(line_chart(title, "", label, lines, log))
        widen_if_flat(chart)
        if log:
            space_log_ticks(chart)
        if len(times) == 1:
            chart["data"] = [line | {"mode": "markers"} for line in chart["data"]]
        return chart

    def _charts_of(self, topic: str) -> list[Chart]:
        return [
            self._chart_of(column) for column, quantity in self._quantities.items() if quantity.topic == topic
        ]

    def _chart_of(self, column: str) -> Chart:
        """Chart a column as a line for each satellite, or else as a band about the mean."""
        history, quantity = self._histories[column], self._quantities[column]
        times, series = self._each_satellite(history) if self._named else _band(history)
        floor = quantity.floor or -math.inf
        series = {name: np.maximum(quantity.factor * values, floor) for name, values in series.items()}
        chart = self._lines(quantity.title, quantity.label, times, series, log=bool(quantity.floor))
        if not self._named:
            for line in chart["data"]:
                line["line"] = {"color": _BLUE} if line["name"] == "mean" else {"color": _PALE, "width": 1}
                if line["name"] == "greatest":
                    line |= {"fill": "tonexty", "fillcolor": _FILL}
        chart["layout"]["showlegend"] &= len(self._run.satellites) > 1
        chart["layout"]["meta"]["column"] = column
        if column == "error_m" and (tolerance := self._run.outline.tolerance):
            add_limit(chart, f"tolerance, {tolerance:g} m", tolerance)
        return chart

    def _each_satellite(self, history: History) -> tuple[Array, dict[str, Array]]:
        """Return times and named lines. A line goes through the least and the greatest value of each of its bins."""
        tracks, names = history.tracks, self._run.satellites["name"].to_pylist()
        if len(set(names)) < len(names):
            names = [f"{number}: {name}" for number, name in enumerate(names)]
        points = np.stack([tracks.least, tracks.most] if tracks.width > 1 else [tracks.least], axis=-1)
        lines = {name: own.ravel() for name, own in zip(names, points, strict=True) if np.isfinite(own).any()}
        return np.repeat(tracks.times, points.shape[-1]), lines

    def _closest_pair(self) -> list[Chart]:
        distances, title = self._run.swarm["closest_m"], "Distance of the closest pair"
        if np.isnan(distances).all():
            return []
        limit = self._run.outline.scenario.close_approach if self._run.outline.scenario else 0.0
        if limit and np.nanmin(distances) > _FAR * limit:
            return [self._lines(title, "km", self._run.times, {"closest pair": 1e-3 * distances})]
        series = {"closest pair": np.maximum(distances, _NEAREST)}
        chart = self._lines(title, "m", self._run.times, series, log=True)
        if limit:
            add_limit(chart, f"close approach, {say_length(limit)}", limit)
        return [chart]

    def _census(self) -> list[Chart]:
        """Chart how many satellites fly and work, if that ever changes."""
        columns = {"flying": "flying"}
        if self._run.outline.shape != "none":
            columns |= {"working": "in_formation", "sharing a slot": "slot_conflicts"}
        series = {
            name: self._run.swarm[column] for name, column in columns.items() if self._run.swarm[column].any()
        }
        if not any(np.ptp(values) for values in series.values()):
            return []
        return [as_counts(self._lines("Satellites", "Number", self._run.times, series))]

    def _traffic(self) -> list[Chart]:
        """Chart the rate of packets, and the share that each cause dropped."""
        if not self._run.parts("links"):
            return []
        columns = self._run.columns("links")
        times = np.nan_to_num(columns["time_s"])
        rows = np.union1d(np.arange(0, len(times), math.ceil(len(times) / _RATE_BINS)), [len(times) - 1])
        fates = [
            name for name in ("delivered", *CAUSES) if name in columns
        ]  # release 0.1 had no interference
        counts = {name: np.diff(np.nan_to_num(columns[name][rows])) for name in fates}
        total = np.sum(list(counts.values()), axis=0)
        if not total.any():
            return []
        middles, spans = 0.5 * (times[rows][1:] + times[rows][:-1]), np.diff(times[rows])
        delivered = counts.pop("delivered")
        rates = {"delivered": delivered / spans, "dropped": (total - delivered) / spans}
        charts = [
            self._lines(f"Packets, averaged over {say_time(spans[0])}", "Packets a second", middles, rates)
        ]
        shares = {
            _CAUSES_IN_WORDS.get(cause, cause): 100 * dropped / np.where(total, total, np.nan)
            for cause, dropped in counts.items()
            if dropped.any()
        }
        if shares:
            charts.append(self._lines("Packets dropped, by cause", "% of packets", middles, shares))
        for chart in charts:
            chart["layout"]["showlegend"] = True
            chart["layout"]["yaxis"]["rangemode"] = "tozero"
        return charts

    def _connectivity(self) -> list[Chart]:
        if not self._run.parts("graph") or "neighbours" not in self._histories:
            return []
        graph = self._run.columns("graph")
        times, connectivity = graph["time_s"], graph["algebraic_connectivity"]
        charts = []
        if len(times):
            parts = {"parts": graph["components"]}
            charts.append(as_counts(self._lines("Separate parts of the network", "1 is whole", times, parts)))
        if np.nan_to_num(connectivity).any():
            series = {"connectivity": connectivity}
            charts.append(self._lines("Algebraic connectivity", "0 is split", times, series))
            charts[-1]["layout"]["yaxis"]["range"] = [0, 1.1 * np.nanmax(connectivity)]
        return charts


def _band(history: History) -> tuple[Array, dict[str, Array]]:
    """Return times, and the least, greatest and mean over the swarm; or just the mean, if they are all the same."""
    swarm = history.swarm
    if np.array_equal(swarm.least, swarm.most, equal_nan=True):
        return swarm.times, {"mean": history.mean}
    return swarm.times, {"least": swarm.least, "greatest": swarm.most, "mean": history.mean}
