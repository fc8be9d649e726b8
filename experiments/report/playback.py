"""The data that playback.js draws, quantised so that a page stays small."""

import math
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from environment.compute.kernels import Array
from environment.compute.rows import unit_rows
from environment.constants import EARTH_RADIUS
from environment.sky import exact_sky, inertial_to_fixed, sun_at
from experiments.report.charts import packed
from experiments.report.coastlines import coastlines
from experiments.report.history import JOINT_COLUMNS
from experiments.report.moments import Moments, gather
from experiments.report.outline import MOST_TRIANGLES, body_triangles
from experiments.report.salvage import Salvage

MOST_ATTITUDES = 12
"""A run of up to this many satellites has the view of their attitudes."""

# These limits are chosen to keep a page small, and quick to draw.
_MOST_LINKS = 150_000  # over all surveys
_MOST_A_SURVEY = 12_000
_MOST_SKIES = 100  # exact ones, between which the Earth turns steadily and the Sun moves straight
_ALL_TRIANGLES = 5000  # over all designs
_LONGEST_SIDE = 0.3  # of a triangle, in radii of its body

_LARGEST, _ABSENT = 32_767, -32_768  # the ends of a signed 16-bit number
_JOINT_LEVELS = 1000  # in a radian or a metre
_AXIS_LEVELS = 127  # in a unit vector's component, which fits a signed byte


def _quantised(vectors: Array) -> dict[str, Any]:
    """Pack [moment, satellite, axis] in 16 bits, with a step for each moment and axis.

    A number stands for its own square, signed, so that one far satellite does not blur those near the origin.
    """
    roots = np.sign(vectors) * np.sqrt(np.abs(vectors))
    steps = np.maximum(np.nan_to_num(np.abs(roots)).max(axis=1), 1e-6) / _LARGEST
    levels = np.where(np.isnan(roots), _ABSENT, np.round(roots / steps[:, None]))
    return {"width": vectors.shape[-1], "steps": packed(steps, "f8"), "levels": packed(levels, "i2")}


def _body(design: dict[str, Any], folder: Path, most: int) -> dict[str, Any]:
    """Describe a design's fixed surfaces, and where its panels or booms stand, scaled to a radius of 1."""
    triangles, devices = body_triangles(design, folder), design.get("devices", {})
    moving, reach = {}, 0.0
    for table in devices.values():
        if table.get("model") == "panels":
            moving = {name: table[name] for name in ("chord", "span", "station", "root")}
            reach = math.hypot(table["root"] + table["span"], abs(table["station"]) + 0.5 * table["chord"])
        elif table.get("model") == "booms":
            moving = {name: table[name] for name in ("width", "sweep", "station", "root")}
            reach = table["longest"] + math.hypot(table["root"], table["station"])
    radius = max(np.linalg.norm(triangles, axis=-1).max(), reach)
    return {"corners": packed(_diced(triangles / radius, most), "f4"), "radius": radius, "moving": moving}


def _earth(epoch: datetime, times: Array) -> Array:
    """Return the Earth-fixed axes and the direction of the Sun in GCRF, as [moment, 4, 3]."""
    exact = times[:: math.ceil(len(times) / _MOST_SKIES)]
    skies = [exact_sky(epoch, time)[0] for time in exact.tolist()]
    nearest = [skies[index] for index in np.searchsorted(exact, times, "right") - 1]
    pairs = zip(nearest, times.tolist(), strict=True)
    return unit_rows(np.array([[*inertial_to_fixed(sky, time), sun_at(sky, time)] for sky, time in pairs]))


def _diced(triangles: Array, most: int) -> Array:
    """Quarter the large triangles, until they can be drawn in order of depth or there would be over `most`."""
    while True:
        following = np.roll(triangles, -1, axis=1)
        large = np.linalg.norm(following - triangles, axis=-1).max(axis=1) > _LONGEST_SIDE
        if not large.any() or len(triangles) + 3 * large.sum() > most:
            return triangles
        points = np.concatenate([triangles, 0.5 * (triangles + following)], axis=1)[large]
        quarters = points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
        triangles = np.concatenate([triangles[~large], quarters.reshape(-1, 3, 3)])


