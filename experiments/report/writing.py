"""The report's view of an image that faces the ground: the satellites as flown, from the observer's place."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from environment.compute.kernels import Array, Record
from environment.visibility.display import seen_from_site
from environment.visibility.passes import Pass
from experiments.report.frames import STATE, gather
from experiments.report.page import Chart, line_chart
from experiments.report.salvage import Salvage

_UPRIGHT = math.radians(45)  # a line of text that slopes less than this is read without turning the head


class View(NamedTuple):
    """How the image looks at the best moment of one pass."""

    one: Pass
    dots: Array  # [satellite, 2]: rad to the right of the centre, and above it
    mirrored: bool
    slope: float  # rad by which its lines rise to the right

    @property
    def reads(self) -> bool:
        return not self.mirrored and abs(self.slope) < _UPRIGHT


def views_of(run: Salvage, numbers: Array, image: Array, passes: Sequence[Pass]) -> list[View]:
    """`image` has the slots (X, Y), with Y down the page, of the satellites with these numbers."""
    moments = np.array([one.best["time"] for one in passes])
    before = np.searchsorted(run.times, moments, "right").clip(1, len(run.times) - 1) - 1
    samples, places = np.union1d(before, before + 1), np.full(len(run.satellites), -1)
    places[numbers] = np.arange(len(numbers))
    states = gather(run, "states", STATE, samples, places)
    return [
        _view(one, run.times[first : first + 2], states[np.searchsorted(samples, first) :][:2], image)
        for one, first in zip(passes, before, strict=True)
    ]


def _view(one: Pass, times: Array, states: Array, image: Array) -> View:
    from scipy.interpolate import CubicHermiteSpline

    best: Record = one.best
    positions = CubicHermiteSpline(times, states[..., :3], states[..., 3:])(best["time"])
    dots = seen_from_site(best, positions - positions.mean(axis=0))
    right, up = np.linalg.lstsq((image - image.mean(axis=0)) * (1.0, -1.0), dots)[0]
    return View(one, dots, bool(right[0] * up[1] < right[1] * up[0]), math.atan2(right[1], right[0]))


def best_view(views: Sequence[View]) -> View:
    """One that reads, if any does, and of those the largest on the sky."""
    return max(views, key=lambda view: (view.reads, not view.mirrored, np.linalg.det(np.cov(view.dots.T))))


def describe(view: View, views: Sequence[View]) -> str:
    """How many passes can be read, and how this one looks."""
    width, height = np.degrees(np.ptp(view.dots, axis=0))
    readable = sum(other.reads for other in views)
    if view.mirrored:
        how = "It is mirrored; change formation.heading."
    elif view.reads:
        how = f"It reads the right way round, and its lines slope by {abs(math.degrees(view.slope)):.0f}°."
    else:
        how = f"It is not mirrored, but is turned by {abs(math.degrees(view.slope)):.0f}°; see formation.seen_from."
    return (
        f"The image then spans {width:.2f}° by {height:.2f}°, where the Moon spans 0.52°. {how} "
        f"It is upright and the right way round on {readable} of the {len(views)} visible passes after it formed."
    )


def picture(view: View) -> Chart:
    chart = line_chart(
        "The image as the observer sees it", "Right, °", "Up, °", {"as flown": tuple(np.degrees(view.dots).T)}
    )
    chart["data"][0]["mode"] = "markers"
    chart["layout"]["yaxis"]["scaleanchor"] = "x"
    return chart
