"""From tracking to relative angles and rates, and from those to ballistic coefficients."""

import math
from typing import NamedTuple

import numpy as np

from agents.phasing.decay import DragModes
from agents.phasing.fleet import running_total
from environment.compute.kernels import Array, kernel
from environment.compute.vectors import vector, wrap
from environment.constants import J2
from environment.elements import mean_elements

# These standard deviations weight the fit of the drag, and are chosen.
_ANGLE_ERROR = math.radians(0.01)  # of a day's mean relative angle
_RATE_ERROR = math.radians(0.01)  # rad a day, of the rate that the fleet's mean axis implies
_RATIO_CHANGE, _SCALE_CHANGE = 0.1, 0.5  # of a day's change in the ratio of the two drags, and in their size
_LARGEST_CHANGE = 2.0  # the factor by which either may change in a day


class Fix(NamedTuple):
    """What a stretch of tracking says of one moment."""

    angle: Array  # from the first satellite, up to whole turns
    rate: Array
    axis: Array  # m, mean


@kernel
def along_track(states: Array) -> tuple[Array, Array]:
    """Return each satellite's angle ahead of the first, and its mean axis, from rows of position and velocity.

    This is equation 1 on mean elements, so that eccentricity and J2 add no swing to it.
    """
    first = mean_elements(vector(states[0, :3]), vector(states[0, 3:]), J2)
    angle, axis = np.empty(len(states)), np.empty(len(states))
    for index in range(len(states)):
        orbit = mean_elements(vector(states[index, :3]), vector(states[index, 3:]), J2)
        shift = wrap(orbit.node - first.node) * math.cos(first.inclination)
        angle[index], axis[index] = wrap(orbit.latitude - first.latitude + shift), orbit.axis
    return angle, axis


def fit_tracking(days: Array, states: Array) -> Fix:
    """Return the fix at day 0, from the paper's straight line through the angles of `states[sample, satellite]`."""
    angles, axes = np.transpose([along_track(np.ascontiguousarray(row)) for row in states], (1, 0, 2))
    angles, offsets = np.unwrap(angles, axis=0), days - days.mean()
    rate = (offsets[:, None] * angles).sum(axis=0) / (offsets**2).sum()
    return Fix(angles.mean(axis=0) - rate * days.mean(), rate, axes.mean(axis=0))


def refit_drag(last: DragModes, angles: Array, common_rate: Array, gains: Array, duties: Array) -> DragModes:
    """Return the drag that best explains some days of motion. Tables have a row a satellite and a column a day.

    `angles` are daily means, `common_rate` is the fleet's absolute rate, and `gains` is what the model's air
    gives for each m²/kg. Relative motion shows what high drag adds, and common decay shows the rest. While
    all fly alike the first is unseen, and the ratio of the two stays as it was.
    """
    # The first index is for low drag and for what high drag adds. Each gives a change of rate at each midnight, and
    # of the angle as a mean over each day. Those are the columns of a linear least-squares problem.
    pushes = np.array([gains, gains * duties])
    rates = np.array([running_total(push)[:, :-1] for push in pushes])
    leads = np.array([running_total(step)[:, :-1] for step in rates + pushes / 2]) + rates / 2 + pushes / 6
    relative = np.concatenate([leads, [angles]])
    relative = _less_lines(relative - relative.mean(axis=1, keepdims=True)).reshape(3, -1) / _ANGLE_ERROR
    common = np.concatenate([(rates + pushes / 2).mean(axis=1), [common_rate]])
    common = (common - common.mean(axis=1, keepdims=True)) / _RATE_ERROR
    ratio = np.array([[1.0 / last.low], [-1.0 / last.extra], [0.0]]) / _RATIO_CHANGE
    scale = np.array([[1.0 / last.low], [1.0 / last.extra], [2.0]]) / _SCALE_CHANGE
    rows = np.concatenate([relative, common, ratio, scale], axis=1)
    normal = np.einsum("ik,jk->ij", rows[:2], rows)  # unlike BLAS, it sums in one order on any machine
    estimate = np.linalg.solve(normal[:, :2], normal[:, 2])
    return DragModes(*np.clip(estimate, np.divide(last, _LARGEST_CHANGE), np.multiply(last, _LARGEST_CHANGE)))


def _less_lines(series: Array) -> Array:
    """Return each series less its own best straight line, which stands for its unknown first angle and rate."""
    days = np.arange(series.shape[-1]) - 0.5 * (series.shape[-1] - 1)
    slopes = (series * days).sum(axis=-1, keepdims=True) / (days**2).sum()
    return series - series.mean(axis=-1, keepdims=True) - slopes * days
