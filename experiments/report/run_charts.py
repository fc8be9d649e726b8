"""The charts of a run. Those that would show nothing are left out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from comms.counts import CAUSES
from environment.compute.kernels import Array
from environment.design.devices import JOINTS
from experiments.report.history import TELEMETRY, History
from experiments.report.outline import Outline
from experiments.report.page import Chart, Section, line_chart
from experiments.report.relative import NAMED
from experiments.report.salvage import Salvage
from experiments.report.timeline import Timeline
from swarm.analysis.verdict import say_length, say_time

_BLUE, _PALE, _FILL = "#2563c9", "#8fb0e8", "rgba(37, 99, 201, 0.13)"
_RATE_BINS = 240
_DEGREES = 180 / math.pi
_DROPS = {
    "queue": "full queue",
    "blocked": "behind the Earth",
    "channel": "weak signal",
    "loss": "random loss",
    "corrupt": "checksum",
}


@dataclass(frozen=True)
class Quantity:
    """How a column of `control` is drawn. With a `floor`, the axis is logarithmic and ends there."""

    title: str
    label: str
    factor: float = 1.0
    floor: float | None = None


_QUANTITIES = {
    "error_m": Quantity("Distance from the slot", "m", floor=0.1),
    "altitude_m": Quantity("Mean altitude of the orbit", "km", 1e-3),
    "pointing_error_rad": Quantity("Pointing error", "Degrees from the target", _DEGREES, 1e-4),
    "nose_angle_rad": Quantity("Angle from the nose to the flow", "Degrees", _DEGREES),
    "rate_rad_s": Quantity("Rate of turn", "Degrees a second", _DEGREES, 1e-4),
    "drag": Quantity("Drag commanded", "0 is the least, 1 the most"),
    "wheel_momentum_n_m_s": Quantity("Momentum in the wheels", "N m s"),
    "age_s": Quantity("Mean age of the neighbours' frames", "s"),
    "neighbours": Quantity("Neighbours heard", "Satellites"),
}
_OF_DEVICES = {
    "thruster_delta_v_m_s": Quantity("Δv spent: each rise is a burn", "m/s"),
    "thruster_propellant_kg": Quantity("Propellant left", "g", 1e3),
    "power_charge": Quantity("Battery", "% of its capacity", 100.0),
    "duty": Quantity("Duty under way", "Its number; 0 is none"),
    "duty_s": Quantity("Time spent on duties", "h", 1 / 3600),
    "ranger_seen": Quantity("Satellites in the ranger's view", "Number"),
}
"""The telemetry of the bundled devices. Any other column is drawn under its own name."""
_JOINTS = tuple(f"joint_{index}" for index in range(JOINTS))


class RunCharts:
    """`sections` are the charts, and `tracks` what the page adds to them for a picked satellite."""

    def __init__(
        self,
        run: Salvage,
        outline: Outline,
        histories: Mapping[str, History],
        timeline: Timeline,
        named: bool = True,
    ) -> None:
        """Unless `named` is false, a small fleet gets a line for each satellite in the place of a band."""
        self._named = named
        self._run, self._outline, self._histories, self._timeline = run, outline, histories, timeline
        self._quantities = _QUANTITIES | _joints(outline)
        recorded = {name: name.removeprefix(TELEMETRY) for name in histories if name.startswith(TELEMETRY)}
        self._quantities |= {
            name: _OF_DEVICES.get(own) or Quantity(own, "") for name, own in recorded.items()
        }
        self._operations = [name for name, own in recorded.items() if own in _OF_DEVICES]
        self._telemetry = [name for name in recorded if name not in self._operations]
        if outline.shape == "ring":
            self._quantities["error_m"] = Quantity("Distance from the slot, along the orbit", "km", 1e-3)

    def tracks(self) -> dict[str, Any]:
        tracks = {}
        for name, history in self._histories.items():
            quantity, times = self._quantities[name], self._timeline(history.tracks.times)
            tracks[name] = {"times": times.tolist(), **history.packed_tracks(quantity.factor, quantity.floor)}
        return tracks

    def sections(self) -> list[Section]:
        error = self._spread("error_m")
        if error and (tolerance := self._outline.tolerance):
            _add_limit(error[0], f"tolerance, {tolerance:g} m", tolerance)
        links = [*self._frames(), *self._spread("age_s", "neighbours"), *self._graph()]
        orbits, pointing, actuators = (
            Section(
                "Formation and orbits" if error else "Orbits",
                charts=[*error, *self._spread("altitude_m"), *self._closest(), *self._census()],
            ),
            Section("Pointing", charts=self._spread("pointing_error_rad", "nose_angle_rad", "rate_rad_s")),
            Section("Actuators", charts=self._spread("drag", "wheel_momentum_n_m_s", *_JOINTS)),
        )
        attitude_first = not error and "pointing_error_rad" in self._histories
        leading = [pointing, actuators, orbits] if attitude_first else [orbits, pointing, actuators]
        return [
            *leading,
            Section("Burns, duties and power", charts=self._spread(*self._operations)),
            Section("Telemetry", charts=self._spread(*self._telemetry)),
            Section("Links", charts=links),
        ]

    def _lines(
        self, title: str, label: str, times: Array, series: Mapping[str, Array], log: bool = False
    ) -> Chart:
        lines = {name: (self._timeline(times), values) for name, values in series.items()}
        chart = self._timeline.marked(line_chart(title, "", label, lines, log))
        _widen_if_flat(chart, log)
        if log:
            chart["layout"]["yaxis"]["tickformat"] = ",~g"
            _space_ticks(chart)
        if len(times) == 1:
            chart["data"] = [line | {"mode": "markers"} for line in chart["data"]]
        return chart

    def _spread(self, *columns: str) -> list[Chart]:
        return [self._band(column) for column in columns if self._shows_something(column)]

    def _shows_something(self, column: str) -> bool:
        """A quantity that never rises above the end of its logarithmic axis has nothing to show."""
        history, quantity = self._histories.get(column), self._quantities.get(column)
        if not (history and quantity):
            return False
        return (
            not quantity.floor
            or column == "error_m"
            or quantity.factor * np.nanmax(history.swarm.most) > quantity.floor
        )

    def _band(self, column: str) -> Chart:
        history, quantity = self._histories[column], self._quantities[column]
        series, times = (
            {"least": history.swarm.least, "greatest": history.swarm.most, "mean": history.mean},
            history.swarm.times,
        )
        if np.array_equal(series["least"], series["greatest"], equal_nan=True):
            series = {"mean": history.mean}
        named = self._named and 1 < len(self._run.satellites) <= NAMED
        if named:  # each line goes through the least and the greatest value of each of its bins
            tracks, names = history.tracks, self._run.satellites["name"].to_pylist()
            both = np.stack([tracks.least, tracks.most], axis=-1)[..., : 1 + (tracks.width > 1)]
            labels = (
                names if len(set(names)) == len(names) else [f"{n}: {name}" for n, name in enumerate(names)]
            )
            series = {
                name: own.ravel() for name, own in zip(labels, both, strict=True) if np.isfinite(own).any()
            }
            times = np.repeat(tracks.times, both.shape[-1])
        floor = quantity.floor or -math.inf
        series = {name: np.maximum(quantity.factor * values, floor) for name, values in series.items()}
        chart = self._lines(quantity.title, quantity.label, times, series, bool(quantity.floor))
        for line in () if named else chart["data"]:
            line["line"] = {"color": _BLUE} if line["name"] == "mean" else {"color": _PALE, "width": 1}
            if line["name"] == "greatest":
                line |= {"fill": "tonexty", "fillcolor": _FILL}
        chart["layout"]["showlegend"] &= len(self._run.satellites) > 1
        chart["layout"]["meta"]["column"] = column
        return chart

    def _closest(self) -> list[Chart]:
        distances = self._run.swarm["closest_m"]
        if np.isnan(distances).all():
            return []
        series = {"closest pair": np.maximum(distances, 0.01)}
        chart = self._lines("Distance of the closest pair", "m", self._run.times, series, log=True)
        if (scenario := self._outline.scenario) and (limit := scenario.close_approach):
            _add_limit(chart, f"close approach, {say_length(limit)}", limit)
        return [chart]

    def _census(self) -> list[Chart]:
        names = {"flying": "flying", "in_formation": "working", "slot_conflicts": "sharing a slot"}
        counts = {
            name: self._run.swarm[name] for name in (names if self._outline.shape != "none" else ["flying"])
        }
        series = {names[name]: values for name, values in counts.items() if values.any()}
        if not any(np.ptp(values) for values in series.values()):
            return []
        return [_counting(self._lines("Satellites", "Number", self._run.times, series))]

    def _frames(self) -> list[Chart]:
        if not self._run.parts("links"):
            return []
        columns = self._run.columns("links")  # release 0.1 had no interference
        totals = {
            name: np.nan_to_num(columns[name]) for name in ("time_s", "delivered", *CAUSES) if name in columns
        }
        times = totals.pop("time_s")
        rows = np.unique(
            np.append(np.arange(0, len(times), math.ceil(len(times) / _RATE_BINS)), len(times) - 1)
        )
        counts = {name: np.diff(total[rows]) for name, total in totals.items()}
        total = np.sum(list(counts.values()), axis=0)
        if not total.any():
            return []
        middles, spans = 0.5 * (times[rows][1:] + times[rows][:-1]), np.diff(times[rows])
        rates = {"delivered": counts["delivered"] / spans, "dropped": (total - counts["delivered"]) / spans}
        charts = [
            self._lines(f"Frames, averaged over {say_time(spans[0])}", "Frames a second", middles, rates)
        ]
        shares = {
            _DROPS.get(cause, cause): 100 * counts[cause] / np.where(total, total, np.nan)
            for cause in CAUSES
            if cause in counts and counts[cause].any()
        }
        if shares:
            charts.append(self._lines("Frames dropped, by cause", "% of frames", middles, shares))
        for chart in charts:
            chart["layout"]["showlegend"] = True
            chart["layout"]["yaxis"]["rangemode"] = "tozero"
        return charts

    def _graph(self) -> list[Chart]:
        if not self._run.parts("graph") or "neighbours" not in self._histories:
            return []
        graph = self._run.columns("graph")
        times, connectivity = graph["time_s"], graph["algebraic_connectivity"]
        charts = []
        if len(times):
            parts = {"parts": graph["components"]}
            charts.append(_counting(self._lines("Separate parts of the network", "1 is whole", times, parts)))
        if np.nan_to_num(connectivity).any():
            series = {"connectivity": connectivity}
            charts.append(self._lines("Algebraic connectivity", "0 is split", times, series))
            charts[-1]["layout"]["yaxis"]["range"] = [0, 1.1 * np.nanmax(connectivity)]
        return charts


def _joints(outline: Outline) -> dict[str, Quantity]:
    """A joint's column is an angle or a length, by the device that it belongs to."""
    kind, label, factor = {
        (True, False): ("Panel", "Degrees", _DEGREES),
        (False, True): ("Boom", "m", 1.0),
    }.get(
        ("panels" in outline.devices, "booms" in outline.devices),
        ("Joint", "rad for a panel, m for a boom", 1.0),
    )
    return {name: Quantity(f"{kind} {index}", label, factor) for index, name in enumerate(_JOINTS)}


