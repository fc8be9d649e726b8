"""The figures of relative motion that formation papers print: trails, the e and i vectors, and the swarm's size."""

import math

import numpy as np

from agents.guidance.roe import relative_elements
from environment.compute.kernels import Array
from environment.constants import J2, MU
from environment.elements import mean_elements
from experiments.report.charts import Chart, length_unit, line_chart
from experiments.report.frames import STATE, Frames, gather, read_frames
from experiments.report.page import Section
from experiments.report.salvage import Salvage
from experiments.report.timeline import Timeline

NAMED = 8
"""A fleet of up to this many gets a named line for each satellite."""
_MOST_DRAWN, _MOST_POINTS, _VECTOR_POINTS = 60, 4000, 2400
_FEWEST_AN_ORBIT = 8  # samples; with fewer, a trail would show a path that was not flown
_LARGEST = 1e6  # m from the centre; a wider swarm is a constellation, with no one orbital frame
_PLANES = (
    ("Along track", 0, "Radial", 2),
    ("Along track", 0, "Cross-track", 1),
    ("Cross-track", 1, "Radial", 2),
)


def is_compact(frames: Frames) -> bool:
    """Whether there are several satellites, and most stay near each other."""
    distances = np.linalg.norm(frames.positions, axis=-1)
    return distances.shape[1] > 1 and bool(np.sum(distances < _LARGEST) > 0.9 * np.isfinite(distances).sum())


