"""A sweep's report: the success rate and the time to form, against each varied key."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from experiments.report.page import Chart, Lead, Section, write_page
from swarm.analysis.verdict import say_length, say_time
from swarm.sweeps.folder import varied_keys

Row = dict[str, Any]

_Z = 1.959964
_LONGEST_TABLE = 400
_MOST_MAPS = 6


def wilson_interval(successes: int, runs: int) -> tuple[float, float]:
    """The 95% score interval of a proportion (Wilson, 1927)."""
    middle = (successes + _Z**2 / 2) / (runs + _Z**2)
    half = _Z * math.sqrt(successes * (runs - successes) / runs + _Z**2 / 4) / (runs + _Z**2)
    return max(middle - half, 0.0), min(middle + half, 1.0)


def sweep_verdict(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    judged = any("formed" in row or "phased" in row for row in rows)
    what = "ended in formation" if judged else "ran to the end"
    sentences = [f"{sum(row['success'] for row in rows)} of {len(rows)} runs {what}."]
    for key in keys:
        shares = [f"{_label(value)}: {_share(group)}" for (value,), group in _grouped(rows, [key]).items()]
        sentences.append(f"By {key}, with 95% intervals. {'; '.join(shares)}.")
    if failed := [row for row in rows if row["status"] != "complete"]:
        sentences.append(
            f"{len(failed)} did not finish, and count as failures. The first: {failed[0]['error']}"
        )
    return sentences


def write_sweep_report(folder: Path) -> Path:
    rows, keys = pq.ParquetFile(folder / "runs.parquet").read().to_pylist(), varied_keys(folder)
    method = (
        "Success bars are 95% Wilson intervals. Times are the median and range of the runs that succeeded."
    )
    pooled = " Runs are pooled over the other keys." if len(keys) > 1 else ""
    sections = [Section(f"Against {key}", [method + pooled], charts=_against(rows, key)) for key in keys]
    if len(keys) > 1:
        pairs = itertools.islice(itertools.combinations(keys, 2), _MOST_MAPS)
        sections.insert(0, Section("Where it breaks", charts=[_map(rows, *pair) for pair in pairs]))
    points = [_describe(keys, values, group) for values, group in _grouped(rows, keys).items()]
    sections.append(Section("Each point of the grid", table=points[:_LONGEST_TABLE]))
    if failed := [row for row in rows if row["status"] != "complete"]:
        listed = [{name: _label(row[name]) for name in (*keys, "seed", "status", "error")} for row in failed]
        sections.append(Section("Runs that did not finish", table=listed[:_LONGEST_TABLE]))
    path = folder / "report.html"
    verdict = sweep_verdict(rows, keys) if rows else ["No run has finished yet."]
    write_page(path, folder.resolve().name, verdict, sections, Lead(subtitle=f"A sweep of {len(rows)} runs"))
    return path


def _grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    numeric = all(isinstance(value, int | float) for values in groups for value in values)
    return dict(sorted(groups.items())) if numeric else groups


def _label(value: Any) -> str:
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _rate(group: Sequence[Row]) -> tuple[float, float, float]:
    successes = sum(row["success"] for row in group)
    return successes / len(group), *wilson_interval(successes, len(group))


def _share(group: Sequence[Row]) -> str:
    return "{:.0%} ({:.0%} to {:.0%})".format(*_rate(group))


def _spread(group: Sequence[Row], *names: str) -> tuple[float, float, float]:
    """The median, least and most, over the successful runs, of whichever of these figures they have."""
    values = [row[name] for row in group for name in names if row["success"] and row.get(name) is not None]
    return (float(np.median(values)), min(values), max(values)) if values else (math.nan,) * 3


def _against(rows: Sequence[Row], key: str) -> list[Chart]:
    groups = _grouped(rows, [key])
    labels = [_label(value) for (value,) in groups]
    charts = [
        _with_bars(
            "Success rate", key, "%", labels, 100 * np.array([_rate(group) for group in groups.values()])
        )
    ]
    for title, unit, scale, names in (
        ("Time to form", "h", 3600, ("formed_s", "phased_s")),
        ("Altitude lost", "km", 1000, ("altitude_lost_m",)),
    ):
        values = np.array([_spread(group, *names) for group in groups.values()]) / scale
        if np.isfinite(values).any():
            charts.append(_with_bars(title, key, unit, labels, values))
    return charts


def _with_bars(title: str, key: str, unit: str, labels: list[str], values: np.ndarray) -> Chart:
    middle, low, high = values.reshape(-1, 3).T
    bars = {"type": "data", "symmetric": False, "array": high - middle, "arrayminus": middle - low}
    return {
        "data": [{"type": "scatter", "mode": "lines+markers", "x": labels, "y": middle, "error_y": bars}],
        "layout": {
            "title": {"text": title},
            "xaxis": {"title": {"text": key}, "type": "category"},
            "yaxis": {"title": {"text": unit}, "rangemode": "tozero"},
        },
    }


def _map(rows: Sequence[Row], across: str, up: str) -> Chart:
    groups = _grouped(rows, [across, up])
    xs, ys = ([value for (value,) in _grouped(rows, [key])] for key in (across, up))
    rates = [[100 * _rate(groups[x, y])[0] if (x, y) in groups else None for x in xs] for y in ys]
    axes = {"x": [_label(x) for x in xs], "y": [_label(y) for y in ys]}
    colours = {"zmin": 0, "zmax": 100, "colorscale": [[0, "#c8553d"], [0.5, "#f2e3bc"], [1, "#2f7d6d"]]}
    return {
        "data": [
            {
                "type": "heatmap",
                **axes,
                "z": rates,
                **colours,
                "texttemplate": "%{z:.0f}%",
                "xgap": 2,
                "ygap": 2,
            }
        ],
        "layout": {
            "title": {"text": "Success rate, %"},
            "xaxis": {"title": {"text": across}, "type": "category"},
            "yaxis": {"title": {"text": up}, "type": "category"},
        },
    }


def _describe(keys: Sequence[str], values: Sequence[Any], group: Sequence[Row]) -> dict[str, object]:
    time, lost = _spread(group, "formed_s", "phased_s")[0], _spread(group, "altitude_lost_m")[0]
    errors = [row["final_error_m"] for row in group if row.get("final_error_m") is not None]
    return {
        **{key: _label(value) for key, value in zip(keys, values, strict=True)},
        "Runs": len(group),
        "Success (95% interval)": _share(group),
        "Median time to form": "" if math.isnan(time) else say_time(time),
        "Median altitude lost": "" if math.isnan(lost) else say_length(lost),
        "Worst final error": say_length(max(errors)) if errors else "",
    }
