"""The report's section on when a swarm can be seen from the ground."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.time import utc_after
from environment.visibility import Observer
from environment.visibility.display import display, on_sky
from environment.visibility.passes import Pass, find_passes
from experiments.report import writing
from experiments.report.page import Chart, Section, line_chart

MOST_ROWS = 40
_ARCMINUTES = 60 * 180 / math.pi


def visibility_section(
    observer: Observer,
    epoch: datetime,
    times: Array,
    positions: Array,
    velocities: Array,
    image_angle: Callable[[float], float] | None = None,
    slots: Array | None = None,
    formed_at: float | None = 0.0,
    flown: Callable[[list[Pass]], list[writing.View]] | None = None,
) -> Section:
    """List the passes of the swarm's centre, and say how to show the image in the best one after `formed_at`.

    `image_angle` gives the image's angle ψ at a time, `slots` are rows (X, Y), and `formed_at` is None if no image
    formed. An image that faces the ground has no ψ; `flown` gives its views instead.
    """
    title = f"Visibility from {observer.name}"
    try:
        passes = find_passes(observer, epoch, times, positions, velocities)
    except InputError as error:
        return Section(title, [f"Not computed: {error}"])
    visible = [one for one in passes if one.visible]
    listed = sorted((one for one in passes if len(one.failed) <= 1), key=lambda one: len(one.failed))
    paragraphs = [
        f"Passes above the horizon: {len(passes)}. Visible: {len(visible)}. "
        f"Missing one condition: {len(listed) - len(visible)}.",
        f"Visible means over {math.degrees(observer.least_elevation):g}° high, sunlit, with the Sun under "
        f"{math.degrees(observer.most_sun_elevation):g}° and "
        f"{math.degrees(observer.least_sun_separation):g}° or more away, and of magnitude "
        f"{observer.magnitude:g} or brighter for a mirror of {observer.reflector_area:g} m² that is aimed "
        "at the observer.",
    ]
    if len(listed) > MOST_ROWS:
        paragraphs.append(f"The table is cut to {MOST_ROWS} rows, the visible passes first.")
    table = [_row(epoch, one) for one in sorted(listed[:MOST_ROWS], key=lambda one: one.best["time"])]
    ready = [one for one in visible if formed_at is not None and one.best["time"] >= formed_at]
    if not ready:
        paragraphs += ["No visible pass comes after the image has formed."] if visible else []
        return Section(title, paragraphs, table)

    views = flown(ready) if flown else []
    view = writing.best_view(views) if views else None
    chosen = view.one if view else min(ready, key=lambda one: one.best["magnitude"])
    best, charts = chosen.best, [_track(chosen)]
    angle = image_angle(best["time"]) if image_angle else 0.0
    shown = display(best, angle)
    paragraphs.append(
        f"The best moment is {_clock(epoch, best['time'])} UTC, at magnitude {best['magnitude']:.1f}. "
        f"The sails' normal must then be ({', '.join(f'{part:.3f}' for part in shown.sail_normal)}) along "
        f"track, across it and up. Sunlight meets them {math.degrees(best['incidence']):.0f}° from that "
        f"normal, and their angle of attack is {math.degrees(shown.angle_of_attack):.0f}°. "
        "The run itself does not turn them so."
    )
    if view:
        paragraphs.append(writing.describe(view, views))
        charts.insert(0, writing.picture({"as flown": view.dots}))
    if image_angle:
        paragraphs.append(
            f"To make the text upright then, add {math.degrees(shown.phase_change):.0f}° to formation.phase. "
            f"A kilometre of it spans {1e3 * shown.width * _ARCMINUTES:.1f} arcminutes across and "
            f"{1e3 * shown.height * _ARCMINUTES:.1f} up; the eye resolves about 2."
        )
        if shown.mirrored:
            paragraphs[-1] += " From so low, the text is seen from behind, mirrored."
        if slots is not None:
            turns = {"slots as flown": angle, "with the phase changed": angle + shown.phase_change}
            charts.append(writing.picture({name: on_sky(best, slots, turn) for name, turn in turns.items()}))
    return Section(title, paragraphs, table, charts)


def _clock(epoch: datetime, time: float) -> str:
    return f"{utc_after(epoch, time):%Y-%m-%d %H:%M:%S}"


def _row(epoch: datetime, one: Pass) -> dict[str, object]:
    best = one.best
    return {
        "Best moment, UTC": _clock(epoch, best["time"]),
        "Hour": f"{best['time'] / 3600:.1f}",
        "Visible": f"for {len(one.visible_times)} s" if one.visible else f"no; fails '{one.failed[0]}'",
        "Elevation": f"{math.degrees(best['elevation']):.0f}°",
        "Azimuth": f"{math.degrees(best['azimuth']):.0f}°",
        "Range, km": f"{best['distance'] / 1e3:.0f}",
        "Sun's elevation": f"{math.degrees(best['sun_elevation']):.0f}°",
        "Magnitude": f"{best['magnitude']:.1f}" if "sunlit" not in one.failed else "",
        "Side of the square mirror needed, m": f"{math.sqrt(best['area_needed']):.2f}",
    }


def _track(one: Pass) -> Chart:
    looks = one.looks
    seconds, elevation = looks["time"] - one.best["time"], np.degrees(looks["elevation"]).round(2)
    seen = [
        height if met.all() else None for height, met in zip(elevation.tolist(), looks["met"], strict=True)
    ]
    series = {"above the horizon": (seconds, elevation), "visible": (seconds, seen)}
    return line_chart("The best pass", "Seconds from the best moment", "Elevation, °", series)
