"""Where the chance of success falls through a rate, from runs that each succeeded or failed.

The chance is taken to be a logistic curve of unknown place, steepness and direction, and their posterior is summed
on a grid, as in the Psi method of Kontsevich and Tyler (1999). Unlike a maximum-likelihood fit, this still gives an
interval when every run on one side succeeds and every run on the other fails.
"""

import math
from dataclasses import dataclass

import numpy as np

from environment.compute.kernels import Array

# The grids and the share of strays are chosen values, which make a wide prior.
_PLACES = np.linspace(-0.5, 1.5, 801)
"""Where the crossing may lie. The range that is searched runs from 0 to 1."""
_WIDTHS = np.geomspace(0.002, 1.0, 28)
"""The logistic's scale, from a step to a slope that spans the whole range."""
_SCALES = np.concatenate([_WIDTHS, -_WIDTHS])  # positive where success falls as the value rises
_STRAY = 0.002
"""The chance that a run goes against the curve for reasons of its own, so that one such run cannot drag the fit."""


@dataclass(frozen=True)
class Posterior:
    """The probability of each logistic curve on the grid, whose place is where it passes through `rate`."""

    rate: float
    weights: Array  # [place, scale], summing to 1

    @classmethod
    def of(cls, rate: float, shares: Array, successes: Array) -> "Posterior":
        """Return the posterior after runs at these shares of the range."""
        logs = np.zeros((len(_PLACES), len(_SCALES)))
        for share in np.unique(shares):
            chance, won = _chances(rate, share), successes[shares == share]
            logs += won.sum() * np.log(chance) + (~won).sum() * np.log1p(-chance)
        weights = np.exp(logs - logs.max())
        return cls(rate, weights / weights.sum())

    @property
    def falls(self) -> bool:
        """Whether success falls as the value rises."""
        return bool(self.weights[:, _SCALES > 0].sum() >= 0.5)

    def quantiles(self, *levels: float) -> Array:
        """Return these quantiles of the crossing's place."""
        weights = self.weights.sum(axis=1)
        return np.interp(levels, np.cumsum(weights) - 0.5 * weights, _PLACES)

    def best_trials(self, count: int) -> Array:
        """Return shares of the range for the next runs, spread over the crossing's doubt and the curve's slope.

        Runs at the crossing alone could not tell a step from a slope, and the interval depends on which it is.
        """
        levels = (np.arange(count) + 0.5) / count
        width = math.exp(np.sum(self.weights * np.log(np.abs(_SCALES))))
        return np.clip(self.quantiles(*levels) + width * (2 * levels - 1), 0.0, 1.0)


def _chances(rate: float, share: float) -> Array:
    """Return each curve's chance of success at this share of the range, as [place, scale]."""
    logits = math.log(rate / (1 - rate)) + (_PLACES[:, None] - share) / _SCALES
    return 0.5 + (0.5 - _STRAY) * np.tanh(0.5 * logits)
