"""Charts as plain data, and what every chart goes through on its way into a page: thinning and escaping."""

import base64
import html
import math
from collections.abc import Mapping
from datetime import date
from typing import Any, TypeAlias

import numpy as np

from environment.compute.kernels import Array

Chart: TypeAlias = dict[str, Any]
"""A Plotly figure as plain data, with `data` and `layout`. NumPy arrays may stand in it.

Its text is plain; only a `hovertemplate` or `texttemplate` may hold Plotly's markup.
"""

# A line is thinned to the extremes in each of some buckets. These limits are chosen so that it does not show.
_BUCKETS_A_CHART = 12_000
_BUCKETS_A_TRACE = (60, 1000)  # the fewest and the most
_LOOPING = 5  # times as many buckets for dots, or a curve that doubles back, whose look thinning changes more
_WHOLE_TRAIL = 6500  # points of a curve that doubles back, which are all drawn
_LONGEST_LEGEND = 16
_TEMPLATES = ("hovertemplate", "texttemplate")


def line_chart(
    title: str, x_label: str, y_label: str, series: Mapping[str, tuple[Any, Any]], log_y: bool = False
) -> Chart:
    """Chart some named lines, each of which is given as (x, y)."""
    scale = {"type": "log", "tickformat": ",~r"} if log_y else {"type": "linear"}
    return {
        "data": [
            {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y}
            for name, (x, y) in series.items()
        ],
        "layout": {
            "title": {"text": title},
            "xaxis": {"title": {"text": x_label}},
            "yaxis": {"title": {"text": y_label}, **scale},
            "showlegend": 1 < len(series) <= _LONGEST_LEGEND,
        },
    }


def length_unit(longest: float) -> tuple[float, str]:
    """Return the factor on metres, and the unit, that suit lengths up to this one."""
    return (1e-3, "km") if longest >= 3000 else (1.0, "m")


def evenly(first: int, last: int, most: int) -> Array:
    """Return up to `most` whole numbers, evenly spread from the first to the last."""
    return np.unique(np.linspace(first, last, most).round().astype(int))


def extremes(values: Array, buckets: int) -> Array:
    """Return the indices worth drawing: both ends, each bucket's least and greatest, and the edges of every gap."""
    count = len(values)
    width = math.ceil(count / buckets)
    if width <= 2:
        return np.arange(count)
    present, starts = np.isfinite(values), np.arange(0, count, width)
    edges = np.flatnonzero(present[1:] != present[:-1])
    kept = [np.array([0, count - 1]), edges, edges + 1]
    for signed in (values, -values):
        padded = np.full(len(starts) * width, np.inf)
        padded[:count] = np.where(present, signed, np.inf)
        kept.append(starts + padded.reshape(-1, width).argmin(axis=1))
    return np.unique(np.concatenate(kept))


def packed(values: Array, dtype: str) -> dict[str, str]:
    """Put an array in Plotly's base64 form. `dtype` is such as "f4" or "i2"."""
    raw = np.ascontiguousarray(values, f"<{dtype}").tobytes()
    return {"dtype": dtype, "bdata": base64.b64encode(raw).decode()}


def for_page(chart: Chart) -> dict[str, Any]:
    """Return the chart thinned, escaped and fit for strict JSON, with its title taken out as a plain `caption`."""
    layout = dict(chart.get("layout", {}))
    if "scene" in layout:
        layout = {"height": 460, "margin": dict.fromkeys("lrtb", 0)} | layout
    title = layout.pop("title", "")
    least, most = _BUCKETS_A_TRACE
    buckets = min(max(_BUCKETS_A_CHART // max(len(chart["data"]), 1), least), most)
    return {
        "caption": title.get("text", "") if isinstance(title, Mapping) else title,
        "data": [_plain(_thinned(trace, buckets)) for trace in chart["data"]],
        "layout": _plain(layout),
    }


def _numbers(values: Any) -> Array | None:
    """Turn a list of numbers, with None for a gap, into floats. Return None for anything else."""
    array = np.asarray(values)
    if array.dtype == object and all(item is None or isinstance(item, int | float) for item in array.flat):
        array = array.astype(float)
    return array.astype(float) if array.ndim == 1 and array.dtype.kind in "fiu" else None


def _thinned(trace: Mapping[str, Any], buckets: int) -> Mapping[str, Any]:
    if trace.get("type", "scatter") != "scatter" or "x" not in trace or trace.get("fill") == "toself":
        return trace
    x, y = _numbers(trace["x"]), _numbers(trace.get("y"))
    if y is None or len(y) != len(trace["x"]):
        return trace
    if x is not None and len(y) <= _WHOLE_TRAIL and trace.get("mode") == "lines" and np.any(np.diff(x) < 0):
        kept = np.arange(len(y))
    elif x is not None and (trace.get("mode") == "markers" or np.any(np.diff(x) < 0)):
        kept = np.union1d(extremes(x, _LOOPING * buckets), extremes(y, _LOOPING * buckets))
    else:
        kept = extremes(y, buckets)

    def cut(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: cut(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range | np.ndarray) and len(value) == len(y):
            return [value[index] for index in kept.tolist()]
        return value

    axes = {name: _compact(values[kept]) for name, values in (("x", x), ("y", y)) if values is not None}
    return cut({key: value for key, value in trace.items() if key not in axes}) | axes


def _compact(values: Array) -> dict[str, str]:
    """Pack the values in single precision, unless they vary so little that its rounding would show."""
    finite = values[np.isfinite(values)]
    single = not len(finite) or np.abs(finite).max() <= min(100 * np.ptp(finite), 1e30)
    return packed(np.where(np.isfinite(values), values, np.nan), "f4" if single else "f8")


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, Mapping):
        return {key: item if key in _TEMPLATES else _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain((value.astype(str) if value.dtype.kind == "M" else value).tolist())
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value