def motion(run: Salvage, shown: Array, samples: Array, moments: Moments) -> dict[str, Any]:
    """Describe the satellites that are shown, and where they are and how they are turned at each moment."""
    outline, roster = run.outline, run.satellites.take(shown).to_pydict()
    groups = list(dict.fromkeys(roster["group"]))
    designs = {group: outline.designs.get(group, {}) for group in groups}
    distinct = {repr(design): design for design in designs.values()}
    body_of = {group: list(distinct).index(repr(design)) for group, design in designs.items()}
    most = min(MOST_TRIANGLES, _ALL_TRIANGLES // len(distinct))
    bodies, joints = [_body(design, run.folder, most) for design in distinct.values()], None
    if any(body["moving"] for body in bodies):
        settings = np.nan_to_num(gather(run, "control", JOINT_COLUMNS, samples, run.places_of(shown)))
        joints = packed(np.round(_JOINT_LEVELS * settings).clip(-_LARGEST, _LARGEST), "i2")
    errors = moments.errors
    if outline.shape not in ("image", "elements"):
        errors = errors[..., :1]  # a line or a ring is shown by its error along track
    angles = run.swarm["image_angle_rad"][samples]
    return {
        "shape": outline.shape,
        "tolerance": outline.tolerance,
        "earthRadius": EARTH_RADIUS,
        "epoch": run.epoch.timestamp(),
        "numbers": shown.tolist(),
        "names": roster["name"],
        "bodyOf": [body_of[group] for group in roster["group"]],
        "bodies": bodies,
        "joints": joints,
        "earth": packed(_earth(run.epoch, run.times[samples]), "f4"),
        "coastlines": coastlines(),
        "times": packed(run.times[samples], "f8"),
        "angles": packed(np.nan_to_num(angles), "f4"),
        "axes": packed(moments.axes, "f4"),
        "radii": packed(moments.radius, "f8"),
        "positions": _quantised(moments.positions),
        "errors": None if np.isnan(errors).all() else _quantised(errors),
        "attitudes": packed(np.round(_AXIS_LEVELS * np.nan_to_num(moments.attitudes)), "i1"),
    }


def links(run: Salvage, places: Array) -> list[dict[str, Any]]:
    """Return the surveys of who heard whom, as pairs of shown satellites. One with no `pairs` repeats the one before.

    If they would not fit, fewer are kept, with the worst split among them; failing that, fewer pairs.
    """
    if not run.parts("graph") or not run.parts("edges"):
        return []
    graph = run.columns("graph", "time_s", "components")
    times, shown = graph["time_s"], places.max() + 1
    worst, spacing, none = graph["components"].argmax() if len(times) else None, 1, np.empty(0, int)
    found = dict.fromkeys(range(np.searchsorted(times, run.times[-1], "right")), (0, none))
    for part in run.stream("edges", ("receiver", "sender")):
        starts, stops = (np.searchsorted(part["time_s"], times, side) for side in ("left", "right"))
        for index in sorted(found.keys() & np.flatnonzero(stops > starts).tolist()):
            first, second = (
                places[part[end][starts[index] : stops[index]]] for end in ("receiver", "sender")
            )
            both = (first >= 0) & (second >= 0)
            pairs = np.unique(np.minimum(first, second)[both] * shown + np.maximum(first, second)[both])
            kept = pairs[np.linspace(0, len(pairs) - 1, min(len(pairs), _MOST_A_SURVEY)).astype(int)]
            _, before = found.get(index - spacing, (0, none))
            found[index] = len(pairs), before if np.array_equal(kept, before) else kept
        while sum({id(pairs): len(pairs) for _, pairs in found.values()}.values()) > _MOST_LINKS:
            spacing *= 2
            found = {index: each for index, each in found.items() if index % spacing == 0 or index == worst}
    surveys, previous = [], None
    for index, (total, pairs) in found.items():
        ends = None if pairs is previous else packed(np.column_stack(np.divmod(pairs, shown)), "u2")
        surveys.append({"time": times[index], "total": total, "pairs": ends})
        previous = pairs
    return surveys
