"""A sweep as a sample of runs: each figure's distribution, bands over time, the inputs that matter, the worst runs."""

import math
import shlex
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

from environment.compute.kernels import Array
from experiments.report.page import Section
from experiments.report.spreads import band_chart, cumulative_chart, on_one_clock
from swarm.scenario.success import Limit

Row = dict[str, Any]

_NOT_FIGURES = ("seed", "workers", "closest_first", "closest_second")
_HEADLINES = (
    "final_error_m",
    "final_angle_rad",
    "formed_s",
    "phased_s",
    "largest_radius_m",
    "closest_m",
    "most_components",
    "longest_recovery_s",
    "altitude_lost_m",
)
_BANDS = {
    "worst_error_m": ("Worst error", "m", True),
    "radius_m": ("Radius of the swarm", "m", True),
    "closest_m": ("Closest approach", "m", True),
    "components": ("Separate parts of the swarm", "", False),
    "mean_altitude_m": ("Mean altitude", "m", False),
}
_MOST_GROUPS = 8  # values of a varied key that each get a colour
_MOST_WORST = 10  # runs that are listed
_MOST_LEVELS = 12  # an input with more distinct values is put into bins
_BY_CHANCE = 0.01  # the level of significance; it is strict, as a table tests many effects at once


class Influence(NamedTuple):
    """How much one input matters to one figure."""

    share: float  # of the variance of the figure's ranks that this input explains by itself
    trend: float  # Spearman's rank correlation
    chance: float  # of so large a share, were the input of no account