def _widen_if_flat(chart: Chart, log: bool) -> None:
    """Left alone, Plotly would spread a constant's rounding errors over the whole axis."""
    values = np.concatenate([line["y"] for line in chart["data"]] or [[np.nan]])
    if np.isfinite(values).any() and np.nanmax(values) - np.nanmin(values) <= 1e-5 * abs(
        middle := np.nanmean(values)
    ):
        room = 0.1 * abs(middle) or 1.0
        chart["layout"]["yaxis"]["range"] = (
            np.log10([middle / 10, middle * 10]) if log else [middle - room, middle + room]
        )


def _counting(chart: Chart) -> Chart:
    most = max(line["y"].max() for line in chart["data"])
    chart["layout"]["yaxis"] |= {"range": [0, 1.05 * most + 0.5]} | ({"dtick": 1} if most < 6 else {})
    for line in chart["data"]:
        line["line"] = {"shape": "hv"}
    return chart


def _add_limit(chart: Chart, name: str, value: float) -> None:
    style = {"color": "#14804f", "dash": "dash", "width": 1.2}
    span = chart["layout"]["xaxis"].get("range", [0, 0])
    chart["data"].append({"mode": "lines", "name": name, "x": span, "y": [value, value], "line": style})
    chart["layout"]["showlegend"] = True
    chart["layout"]["yaxis"].pop("range", None)
    _space_ticks(chart)


def _space_ticks(chart: Chart) -> None:
    """Left alone, Plotly crowds a logarithmic axis of one or two decades."""
    values = np.concatenate([line["y"] for line in chart["data"]])
    if (ratio := np.nanmax(values) / np.nanmin(values)) > 5:
        chart["layout"]["yaxis"]["dtick"] = 1 if ratio > 100 else "D2"
