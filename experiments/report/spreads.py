"""Charts of how a figure is spread over a sweep's runs. `groups` are named masks of the runs, a colour each."""

from collections.abc import Mapping

import numpy as np

from environment.compute.kernels import Array
from experiments.report.charts import Chart, evenly
from experiments.report.timeline import Timeline

_PERCENTILES = (5, 25, 50, 75, 95)
_MOST_STEPS = 200  # in one curve


def cumulative_chart(figures: Mapping[str, Array], groups: Mapping[str, Array]) -> Chart:
    """Chart the cumulative distributions, with a menu that chooses the figure."""
    traces, owners = [], []
    for name, values in figures.items():
        for colour, (group, members) in enumerate(groups.items()):
            ordered = np.sort(values[members & np.isfinite(values)])
            steps = evenly(0, len(ordered) - 1, min(len(ordered), _MOST_STEPS))
            x, y = ordered[steps], 100 * (steps + 1) / members.sum()
            line = {"shape": "hv", "color": _colour(colour, 1.0)}
            traces.append({"x": np.r_[x[:1], x], "y": np.r_[0 * y[:1], y], "name": group, "line": line})
            owners.append(name)
    buttons = [
        {
            "label": name,
            "method": "update",
            "args": [{"visible": [owner == name for owner in owners]}, {"xaxis.title.text": name}],
        }
        for name in figures
    ]
    return {
        "data": [
            {"type": "scatter", "mode": "lines", "visible": owner == owners[0], **trace}
            for owner, trace in zip(owners, traces, strict=True)
        ],
        "layout": {
            "title": {"text": "Runs at or below a value of the chosen figure"},
            "updatemenus": [{"buttons": buttons, "x": 1, "y": 1.02, "xanchor": "right", "yanchor": "bottom"}],
            "xaxis": {"title": {"text": owners[0]}},
            "yaxis": {"title": {"text": "%"}, "range": [0, 102]},
            "legend": {"y": -0.22, "yanchor": "top"},
            "height": 420,
        },
    }


def on_one_clock(rows: Array, times: Array, values: Array) -> tuple[Array, Array]:
    """Return the times of the longest run, and values as [row, time]. A run is NaN past its own end."""
    clock = times[rows == rows[times.argmax()]]
    table = np.full((rows.max() + 1, len(clock)), np.nan)
    numbers, firsts = np.unique(rows, return_index=True)
    for row, own, series in zip(
        numbers, np.split(times, firsts[1:]), np.split(values, firsts[1:]), strict=True
    ):
        table[row] = np.interp(clock, own, series, right=np.nan)
    return clock, table


def band_chart(
    title: str, unit: str, log: bool, clock: Array, table: Array, groups: Mapping[str, Array]
) -> Chart:
    """Chart each group's median over time, within bands of its percentiles. `table` is [run, time]."""
    timeline, traces = Timeline(clock[-1]), []
    for colour, (group, members) in enumerate(groups.items()):
        values = table[members[: len(table)]]
        known = np.isfinite(values).any(axis=0)
        if not known.any():
            continue
        x = timeline(clock[known])
        lowest, lower, median, upper, highest = np.nanpercentile(values[:, known], _PERCENTILES, axis=0)
        shared = {"type": "scatter", "mode": "lines", "name": group, "legendgroup": group}
        for low, high in ((lowest, highest), (lower, upper)):
            outline = {"x": np.r_[x, x[::-1]], "y": np.r_[low, high[::-1]], "line": {"width": 0}}
            fill = {
                "fill": "toself",
                "fillcolor": _colour(colour, 0.15),
                "hoverinfo": "skip",
                "showlegend": False,
            }
            traces.append(shared | outline | fill)
        traces.append(shared | {"x": x, "y": median, "line": {"color": _colour(colour, 1.0)}})
    return {
        "data": traces,
        "layout": {
            "title": {"text": title},
            "xaxis": {"title": {"text": f"Time, {timeline.unit}"}},
            "yaxis": {"title": {"text": unit}, "type": "log" if log else "linear"},
            "showlegend": len(groups) > 1,
        },
    }


def _colour(index: int, opacity: float) -> str:
    from plotly.colors import hex_to_rgb, qualitative

    return "rgba({}, {}, {}, {})".format(*hex_to_rgb(qualitative.D3[index]), opacity)
