"""A sweep's report: its verdict, and success and cost against each varied key."""

import itertools
import json
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from environment.base.wording import say_length, say_time
from experiments.report.monte_carlo import Row, Sample, label
from experiments.report.page import Chart, Lead, Section, write_page
from swarm.scenario.success import parse_limit
from swarm.sweeps.folder import about_sweep
from swarm.sweeps.search import search_verdict

_LONGEST_TABLE = 400  # rows
_MOST_MAPS = 6  # of success against a pair of keys


def sweep_verdict(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """Say how many runs succeeded, and what went wrong. A run with no criterion of success is in no rate."""
    judged, failed = _judged(rows), [row for row in rows if row["status"] != "complete"]
    if judged:
        what = "met the limits" if "unmet" in rows[0] else "ended in formation"
        share = "" if keys else f": {_share(judged)}"  # the points of a grid are no sample of one thing
        sentences = [f"{sum(row['success'] for row in judged)} of {len(judged)} runs {what}{share}."]
    else:
        sentences = [
            f"{len(rows) - len(failed)} of {len(rows)} runs ran to the end. The scenario has no slots and no limits, "
            'so they are not judged. To judge them, give limits such as success = ["most_components <= 1"].'
        ]
    for key in keys if judged else ():
        shares = [f"{label(value)}: {_share(group)}" for (value,), group in _grouped(judged, [key]).items()]
        sentences.append(f"By {key}, with 95% intervals. {'; '.join(shares)}.")
    if unmet := Counter(limit for row in rows if row.get("unmet") for limit in row["unmet"].split("; ")):
        sentences.append(
            f"Limits missed: {'; '.join(f'{text} in {runs}' for text, runs in unmet.most_common())}."
        )
    if split := sum((row.get("most_components") or 1) > 1 and bool(row["frames_sent"]) for row in rows):
        sentences.append(
            f"In {split} of the {len(rows)} runs the swarm was at some time split into separate parts."
        )
    if close := sum(bool(row.get("close_pairs")) for row in rows):
        sentences.append(
            f"In {close} of the {len(rows)} runs some pair came close enough that it may have collided."
        )
    if lost := sum(row["status"] == "lost" for row in rows):
        sentences.append(
            f"{lost} were lost through no fault of their own. The same command flies them again."
        )
    if failed:
        counted = ", and count as failures" if judged else ""
        sentences.append(f"{len(failed)} did not finish{counted}. The first: {failed[0]['error']}")
    return sentences


def verdict_of(folder: Path) -> list[str]:
    """Return the verdict of the sweep or search in a folder."""
    rows, found = _rows_of(folder), _search_in(folder)
    if not rows:
        return ["No run has finished yet."]
    if found:  # its runs crowd round the crossing, so their overall rate means nothing
        return [search_verdict(found), *sweep_verdict(rows, [])[1:]]
    return sweep_verdict(rows, about_sweep(folder)["keys"])


def write_sweep_report(folder: Path) -> Path:
    rows, about, found = _rows_of(folder), about_sweep(folder), _search_in(folder)
    keys, sections = about["keys"], list[Section]()
    if rows:
        sample = Sample(rows, keys, about["dispersed"], [parse_limit(text) for text in about["success"]])
        stored = folder / "scenario.toml"
        sections += [_search_section(found)] if found else _grid_sections(rows, keys)
        sections += [sample.influences(), sample.distributions(), sample.bands(folder / "histories.parquet")]
        sections.append(sample.worst(stored if stored.is_file() else None))
    if failed := [row for row in rows if row["status"] != "complete"]:
        listed = [{name: label(row[name]) for name in (*keys, "seed", "status", "error")} for row in failed]
        sections.append(Section("Runs that did not finish", table=listed[:_LONGEST_TABLE]))
    path, lead = folder / "report.html", Lead(subtitle=f"A sweep of {len(rows)} runs")
    sections = [section for section in sections if section.table or section.charts]
    write_page(path, folder.resolve().name, verdict_of(folder), sections, lead)
    return path


def _rows_of(folder: Path) -> list[Row]:
    rows = pq.ParquetFile(folder / "runs.parquet").read().to_pylist()
    if rows and not rows[0].keys() & {"formed", "phased", "unmet"} and any(row["success"] for row in rows):
        # Release 0.1 called a run with no criterion a success.
        return [row | {"success": None} for row in rows]
    return rows


def _search_in(folder: Path) -> dict[str, Any] | None:
    path = folder / "search.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None


def _judged(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["success"] is not None]


def _grid_sections(rows: Sequence[Row], keys: Sequence[str]) -> list[Section]:
    method = "The bars are the range of the complete runs about their median."
    if judged := _judged(rows):
        method = "Success bars are 95% Wilson intervals. Others are the median and range of the runs that succeeded."
    pooled = " Runs are pooled over the other keys." if len(keys) > 1 else ""
    sections = [Section(f"Against {key}", [method + pooled], charts=_against(rows, key)) for key in keys]
    pairs = itertools.islice(itertools.combinations(keys, 2), _MOST_MAPS if judged else 0)
    points = [_describe(keys, values, group) for values, group in _grouped(rows, keys).items()]
    filled = [name for name in points[0] if any(point[name] != "" for point in points)]
    table = [{name: point[name] for name in filled} for point in points[:_LONGEST_TABLE]]
    return [
        Section("Where it breaks", charts=[_map(judged, *pair) for pair in pairs]),
        *sections,
        Section("Each point of the grid", table=table),
    ]


def _search_section(found: dict[str, Any]) -> Section:
    runs, outcomes = np.arange(1, len(found["tried"]) + 1), np.array(found["successes"])
    values, marks = np.array(found["tried"]), (("succeeded", outcomes, "circle"), ("failed", ~outcomes, "x"))
    data = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": values[own],
            "y": runs[own],
            "marker": {"symbol": mark},
        }
        for name, own, mark in marks
    ]
    for name, dash in (("low", "dot"), ("value", "solid"), ("high", "dot")):
        if found[name] is not None:
            line = {"line": {"dash": dash, "color": "grey"}, "showlegend": False, "name": name}
            data.append(
                {"type": "scatter", "mode": "lines", "x": [found[name]] * 2, "y": [0, len(runs)], **line}
            )
    across = ", ".join(filter(None, (found["key"], found["unit"])))
    layout = {
        "title": {"text": "Each run, with the crossing and its 95% interval"},
        "xaxis": {"title": {"text": across}, "type": "log" if found["by_ratios"] else "linear"},
        "yaxis": {"title": {"text": "Run"}},
    }
    text = "The chance of success is fitted as a logistic curve, and each round of runs is placed where it tells most."
    return Section("The search", [text], charts=[{"data": data, "layout": layout}])