def relative_section(run: Salvage, shown: Array, frames: Frames, times: Array, timeline: Timeline) -> Section:
    """`frames` hold the satellites `shown` at these `times`."""
    numbers = shown[np.unique(np.linspace(0, len(shown) - 1, _MOST_DRAWN).round().astype(int))]
    places = np.full(len(run.satellites), -1)
    places[numbers] = np.arange(len(numbers))
    names, pair = run.satellites["name"].take(numbers).to_pylist(), len(numbers) == 2
    whole = np.flatnonzero(np.isfinite(frames.positions[..., 0]).sum(axis=1) > 1)
    if len(whole) < 2:
        return Section("Relative motion")
    last = int(np.searchsorted(run.times, times[whole[-1]]))
    period = math.tau * math.sqrt(frames.radius[whole[0]] ** 3 / MU)
    origin = names[0] if pair else "the centre of the swarm"
    said = [f"Distances are from {origin}, in its orbital frame (LVLH, or RTN) with the orbit straightened."]
    charts = []
    if (samples := _trail_samples(run.times[: last + 1], period, len(numbers))) is not None:
        offsets = _centred(read_frames(run, samples, places, "none").positions, pair)
        span = (
            "the whole run"
            if samples[0] == 0
            else "the last orbit"
            if len(numbers) > NAMED
            else "the last orbits"
        )
        said.append(f"The trails cover {span}, and a dot marks where each ends.")
        factor, unit = length_unit(np.nanmax(np.abs(offsets)))
        for across, x, upward, y in _PLANES:
            labels = f"{upward} against {across.lower()}", f"{across}, {unit}", f"{upward}, {unit}"
            charts.append(_trails(*labels, names, factor * offsets[..., [x, y]]))
    samples = np.unique(np.linspace(0, last, min(_VECTOR_POINTS // len(numbers), 200)).round().astype(int))
    vectors = _centred(_vectors(gather(run, "states", STATE, samples, places)), pair)
    for title, symbol, both in (
        ("eccentricity", "e", vectors[..., :2]),
        ("inclination", "i", vectors[..., 2:]),
    ):
        labels = f"Relative {title} vector, over the whole run", f"a δ{symbol}x, m", f"a δ{symbol}y, m"
        charts.append(_trails(*labels, names, both))
        charts[-1]["layout"]["yaxis"]["scaleanchor"] = "x"
    if len(numbers) < len(run.satellites):
        said.append(
            f"Trails and vectors are drawn for {len(numbers)} of the {len(run.satellites):,} satellites."
        )
    charts = [chart for chart in charts if chart["data"]]
    size = _size(frames.positions[whole], times[whole], timeline)
    return Section("Relative motion", [" ".join(said)], charts=[*charts, size])


def _trail_samples(times: Array, period: float, count: int) -> Array | None:
    """All of a small fleet's run if that can be drawn, or else its last orbits."""
    step = times[1] - times[0]
    if step > period / _FEWEST_AN_ORBIT:
        return None
    most = _MOST_POINTS if count <= NAMED else _MOST_POINTS // 40
    whole = count <= NAMED and times[-1] / most < period / (2 * _FEWEST_AN_ORBIT)
    first = 0 if whole else np.searchsorted(times, times[-1] - period * (10 if count <= NAMED else 1))
    return np.unique(np.linspace(first, len(times) - 1, most).round().astype(int))


def _centred(values: Array, pair: bool) -> Array:
    """[time, satellite, part], less the first satellite's of a pair, or else less the mean."""
    present = np.isfinite(values)
    mean = np.sum(values, axis=1, where=present, keepdims=True) / np.maximum(
        present.sum(axis=1, keepdims=True), 1
    )
    return values - (values[:, :1] if pair else mean)


def _vectors(states: Array) -> Array:
    """(ex, ey, ix, iy) in m, from the first satellite that is flying."""
    vectors = np.full((*states.shape[:2], 4), np.nan)
    for moment, found in zip(states, vectors, strict=True):
        flying = np.flatnonzero(np.isfinite(moment[:, 0]))
        elements = [mean_elements(state[:3], state[3:], J2) for state in moment[flying].tolist()]
        for place, own in zip(flying, elements, strict=True):
            found[place] = relative_elements(elements[0], own, 0.0)[2:]
    return vectors


def _trails(title: str, x_label: str, y_label: str, names: list[str], points: Array) -> Chart:
    """`points` are [time, satellite, 2]. There is no trail if nothing moves by a millimetre along either axis."""
    chart = line_chart(title, x_label, y_label, {})
    if not np.all(np.nanmax(np.abs(points), axis=(0, 1)) > 1e-3):
        return chart
    ends = np.array([own[np.isfinite(own[:, 0])][-1:].sum(axis=0) for own in points.swapaxes(0, 1)])
    if len(names) <= NAMED:
        style = {"type": "scatter", "mode": "lines", "line": {"width": 1}}
        chart["data"] = [
            {**style, "name": name, "x": own[0], "y": own[1]}
            for name, own in zip(names, points.transpose(1, 2, 0), strict=True)
        ]
    else:
        x, y = (
            np.pad(points, ((0, 1), (0, 0), (0, 0)), constant_values=np.nan).transpose(2, 1, 0).reshape(2, -1)
        )
        chart["data"] = [
            {"mode": "lines", "name": "trails", "x": x, "y": y, "line": {"width": 0.8, "color": "#8fb0e8"}}
        ]
    dots = {"mode": "markers", "marker": {"size": 5, "color": "#1b2433"}, "showlegend": False}
    chart["data"].append({**dots, "name": "at the end", "x": ends[:, 0], "y": ends[:, 1], "text": names})
    chart["layout"] |= {"showlegend": len(names) <= NAMED, "height": 340}
    return chart


def _size(positions: Array, times: Array, timeline: Timeline) -> Chart:
    pair = positions.shape[1] == 2
    distances = np.linalg.norm(_centred(positions, pair), axis=-1)
    series = {"distance": distances[:, 1]}
    if not pair:
        series = {
            "farthest": np.nanmax(distances, axis=1),
            "root mean square": np.sqrt(np.nanmean(distances**2, axis=1)),
        }
    factor, unit = length_unit(np.nanmax(distances))
    title = "Distance between the two" if pair else "Size of the swarm: distance from its centre"
    chart = line_chart(
        title, "", unit, {name: (timeline(times), factor * own) for name, own in series.items()}
    )
    chart["layout"]["yaxis"]["rangemode"] = "tozero"
    return timeline.marked(chart)
