"""The error of the modelled density that a whole fleet shows.

The air is wrong for all satellites at once, while each one's attitude is its own. Telling the two apart makes a
forecast about a tenth better, and lets the newest records speak for satellites that have only older ones.
"""

from dataclasses import dataclass

import numpy as np

from environment.compute.kernels import Array
from environment.constants import DAY
from swarm.estimation.track import SLOT, Track, fall_at

SIGMAS, MEMORIES = np.array([0.05, 0.3]), np.array([0.7, 45.0]) * DAY
"""The error's logarithm is taken as the sum of two first-order Gauss-Markov processes of these sizes and times."""

_FEWEST_SATELLITES, _FEWEST_RECORDS = 6, 4  # chosen, so that no one satellite's attitude passes for the air
_OWN_SCATTER = 0.08  # of the logarithm of one satellite's fall between two records
_AXIS_NOISE = 4.0  # m, the error of one fall; a smaller fall is not used
_ROUNDS = 4  # of reweighting
_MOST_SLOTS = 400  # that are fitted
_SLOTS_AHEAD = 720  # that are forecast: 90 days, the longest prediction


@dataclass(frozen=True)
class AirError:
    """The logarithm of real over modelled density in each slot, less its median. Later slots are a forecast."""

    first: int  # the first slot
    values: Array

    def factor_at(self, times: Array | float) -> Array:
        """Return the factor on density at these times."""
        slots = np.asarray(times) / SLOT - 0.5 - self.first
        return np.exp(np.interp(slots, np.arange(len(self.values)), self.values))

    def applied(self, track: Track, falls: Array) -> Array:
        """Return a track's `unit_falls` in the air that has this error."""
        factors = self.factor_at((np.array(track.slots) + 0.5) * SLOT)
        return np.concatenate([[0.0], np.cumsum(np.diff(falls) * factors)])


def shared_error(tracks: list[Track], falls: list[Array]) -> AirError | None:
    """Fit the error to every satellite's falls between records; None if too few satellites show any.

    The weights are Cauchy's, so a satellite that changes its drag mode or burns is passed over.
    """
    last = max((track.slots.stop for track in tracks), default=0)
    first = max(min((track.slots.start for track in tracks), default=0), last - _MOST_SLOTS)
    shares, logs, variances = [], [], []
    for track, own in zip(tracks, falls, strict=True):
        expected = np.diff(fall_at(track, own, track.times))
        usable = (track.rises < -_AXIS_NOISE) & (expected < 0.0) & (track.times[:-1] >= first * SLOT)
        if usable.sum() >= _FEWEST_RECORDS - 1:
            spent = np.diff(np.clip(track.times[:, None] / SLOT - np.arange(first, last), 0, 1), axis=0)[
                usable
            ]
            spent /= spent.sum(axis=1, keepdims=True)
            shares.append(spent)
            logs.append(np.log(track.rises[usable] / expected[usable]))
            variances.append(_OWN_SCATTER**2 + (_AXIS_NOISE / track.rises[usable]) ** 2)
    if len(shares) < _FEWEST_SATELLITES:
        return None
    design, seen, variance = np.vstack(shares), np.concatenate(logs), np.concatenate(variances)
    count = last - first
    by_lag = np.sum(SIGMAS**2 * np.exp(-np.arange(count + _SLOTS_AHEAD)[:, None] * SLOT / MEMORIES), axis=1)
    covariance = by_lag[np.abs(np.arange(len(by_lag))[:, None] - np.arange(count))]
    prior = np.linalg.inv(covariance[:count])
    counts = [len(own) for own in logs]
    starts, weights = np.cumsum([0, *counts[:-1]]), 1.0 / variance
    for _ in range(_ROUNDS):
        # A satellite's own level says nothing of the air, so its weighted mean is taken from its rows.
        rows = np.column_stack([design, seen])
        levels = np.add.reduceat(weights[:, None] * rows, starts) / np.add.reduceat(weights, starts)[:, None]
        rows -= np.repeat(levels, counts, axis=0)
        normal = (rows[:, :-1].T * weights) @ rows
        values = np.linalg.solve(normal[:, :-1] + prior, normal[:, -1])
        weights = 1.0 / (variance + 0.5 * (rows[:, -1] - rows[:, :-1] @ values) ** 2)
    return AirError(first, covariance @ (prior @ values) - np.median(values))
