"""The figures of relative motion that formation papers print: trails, the e and i vectors, and the swarm's size."""

import math

import numpy as np

from agents.guidance.roe import relative_elements
from environment.compute.kernels import Array
from environment.constants import J2, MU
from environment.elements import mean_elements
from experiments.report.charts import Chart, evenly, length_unit, line_chart
from experiments.report.moments import STATE, Moments, gather, read_moments
from experiments.report.page import Section
from experiments.report.salvage import Salvage
from experiments.report.timeline import Timeline

NAMED = 8
"""A fleet of up to this many gets a named line for each satellite."""
# These limits are chosen so that a chart stays legible and small.
_MOST_DRAWN = 60  # satellites
_NAMED_TRAIL, _UNNAMED_TRAIL = 4000, 100  # points in each satellite's trail
_NAMED_ORBITS = 10  # that a small fleet's trails cover if the whole run does not fit; a large one's cover one
_VECTOR_POINTS, _VECTOR_SAMPLES = 2400, 200  # the most in a chart of vectors, and for one satellite
_STILL = 1e-3  # m; less motion than this is not drawn
_MOST_NEAR = 0.9  # the share of the states that lie near the centre, in a swarm that flies together
_FEWEST_AN_ORBIT = 8  # samples; with fewer, a trail would show a path that was not flown
_LARGEST = 1e6  # m from the centre; a wider swarm is a constellation, with no one orbital frame
_PLANES = (
    ("Along track", 0, "Radial", 2),
    ("Along track", 0, "Cross-track", 1),
    ("Cross-track", 1, "Radial", 2),
)


def is_compact(moments: Moments) -> bool:
    """Say whether there are several satellites, and most stay near each other."""
    distances = np.linalg.norm(moments.positions, axis=-1)
    return distances.shape[1] > 1 and bool(
        np.sum(distances < _LARGEST) > _MOST_NEAR * np.isfinite(distances).sum()
    )


def relative_section(
    run: Salvage, shown: Array, moments: Moments, times: Array, timeline: Timeline
) -> Section:
    """Chart the relative motion of the satellites `shown`, whose `moments` are at these `times`."""
    numbers = shown[evenly(0, len(shown) - 1, _MOST_DRAWN)]
    places = run.places_of(numbers)
    names, pair = run.satellites["name"].take(numbers).to_pylist(), len(numbers) == 2
    whole = np.flatnonzero(np.isfinite(moments.positions[..., 0]).sum(axis=1) > 1)
    if len(whole) < 2:
        return Section("Relative motion")
    last = int(np.searchsorted(run.times, times[whole[-1]]))
    period = math.tau * math.sqrt(moments.radius[whole[0]] ** 3 / MU)
    origin = names[0] if pair else "the centre of the swarm"
    said = [f"Distances are from {origin}, in its orbital frame (LVLH, or RTN) with the orbit straightened."]
    charts = []
    if (samples := _trail_samples(run.times[: last + 1], period, len(numbers))) is not None:
        offsets = _centred(read_moments(run, samples, places, "none").positions, pair)
        span = "the last orbit" if len(numbers) > NAMED else f"the last {_NAMED_ORBITS} orbits"
        if samples[0] == 0:
            span = "the whole run"
        said.append(f"The trails cover {span}, and a dot marks where each ends.")
        for across, x, upward, y in _PLANES:
            title = f"{upward} against {across.lower()}"
            charts.append(_trails(title, across, upward, names, offsets[..., [x, y]], to_scale=False))
    samples = evenly(0, last, min(_VECTOR_POINTS // len(numbers), _VECTOR_SAMPLES))
    vectors = _centred(_vectors(gather(run, "states", STATE, samples, places)), pair)
    for title, symbol, both in (
        ("eccentricity", "e", vectors[..., :2]),
        ("inclination", "i", vectors[..., 2:]),
    ):
        title = f"Relative {title} vector, over the whole run"
        charts.append(_trails(title, f"a δ{symbol}x", f"a δ{symbol}y", names, both, to_scale=True))
    if len(numbers) < len(run.satellites):
        said.append(
            f"Trails and vectors are drawn for {len(numbers)} of the {len(run.satellites):,} satellites."
        )
    charts = [chart for chart in charts if chart["data"]]
    size = _size(moments.positions[whole], times[whole], timeline)
    return Section("Relative motion", [" ".join(said)], charts=[*charts, size])


def _trail_samples(times: Array, period: float, count: int) -> Array | None:
    """Choose the samples of all of a small fleet's run, if that can be drawn, or else of its last orbits."""
    step = times[1] - times[0]
    if step > period / _FEWEST_AN_ORBIT:
        return None
    most = _NAMED_TRAIL if count <= NAMED else _UNNAMED_TRAIL
    whole = count <= NAMED and times[-1] / most < period / (2 * _FEWEST_AN_ORBIT)
    first = (
        0 if whole else np.searchsorted(times, times[-1] - period * (_NAMED_ORBITS if count <= NAMED else 1))
    )
    return evenly(int(first), len(times) - 1, most)


def _centred(values: Array, pair: bool) -> Array:
    """Subtract from [time, satellite, part] the first satellite's values for a pair, or else the mean."""
    present = np.isfinite(values)
    mean = np.sum(values, axis=1, where=present, keepdims=True) / np.maximum(
        present.sum(axis=1, keepdims=True), 1
    )
    return values - (values[:, :1] if pair else mean)


def _vectors(states: Array) -> Array:
    """Return each satellite's (ex, ey, ix, iy) in m, from the first satellite that is flying."""
    vectors = np.full((*states.shape[:2], 4), np.nan)
    for moment, found in zip(states, vectors, strict=True):
        flying = np.flatnonzero(np.isfinite(moment[:, 0]))
        elements = [mean_elements(state[:3], state[3:], J2) for state in moment[flying].tolist()]
        for place, own in zip(flying, elements, strict=True):
            found[place] = relative_elements(elements[0], own, 0.0)[2:]
    return vectors


def _trails(title: str, x_name: str, y_name: str, names: list[str], points: Array, to_scale: bool) -> Chart:
    """Chart `points`, which are [time, satellite, 2] in m. Unless it is `to_scale`, each axis has its own unit.

    The chart is empty if nothing moves along one of its axes.
    """
    sizes = np.nanmax(np.abs(points), axis=(0, 1))
    (x_factor, x_unit), (y_factor, y_unit) = (
        length_unit(sizes.max() if to_scale else size) for size in sizes
    )
    chart = line_chart(title, f"{x_name}, {x_unit}", f"{y_name}, {y_unit}", {})
    if not np.all(sizes > _STILL):
        return chart
    if to_scale:
        chart["layout"]["yaxis"]["scaleanchor"] = "x"
    points = points * (x_factor, y_factor)
    ends = np.array([own[np.isfinite(own[:, 0])][-1:].sum(axis=0) for own in points.swapaxes(0, 1)])
    if len(names) <= NAMED:
        style = {"type": "scatter", "mode": "lines", "line": {"width": 1}}
        chart["data"] = [
            {**style, "name": name, "x": own[0], "y": own[1]}
            for name, own in zip(names, points.transpose(1, 2, 0), strict=True)
        ]
    else:
        parted = np.pad(points, ((0, 1), (0, 0), (0, 0)), constant_values=np.nan)  # a gap after each trail
        x, y = parted.transpose(2, 1, 0).reshape(2, -1)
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