def label(value: Any) -> str:
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def influence(inputs: Sequence[Any], figures: Array) -> Influence | None:
    """Measure an input's effect by the Kruskal-Wallis test over its values or their bins, so that any shape counts."""
    from scipy import stats

    kept = np.isfinite(figures)
    given, figures = [value for value, keep in zip(inputs, kept, strict=True) if keep], figures[kept]
    numeric = all(isinstance(value, int | float) for value in given)
    levels = np.unique(given if numeric else list(map(label, given)), return_inverse=True)[1]
    count, bins = len(figures), levels
    if numeric and count and levels.max() >= min(_MOST_LEVELS, count // 2):
        bins = (stats.rankdata(levels, "min") - 1) * max(round(math.sqrt(count) / 2), 2) // count
    groups = [figures[bins == level] for level in np.unique(bins)]
    if not 1 < len(groups) < count or np.ptp(figures) == 0:
        return None
    statistic, chance = stats.kruskal(*groups)
    share = max((statistic - len(groups) + 1) / (count - len(groups)), 0.0)  # less what chance alone gives
    return Influence(share, stats.spearmanr(levels, figures)[0] if numeric else 0.0, chance)


class Sample:
    """A sweep's runs as a statistical sample. Its `keys` were varied, and those in `dispersed` were drawn."""

    def __init__(
        self, rows: Sequence[Row], keys: Sequence[str], dispersed: Sequence[str], limits: Sequence[Limit]
    ) -> None:
        self._rows, self._keys, self._limits = rows, keys, limits
        self._inputs = {key: [row.get(key) for row in rows] for key in keys}
        for key in dispersed:
            self._inputs |= _components(key, [row.get(key) for row in rows])
        leading = dict.fromkeys(["success", *(limit.column for limit in limits), *_HEADLINES])
        self._figures: dict[str, Array] = {}
        for name in dict.fromkeys([*leading, *rows[0]]):
            values = [row.get(name) for row in rows]
            if name not in (*keys, *dispersed, *_NOT_FIGURES) and _are_numbers(values):
                self._figures[name] = np.array(values, float)
        self._leading = [name for name in leading if name in self._figures]
        self._groups = {"all runs": np.ones(len(rows), bool)}
        for key in reversed(keys):
            labels = np.array([label(value) for value in self._inputs[key]])
            if 1 < len(set(labels)) <= _MOST_GROUPS:
                self._groups = {f"{key} = {name}": labels == name for name in dict.fromkeys(labels)}

    def distributions(self) -> Section:
        varying = {
            name: values
            for name, values in self._figures.items()
            if name != "success" and len(np.unique(values)) > 1
        }
        table = [
            {
                "Figure": name,
                "Runs that have it": int(np.isfinite(values).sum()),
                **{
                    title: f"{np.nanpercentile(values, level):,.6g}"
                    for title, level in (("Least", 0), ("5%", 5), ("Median", 50), ("95%", 95), ("Most", 100))
                },
            }
            for name, values in varying.items()
        ]
        text = "Each figure that differs between runs, in SI. A curve stops short of 100% if some runs lack the figure."
        return Section(
            "Distributions", [text], table, [cumulative_chart(varying, self._groups)] if varying else []
        )

    def influences(self) -> Section:
        found = {
            (key, name): effect
            for key in self._inputs
            for name in self._leading
            if (effect := self._influence(key, self._figures[name]))
        }
        names = list(dict.fromkeys(name for _, name in found))
        strongest = {key: max((e.share for (k, _), e in found.items() if k == key)) for key, _ in found}
        table = [
            {"Input": key, **{name: _said(found.get((key, name))) for name in names}}
            for key in sorted(strongest, key=lambda key: -strongest[key])
        ]
        text = (
            "The share of the spread in each figure's ranks that an input explains by itself, and whether the figure "
            f"rises or falls with it. A dash is an effect that chance would give over {_BY_CHANCE:.0%} of the time. "
            "An input that is drawn for each satellite counts by its mean."
        )
        return Section("Which inputs matter most", [text], table)

    def worst(self, scenario: Path | None) -> Section:
        order = sorted(range(len(self._rows)), key=self._badness, reverse=True)[:_MOST_WORST]
        rows = [self._rows[index] for index in order]
        shown = [*self._keys, "seed", "status", *self._leading]
        if self._limits:
            shown.append("unmet")
        if rows[0].get("run"):  # a discarded run has no folder
            shown.append("run")
        table = [{name: label(row.get(name)) for name in shown} for row in rows]
        text = ["Runs that did not finish come first, then those that failed, by how far they missed."]
        if scenario:
            values = {key: rows[0][key] for key in (*self._keys, "seed")}
            settings = [f"{key}={'none' if value is None else value}" for key, value in values.items()]
            words = [
                "aeroswarm",
                "run",
                str(scenario),
                *(word for pair in settings for word in ("--set", pair)),
            ]
            text.append(f"To fly the first alone, with the same draws: {shlex.join(words)}")
        return Section("The worst runs", text, table)

    def bands(self, path: Path) -> Section:
        """Chart the runs' percentile bands over time, from histories.parquet."""
        table = pq.ParquetFile(path).read() if path.is_file() else None
        charts = []
        if table is not None and len(table):
            rows, times = table["row"].to_numpy(), table["time_s"].to_numpy()
            for name, look in _BANDS.items():
                values = table[name].to_numpy()
                if np.isfinite(values).any():
                    charts.append(band_chart(*look, *on_one_clock(rows, times, values), self._groups))
        text = "The median of the complete runs, with bands from 25% to 75% and from 5% to 95% of them."
        return Section("Over time", [text], charts=charts)

    def _influence(self, key: str, figures: Array) -> Influence | None:
        """Runs of one seed share their draws, so for the chance of a drawn input's effect they count as one."""
        inputs = self._inputs[key]
        if key in self._keys:
            return influence(inputs, figures)
        drew = [value is not None for value in inputs]  # a run may have failed before it drew
        figures = np.where(drew, figures, np.nan)
        by_draw = defaultdict(list)
        for row, value, figure in zip(self._rows, inputs, figures, strict=True):
            if math.isfinite(figure):
                by_draw[row["seed"], value].append(figure)
        pooled = influence(
            [value for _, value in by_draw], np.array([np.mean(own) for own in by_draw.values()])
        )
        effect = influence(inputs, figures)
        return effect._replace(chance=pooled.chance) if effect and pooled else None

    def _badness(self, index: int) -> tuple[bool, bool, float]:
        """Rank a run by whether it finished, whether it succeeded, and its worst miss as a share of the limit."""
        row, misses = self._rows[index], []
        for limit in (limit for limit in self._limits if limit.comparison not in ("==", "!=")):
            value = row.get(limit.column)
            miss = (
                math.inf if value is None else (value - limit.bound) * (1 if "<" in limit.comparison else -1)
            )
            misses.append(miss / (abs(limit.bound) or 1.0))
        size = next((row[name] for name in _HEADLINES if row.get(name) is not None), 0.0)
        return row["status"] != "complete", row["success"] is False, max(misses, default=size)


def _are_numbers(values: Sequence[Any]) -> bool:
    given = [value for value in values if value is not None]
    return bool(given) and all(isinstance(value, int | float) for value in given)


def _components(key: str, values: Sequence[Any]) -> dict[str, list[Any]]:
    """A list of numbers is an input for each. A tensor is drawn as a whole, so its first element stands for it."""
    shape: tuple[int, ...] = next((np.shape(value) for value in values if value is not None), ())
    places = {f"{key}.{index}": index for index in range(shape[0])} if len(shape) == 1 else {key: 0}
    return {
        name: [None if value is None else float(np.ravel(value)[index]) for value in values]
        for name, index in places.items()
    }


def _said(effect: Influence | None) -> str:
    if effect is None or effect.chance > _BY_CHANCE:
        return "–"
    steady = effect.trend**2 > 0.5 * effect.share
    return f"{effect.share:.0%}" + ((", rises" if effect.trend > 0 else ", falls") if steady else "")
