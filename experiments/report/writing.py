"""The report's view of an image that faces the ground: the satellites as flown, from the observer's place."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from environment.compute.kernels import Array, Record
from environment.visibility.display import seen_from_site
from environment.visibility.passes import Pass
from experiments.report.moments import STATE, gather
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
    """Return the view of each pass. `image` has the slots (X, Y) of these satellites, with Y down the page."""
    moments = np.array([one.best["time"] for one in passes])
    before = np.searchsorted(run.times, moments, "right").clip(1, len(run.times) - 1) - 1
    samples = np.union1d(before, before + 1)
    states = gather(run, "states", STATE, samples, run.places_of(numbers))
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
    """Choose the view that is largest on the sky, from those that can be read if there are any."""
    return max(views, key=lambda view: (view.reads, not view.mirrored, np.linalg.det(np.cov(view.dots.T))))


def describe(view: View, views: Sequence[View]) -> str:
    """Say how many passes can be read, and how this one looks."""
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


def picture(series: Mapping[str, Array]) -> Chart:
    """Chart named sets of dots on the sky, each as [satellite, 2] in rad to the right and up."""
    degrees = {name: tuple(np.degrees(dots).T) for name, dots in series.items()}
    chart = line_chart("The image as the observer sees it", "Right, °", "Up, °", degrees)
    for trace in chart["data"]:
        trace["mode"] = "markers"
    chart["layout"]["yaxis"]["scaleanchor"] = "x"
    return chart