def _grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    numeric = all(isinstance(value, int | float) for values in groups for value in values)
    return dict(sorted(groups.items())) if numeric else groups


def _rate(group: Sequence[Row]) -> tuple[float, float, float]:
    """Return the share of the judged runs that succeeded, and its 95% score interval (Wilson, 1927)."""
    from scipy.stats import binomtest

    if not (judged := _judged(group)):
        return (math.nan,) * 3
    test = binomtest(sum(row["success"] for row in judged), len(judged))
    return test.statistic, *test.proportion_ci(method="wilson")


def _share(group: Sequence[Row]) -> str:
    return "{:.0%} ({:.0%} to {:.0%})".format(*_rate(group)) if _judged(group) else ""


def _spread(group: Sequence[Row], *names: str) -> tuple[float, float, float]:
    """Return the median, least and most, over the runs that did not fail, of whichever of these figures they have."""
    kept = [row for row in group if row["status"] == "complete" and row["success"] is not False]
    values = [row[name] for row in kept for name in names if row.get(name) is not None]
    return (float(np.median(values)), min(values), max(values)) if values else (math.nan,) * 3


def _against(rows: Sequence[Row], key: str) -> list[Chart]:
    groups = _grouped(rows, [key])
    labels = [label(value) for (value,) in groups]
    rates = 100 * np.array([_rate(group) for group in groups.values()])
    charts = [_with_bars("Success rate", key, "%", labels, rates)] if _judged(rows) else []
    for title, unit, scale, names in (
        ("Time to form", "h", 3600, ("formed_s", "phased_s")),
        ("Largest radius", "km", 1000, ("largest_radius_m",)),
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
    axes = {"x": [label(x) for x in xs], "y": [label(y) for y in ys]}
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
        **{key: label(value) for key, value in zip(keys, values, strict=True)},
        "Runs": len(group),
        "Success (95% interval)": _share(group),
        "Median time to form": "" if math.isnan(time) else say_time(time),
        "Median altitude lost": "" if math.isnan(lost) else say_length(lost),
        "Worst final error": say_length(max(errors)) if errors else "",
    }
