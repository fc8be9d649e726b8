"""A run as a notebook shows it: the verdict and a few charts, in HTML that needs no script."""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np

from environment.compute.kernels import Array

_CHARTS = {
    "worst_error_m": ("Worst distance from a slot, m", 1.0),
    "mean_altitude_m": ("Mean altitude, km", 1e-3),
    "closest_m": ("Closest pair, m", 1.0),
}
"""The title of each column that is charted, and the factor from its unit to the title's."""
_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 300, 170, 62, 24, 22  # pixels


def as_html(summary: Mapping[str, Any], swarm: Mapping[str, Array]) -> str:
    """Return the HTML. `swarm` has the columns of that dataset, or none if the run wrote no results."""
    sentences = [*summary.get("verdict", [f"The run is {summary['status']}."]), *summary.get("remarks", ())]
    charts = [
        _chart(title, swarm["time_s"], factor * swarm[name])
        for name, (title, factor) in _CHARTS.items()
        if name in swarm and np.isfinite(swarm[name]).sum() > 1
    ]
    return (
        f"<div><p><b>{escape(sentences[0])}</b> {escape(' '.join(sentences[1:]))}</p>{''.join(charts)}</div>"
    )


def _chart(title: str, times: Array, values: Array) -> str:
    """Return a chart as SVG. Each column of pixels shows the least and the greatest value in it."""
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    low, high, end = values.min(), values.max(), times[-1]
    columns, firsts = np.unique((_LEFT + (_WIDTH - _LEFT - 4) * times / end).round(), return_index=True)
    heights = _HEIGHT - _BOTTOM - (_HEIGHT - _BOTTOM - _TOP) * (values - low) / ((high - low) or 1.0)
    spans = zip(
        columns, np.minimum.reduceat(heights, firsts), np.maximum.reduceat(heights, firsts), strict=True
    )
    points = " ".join(f"{x:.0f},{top:.1f} {x:.0f},{bottom:.1f}" for x, top, bottom in spans)
    labels = (
        (_LEFT, 12, "start", title),
        (_LEFT - 5, _TOP + 4, "end", f"{high:.6g}"),
        (_LEFT - 5, _HEIGHT - _BOTTOM, "end", f"{low:.6g}"),
        (_LEFT, _HEIGHT - 6, "start", "0"),
        (_WIDTH - 4, _HEIGHT - 6, "end", f"{end / 3600:.3g} h"),
    )
    texts = "".join(
        f'<text x="{x}" y="{y}" text-anchor="{side}">{text}</text>' for x, y, side, text in labels
    )
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" font-size="11" font-family="sans-serif" fill="currentColor">{texts}'
        f'<path d="M{_LEFT} {_TOP}V{_HEIGHT - _BOTTOM}H{_WIDTH - 4}" fill="none" stroke="#999"/>'
        f'<polyline points="{points}" fill="none" stroke="#2563c9"/></svg>'
    )
