"""A design's aerodynamics as sentences, a table and charts."""

import math

import numpy as np

from environment.compute.kernels import Array
from experiments.attitude_survey import TURNS, Survey
from experiments.report.page import Chart, Section, line_chart

_COLUMNS = {
    "drag": "Drag, m²",
    "lift": "Lift, m²",
    "torque": "Torque, m³",
    "cross_torque": "Other torque, m³",
    "stiffness": "Stiffness, m³/rad",
}
LEGEND = (
    "Loads are divided by the dynamic pressure, so drag is Cd times area. Torque is about the mass centre. "
    "Positive stiffness opposes a further turn. Pitch (about y) and yaw (about z) start with x into the "
    "flow, and roll (about x) with y."
)


def _degrees(angle: float) -> str:
    return f"{round(math.degrees(angle), 1) + 0.0:g}"


def _say_trim(angle: float) -> str:
    return f"{_degrees(angle).replace('-180', '180')}°"


def stability(survey: Survey) -> list[str]:
    """Return a sentence on the body's trim for each of the turns."""
    sentences = []
    for name in TURNS:
        trims = survey.trims(name)
        stable = []
        for trim in trims:
            if trim.stiffness > 0:
                coupled = trim.cross_torque > survey.negligible_torque
                caveat = ", but with torque about another axis" if coupled else ""
                stable.append(f"{_say_trim(trim.angle)} ({trim.stiffness:.3g} m³/rad{caveat})")
        unstable = [_say_trim(trim.angle) for trim in trims if trim.stiffness < 0]
        found = f"stable at {', '.join(stable)}; unstable at {', '.join(unstable)}"
        sentences.append(f"In {name}: {found if trims else 'no attitude is preferred'}.")
    return sentences


def table(survey: Survey, step: float) -> list[dict[str, str]]:
    """Return a row for each turn and each multiple of `step` within ±180°."""
    count = math.floor(math.pi / step + 1e-9)
    rows = []
    for name in TURNS:
        loads = survey.turn(name, step * np.arange(-count, count + 1))
        rounding = 1e-9 * loads["drag"].max()
        for load in loads:
            cells = {title: load[key] if abs(load[key]) > rounding else 0 for key, title in _COLUMNS.items()}
            rows.append(
                {"Turn": name, "Angle, °": _degrees(load["angle"])}
                | {title: f"{value:.4g}" for title, value in cells.items()}
            )
    return rows


def sections(survey: Survey, step: float, triangles: Array) -> list[Section]:
    degrees = np.arange(-180, 181)
    turns = {name: survey.turn(name, np.radians(degrees)) for name in TURNS}
    charts = [
        line_chart(
            title.split(",")[0], "Angle, °", title, {name: (degrees, turns[name][key]) for name in turns}
        )
        for key, title in _COLUMNS.items()
    ]
    drawing = [Section("The body", charts=[_drawing(triangles)])] if len(triangles) else []
    return [
        Section("Against attitude", [LEGEND], charts=[*charts, _drag_map(survey)]),
        *drawing,
        Section("Table", table=table(survey, step)),
    ]


def _drag_map(survey: Survey) -> Chart:
    longitudes, latitudes = np.arange(-180, 181, 3), np.arange(-90, 91, 3)
    around, up = (np.radians(angles).ravel() for angles in np.meshgrid(longitudes, latitudes))
    motion = np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
    drag = -np.vecdot(survey.loads(motion)[0], motion).reshape(len(latitudes), -1)
    chart = line_chart("Drag for each direction of motion, m²", "From x toward y, °", "Toward z, °", {})
    chart["data"] = [{"type": "heatmap", "x": longitudes, "y": latitudes, "z": drag}]
    return chart


def _drawing(triangles: Array) -> Chart:
    points, corners = np.unique(triangles.reshape(-1, 3).round(5), axis=0, return_inverse=True)
    mesh = dict(zip("xyzijk", [*points.T, *corners.reshape(-1, 3).T], strict=True))
    return {
        "data": [{"type": "mesh3d", "color": "#9ab", "flatshading": True, **mesh}],
        "layout": {
            "title": {"text": "In body axes, m from the mass centre"},
            "scene": {"aspectmode": "data"},
        },
    }
