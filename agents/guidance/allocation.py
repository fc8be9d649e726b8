"""Bounded least squares over four joints, by Levenberg and Marquardt's method, with no memory allocated."""

from collections.abc import Callable
from typing import Any

from environment.compute.kernels import Array, Record, fields, inline
from environment.compute.vectors import clip
from environment.design.devices import JOINTS

RESIDUALS = 9  # the most that a problem has: three torques, four joints and two limits

SEARCH = fields(
    point=JOINTS,  # the start, and then the answer
    low=JOINTS,
    high=JOINTS,
    residuals=RESIDUALS,  # at `point`
    # The rest is working space.
    trial=JOINTS,
    trial_residuals=RESIDUALS,
    slopes=(JOINTS, RESIDUALS),
    system=(JOINTS, JOINTS + 1),
)

_NUDGE = 1e-7  # the step of the forward differences, near the root of a float's precision
# The damping falls tenfold after a step that helps, and rises tenfold after one that does not (Marquardt's rule).
# Its limits are chosen: the least, the least after a step that failed, and that at which the search gives up.
_LEAST_DAMPING, _RETRY_DAMPING, _MOST_DAMPING = 1e-9, 1e-6, 1e6


@inline
def least_squares(
    misfit: Callable[[Array, Any, Array], None], problem: Any, search: Record, rounds: int, fine: float
) -> bool:
    """Move `search.point`, within its bounds, to lower the squares that `misfit(point, problem, out)` gives.

    Returns whether it came to rest: whether, within `rounds`, the joints moved by less than `fine` in all.
    """
    for k in range(JOINTS):
        search.point[k] = clip(search.point[k], search.low[k], search.high[k])
    misfit(search.point, problem, search.residuals)
    damping = _LEAST_DAMPING
    for _ in range(rounds):
        for k in range(JOINTS):
            _copy(search.point, search.trial)
            search.trial[k] += _NUDGE
            misfit(search.trial, problem, search.slopes[k])
            for row in range(RESIDUALS):
                search.slopes[k, row] = (search.slopes[k, row] - search.residuals[row]) / _NUDGE
        while True:
            stride = _propose(search, damping)
            misfit(search.trial, problem, search.trial_residuals)
            cost = _inner(search.residuals, search.residuals)
            better = _inner(search.trial_residuals, search.trial_residuals) < cost
            if better:
                _copy(search.trial, search.point)
                _copy(search.trial_residuals, search.residuals)
            if stride < fine:
                return True
            damping = max(0.1 * damping, _LEAST_DAMPING) if better else max(10.0 * damping, _RETRY_DAMPING)
            if damping > _MOST_DAMPING:
                return False
            if better:
                break
    return False


@inline
def at_a_bound(search: Record) -> bool:
    """Return whether any joint of the answer is at one of its bounds."""
    reached = False
    for k in range(JOINTS):
        reached |= not search.low[k] < search.point[k] < search.high[k]
    return reached


@inline
def _copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def _inner(a: Array, b: Array) -> float:
    total = 0.0
    for index in range(len(a)):
        total += a[index] * b[index]
    return total


@inline
def _propose(search: Record, damping: float) -> float:
    """Put a damped Gauss-Newton step in `trial`, and return its length. A joint pressed on a bound stays."""
    system, stride = search.system, 0.0
    for k in range(JOINTS):
        downhill = -_inner(search.slopes[k], search.residuals)
        held = search.point[k] <= search.low[k] if downhill < 0.0 else search.point[k] >= search.high[k]
        for other in range(JOINTS):
            system[k, other] = 0.0 if held else _inner(search.slopes[k], search.slopes[other])
        system[k, k] = 1.0 if held else system[k, k] * (1.0 + damping) + 1e-300
        system[k, JOINTS] = 0.0 if held else downhill
    # The matrix is positive definite but for the rows that are held, so Gauss-Jordan elimination needs no pivoting.
    for pivot in range(JOINTS):
        for row in range(JOINTS):
            if row != pivot:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(pivot, JOINTS + 1):
                    system[row, column] -= factor * system[pivot, column]
    for k in range(JOINTS):
        search.trial[k] = clip(
            search.point[k] + system[k, JOINTS] / system[k, k], search.low[k], search.high[k]
        )
        stride += abs(search.trial[k] - search.point[k])
    return stride
