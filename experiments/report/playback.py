"""The data that playback.js draws, quantised so that a page stays small."""

from itertools import pairwise
from typing import Any

import numpy as np

from environment.constants import EARTH_RADIUS
from environment.support.kernels import Array
from experiments.report.charts import packed
from experiments.report.frames import Frames
from experiments.report.outline import MOST_TRIANGLES, Outline, body_triangles
from experiments.report.salvage import Salvage

_MOST_LINKS = 150_000  # over all surveys
_FEWEST_SURVEYS = 12
_LONGEST_SIDE, _ALL_TRIANGLES = 0.3, 5000
_LARGEST, _ABSENT = 32_767, -32_768


def _quantised(vectors: Array) -> dict[str, Any]:
    """[frame, satellite, axis] in 16 bits, with a step for each frame and axis.

    A number stands for its own square, signed, so that one far satellite does not blur those near the origin.
    """
    roots = np.sign(vectors) * np.sqrt(np.abs(vectors))
    steps = np.maximum(np.nan_to_num(np.abs(roots)).max(axis=1), 1e-6) / _LARGEST
    levels = np.where(np.isnan(roots), _ABSENT, np.round(roots / steps[:, None]))
    return {"width": vectors.shape[-1], "steps": packed(steps, "f8"), "levels": packed(levels, "i2")}


def _diced(triangles: Array, most: int) -> Array:
    """Scaled to a radius of 1, and cut small enough to be drawn in order of depth."""
    triangles = triangles / np.linalg.norm(triangles, axis=-1).max()
    while True:
        following = np.roll(triangles, -1, axis=1)
        large = np.linalg.norm(following - triangles, axis=-1).max(axis=1) > _LONGEST_SIDE
        if not large.any() or len(triangles) + 3 * large.sum() > most:
            return triangles
        points = np.concatenate([triangles, 0.5 * (triangles + following)], axis=1)[large]
        quarters = points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]]
        triangles = np.concatenate([triangles[~large], quarters.reshape(-1, 3, 3)])


def motion(run: Salvage, outline: Outline, shown: Array, samples: Array, frames: Frames) -> dict[str, Any]:
    """Who is shown, and where they are and how they are turned in each frame."""
    roster = run.satellites.take(shown).to_pydict()
    groups = list(dict.fromkeys(roster["group"]))
    bodies = [body_triangles(outline.designs.get(group, {}), run.folder) for group in groups]
    distinct = {body.tobytes(): body for body in bodies}
    body_of = {
        group: list(distinct).index(body.tobytes()) for group, body in zip(groups, bodies, strict=True)
    }
    most = min(MOST_TRIANGLES, _ALL_TRIANGLES // len(distinct))
    errors = (
        frames.errors if outline.shape == "image" else frames.errors[..., :1]
    )  # drag steers only along track
    angles = run.columns("swarm", "image_angle_rad")["image_angle_rad"][samples]
    return {
        "shape": outline.shape,
        "tolerance": outline.tolerance,
        "earthRadius": EARTH_RADIUS,
        "epoch": run.epoch.timestamp(),
        "numbers": shown.tolist(),
        "names": roster["name"],
        "bodyOf": [body_of[group] for group in roster["group"]],
        "bodies": [packed(_diced(body, most), "f4") for body in distinct.values()],
        "times": packed(run.times[samples], "f8"),
        "angles": packed(np.nan_to_num(angles), "f4"),
        "axes": packed(frames.axes, "f4"),
        "radii": packed(frames.radius, "f8"),
        "positions": _quantised(frames.positions),
        "errors": None if np.isnan(errors).all() else _quantised(errors),
        "attitudes": packed(np.round(127 * np.nan_to_num(frames.attitudes)), "i1"),
    }


def links(run: Salvage, places: Array) -> list[dict[str, Any]]:
    """Surveys of who heard whom, as pairs of shown satellites. One with no `pairs` repeats the one before.

    If they would not fit, fewer are kept, with the worst split among them; failing that, fewer pairs.
    """
    if not run.parts("graph") or not run.parts("edges"):
        return []
    graph = run.columns("graph", "time_s", "components")
    times, shown = graph["time_s"], places.max() + 1
    found = {time: np.empty(0, int) for time in times[times <= run.times[-1]].tolist()}
    worst, spacing = times[graph["components"].argmax()] if len(times) else None, 1
    order = {time: index for index, time in enumerate(found)}
    totals = dict.fromkeys(found, 0)
    for part in run.stream("edges", ("receiver", "sender")):
        for time in found.keys() & set(np.unique(part["time_s"]).tolist()):
            rows = slice(*(np.searchsorted(part["time_s"], time, side) for side in ("left", "right")))
            first, second = places[part["receiver"][rows]], places[part["sender"][rows]]
            low, high = np.minimum(first, second), np.maximum(first, second)
            pairs = np.flatnonzero(np.bincount((low * shown + high)[low >= 0]))
            most, totals[time] = min(len(pairs), _MOST_LINKS // _FEWEST_SURVEYS), len(pairs)
            found[time] = pairs[np.linspace(0, len(pairs) - 1, most).astype(int)]
        while _stored(found) > _MOST_LINKS:
            spacing *= 2
            found = {
                time: pairs for time, pairs in found.items() if order[time] % spacing == 0 or time == worst
            }
    surveys, before = [], None
    for time, pairs in found.items():
        same = before is not None and np.array_equal(pairs, before)
        ends = None if same else packed(np.column_stack(np.divmod(pairs, shown)), "u2")
        surveys.append({"time": time, "total": totals[time], "pairs": ends})
        before = pairs
    return surveys


def _stored(found: dict[float, Array]) -> int:
    lists = [np.empty(0, int), *found.values()]
    return sum(len(now) for before, now in pairwise(lists) if not np.array_equal(before, now))
