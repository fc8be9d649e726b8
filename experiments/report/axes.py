"""Changes to a chart's vertical axis, where Plotly's own choice would be hard to read."""

import numpy as np

from experiments.report.charts import Chart

_FLAT = 1e-5  # values that differ by a smaller share are a constant, to the precision of float32
_FEW = 6  # a count that stays below this gets a tick for each number


def widen_if_flat(chart: Chart) -> None:
    """Give a constant some room, since Plotly would spread its rounding errors over the whole axis."""
    values = np.concatenate([line["y"] for line in chart["data"]] or [[np.nan]])
    if not np.isfinite(values).any():
        return
    middle, axis = np.nanmean(values), chart["layout"]["yaxis"]
    if np.nanmax(values) - np.nanmin(values) > _FLAT * abs(middle):
        return
    room = 0.1 * abs(middle) or 1.0
    axis["range"] = (
        np.log10([middle / 10, middle * 10]) if axis["type"] == "log" else [middle - room, middle + room]
    )


def space_log_ticks(chart: Chart) -> None:
    """Put ticks at 1, 2 and 5 on a logarithmic axis of up to two decades, and at each decade on a longer one."""
    values = np.concatenate([line["y"] for line in chart["data"]])
    if (ratio := np.nanmax(values) / np.nanmin(values)) > 5:
        chart["layout"]["yaxis"]["dtick"] = 1 if ratio > 100 else "D2"


def as_counts(chart: Chart) -> Chart:
    """Draw the lines as steps, on an axis of whole numbers from zero."""
    most, axis = max(line["y"].max() for line in chart["data"]), chart["layout"]["yaxis"]
    axis["range"] = [0, 1.05 * most + 0.5]
    if most < _FEW:
        axis["dtick"] = 1
    for line in chart["data"]:
        line["line"] = {"shape": "hv"}
    return chart


def add_limit(chart: Chart, name: str, value: float) -> None:
    """Draw a dashed line across a logarithmic chart of time, and let the axis take it in."""
    style = {"color": "#14804f", "dash": "dash", "width": 1.2}
    span = chart["layout"]["xaxis"].get("range", [0, 0])
    chart["data"].append({"mode": "lines", "name": name, "x": span, "y": [value, value], "line": style})
    chart["layout"]["showlegend"] = True
    chart["layout"]["yaxis"].pop("range", None)
    space_log_ticks(chart)
