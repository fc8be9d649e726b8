"""A bank of Kalman filters on a satellite's place along track, its mean axis and its drag.

The state is taken relative to the latest record: the lead (m), the rise of the mean axis (m), and three parts
of Cd A / m (m²/kg), whose sum times the modelled air gives the axis's rate. One part is lasting. The others are
first-order Gauss-Markov processes, for the air's error from day to day and for slower changes of air or attitude.

The bank holds a filter for each pairing of a quality of the records with a steadiness of the drag. Each record
may also be an outlier, or follow a change of drag mode or a burn. The likeliest few sequences of such events
are kept for each pairing (multiple-hypothesis tracking; Reid, IEEE TAC 24(6), 1979).

The sizes below were chosen on the tuning dates of `experiments.validation.flights`, and on no others.
"""

import math
from typing import NamedTuple

import numpy as np

from environment.compute.kernels import Array
from environment.constants import DAY
from swarm.estimation.track import SLOT, Track, fall_at
from swarm.estimation.vacuum import drift_of

LEAD, RISE, LASTING, FAST, SLOW = range(5)

NEAR, FAR = np.array([3000.0, 1.5, 30.0]) * DAY, np.array([3000.0, 1.5, 10.0]) * DAY
"""The three parts' correlation times, for a prediction of days and for one of months. The slow part changes as
quickly under both. Over days it is best taken to persist, and over months to return to its mean."""
_STEADINESS = np.array(
    [[0.2, 0.05, 0.08], [0.2, 0.1, 0.15], [0.2, 0.02, 0.3], [0.2, 0.1, 0.5], [0.2, 0.4, 0.6]]
)
"""The parts' standard deviations, as shares of the drag: from a calm satellite to one that is steered."""
_ODDS_ALONE = np.array([0.01, 0.09, 0.65, 0.2, 0.05])
_ODDS_IN_KNOWN_AIR = np.array([0.4, 0.35, 0.05, 0.15, 0.05])  # where the fleet has shown the air's error
_SET_NOISE = np.array([[60.0, 1.0], [200.0, 8.0], [700.0, 60.0]])  # m of lead and of rise
_STATE_NOISE = np.array([[5.0, 2.0], [50.0, 15.0], [500.0, 120.0]])
_SET_LAG = np.array(
    [0.6, 0.03]
)  # more noise for each metre of a day's fall, as a set is fitted to the days before
_AXIS_WALK = 1.0  # m in a day, for forces that are left out
_LEAST_SHARE = 0.25  # of the first guess: the drag on which the parts' noise is scaled is at least this


class _Event(NamedTuple):
    """Something that may have happened since the last record, with its chance and its size."""

    chance: float  # for each record
    noise: tuple[float, float] = (0.0, 0.0)  # m added to the record's own errors of lead and rise
    switch: float = 0.0  # the lasting part's jump, as a share of the drag
    burn: float = 0.0  # m, the axis's jump


_EVENTS = (
    _Event(1.0),
    _Event(0.03, noise=(600.0, 30.0)),
    _Event(0.01, switch=1.0),
    _Event(2e-3, noise=(20e3, 500.0)),
    _Event(1e-4, noise=(3e6, 30e3)),
    _Event(1e-3, burn=500.0),
    _Event(1e-4, burn=20e3),
)
_FIRST_ODD, _FIRST_BURN = 3, 5  # the events from which on a record is an outlier, and follows a burn
_BEAM = 3  # sequences of events that are kept for each pairing
_RECENT = 3  # an event within this many of the last records has not been seen through


class Prior(NamedTuple):
    """A first guess of Cd A / m."""

    guess: float
    spread: float  # its standard deviation
    current: bool  # whether it is of the drag that the satellite shows now, and not of the lasting part


class Belief(NamedTuple):
    """The bank's mean and covariance at the last record."""

    state: Array
    covariance: Array
    variances: Array  # of the three parts' processes from here on, in (m²/kg)²
    memories: Array  # and their correlation times
    unsettled: float  # the chance that the last records hold a burn, or that the very last is an outlier
    burned: float  # the chance of a burn at any time

    @property
    def drag(self) -> float:
        """Cd A / m now, less the air's error of the day."""
        return float(self.state[LASTING] + self.state[SLOW])

    def drag_after(self, age: float) -> float:
        """Return the expected Cd A / m that many seconds on, as the two passing parts fade."""
        fast, slow = self.state[FAST:] * np.exp(-abs(age) / self.memories[1:])
        return float(self.state[LASTING] + fast + slow)

    def spread_over(self, model: "LinearModel") -> Array:
        """Return the covariance at the end of a stretch that starts at the last record."""
        carried = model.transition @ self.covariance @ model.transition.T
        return carried + np.einsum("k,kij->ij", self.variances, model.noises)


class LinearModel(NamedTuple):
    """The linear model of a span of time."""

    transition: Array
    noises: Array  # [part, 5, 5], for a process of unit variance
    walk: Array
    switch: Array  # the covariances that a unit jump at a random time adds
    burn: Array


def linear_model(edges: Array, falls: Array, drift: float, memories: Array) -> LinearModel:
    """Model the time from `edges[0]` to `edges[-1]`, in whose steps the axis changes by `falls` at 1 m²/kg."""
    span = float(edges[-1] - edges[0])
    ages = np.abs(np.append(0.5 * (edges[1:] + edges[:-1]), edges[-1]) - edges[0])
    jumps = np.array([drift * math.copysign(1.0, span) * (abs(span) - ages[:-1]), np.ones(len(falls))])
    effects = np.zeros((3, 5, len(ages)))  # of each part's value at each step, and at the end
    effects[:, :2, :-1], effects[(0, 1, 2), (LASTING, FAST, SLOW), -1] = jumps * falls, 1.0
    kept = np.exp(-ages / memories[:, None])
    fresh = np.exp(-np.abs(ages[:, None] - ages) / memories[:, None, None]) - kept[:, None] * kept[..., None]
    kept[0] = 1.0  # the lasting part wanders, but has no mean to return to
    transition = np.eye(5)
    transition[LEAD, RISE], transition[:, 2:] = drift * span, np.einsum("pik,pk->ip", effects, kept)
    noises = np.einsum("pil,pjl->pij", np.einsum("pik,pkl->pil", effects, fresh), effects)
    after = np.cumsum(effects[0, :, ::-1], axis=1)[:, 1:]
    burn = np.zeros((5, 5))
    burn[:2, :2] = [[(drift * span) ** 2 / 3.0, drift * span / 2.0], [drift * span / 2.0, 1.0]]
    switch = np.einsum("ik,jk->ij", after, after) / len(falls)
    return LinearModel(transition, noises, burn * _AXIS_WALK**2 * abs(span) / DAY, switch, burn)


def filtered(track: Track, falls: Array, prior: Prior, known_air: bool, memories: Array) -> Belief:
    """Run the bank through a track. With `known_air`, the `falls` hold the error that a fleet shows."""
    guess, spread, current = prior
    is_set = track.records[0].satrec is not None
    qualities = _SET_NOISE if is_set else _STATE_NOISE
    noise = np.repeat(qualities, len(_STEADINESS), axis=0)[:, None] ** 2  # [pairing, sequence, 2]
    shares = np.tile(_STEADINESS, (len(qualities), 1))[:, None] ** 2 * memories / NEAR
    scores = np.log(np.tile(_ODDS_IN_KNOWN_AIR if known_air else _ODDS_ALONE, len(qualities)))[:, None]
    chances, extra, switches, burns = (np.array(column) for column in zip(*_EVENTS, strict=True))

    def record_noise(row: int) -> Array:
        start, end = track.times[max(row - 1, 0)], track.times[min(row + 1, len(track.times) - 1)]
        rate = np.diff(fall_at(track, falls, np.array([start, end])))[0] / max(end - start, 1.0)
        return noise + is_set * (_SET_LAG * guess * rate * DAY) ** 2

    state = np.zeros((len(scores), 1, 5))
    state[..., LASTING] = guess
    diagonal = np.concatenate([record_noise(0), shares * guess**2], axis=2)
    diagonal[..., LASTING] = spread**2
    covariance, events = diagonal[..., None] * np.eye(5), np.zeros((len(scores), 1, 0), int)
    if current:
        covariance[..., LASTING, LASTING] += diagonal[..., SLOW]
        covariance[..., LASTING, SLOW] = covariance[..., SLOW, LASTING] = -diagonal[..., SLOW]
    pairings = np.arange(len(scores))[:, None]
    for row in range(1, len(track.times)):
        start, end = track.times[row - 1 : row + 1]
        edges = np.linspace(start, end, 6 + int((end - start) / SLOT))
        model = linear_model(
            edges, np.diff(fall_at(track, falls, edges)), drift_of(track.means[row - 1]), memories
        )
        size = _sizes(state, guess)
        state = np.einsum("ij,psj->psi", model.transition, state)
        state[..., :2] -= track.leads[row - 1], track.rises[row - 1]
        turn = math.tau * track.means[row].axis
        state[..., LEAD] -= turn * np.rint(state[..., LEAD] / turn)
        covariance = model.transition @ covariance @ model.transition.T + model.walk
        covariance += np.einsum("psk,kij->psij", shares * size[..., None], model.noises)

        # Each sequence branches by each event, into [pairing, sequence, event].
        jump = (size[..., None] * switches**2)[..., None, None] * model.switch
        branches = covariance[:, :, None] + jump + burns[:, None, None] ** 2 * model.burn
        errors = (record_noise(row)[:, :, None] + extra**2)[..., None] * np.eye(2)
        errors = np.broadcast_to(errors, branches[..., :2, :2].shape)
        inverse, determinant = _inverted(branches[..., :2, :2] + errors)
        distance = np.einsum("psi,pseij,psj->pse", state[..., :2], inverse, state[..., :2])
        tried = scores[..., None] + np.log(chances) - 0.5 * (distance + np.log(determinant))
        best = np.argsort(-tried.reshape(len(tried), -1), axis=1, kind="stable")[:, :_BEAM]
        parent, event = np.divmod(best, len(_EVENTS))
        chosen = pairings, parent, event
        scores, state, covariance = tried[chosen], state[pairings, parent], branches[chosen]
        events = np.concatenate([events[pairings, parent], event[..., None]], axis=2)

        gain = covariance[..., :2] @ inverse[chosen]
        state = state - np.einsum("psij,psj->psi", gain, state[..., :2])
        keep = np.eye(5) - np.concatenate([gain, np.zeros((*gain.shape[:-1], 3))], axis=-1)
        covariance = keep @ covariance @ keep.mT + gain @ errors[chosen] @ gain.mT  # Joseph's form

    weights = np.exp(scores - scores.max())
    weights /= weights.sum()
    mean = np.einsum("ps,psi->i", weights, state)
    apart, burnt = state - mean, events >= _FIRST_BURN
    odd = burnt[..., -_RECENT:].any(axis=2) | (events[..., -1:] >= _FIRST_ODD).any(axis=2)
    return Belief(
        mean,
        np.einsum("ps,psij->ij", weights, covariance + apart[..., None] * apart[..., None, :]),
        np.einsum("ps,psk->k", weights, shares * _sizes(state, guess)[..., None]),
        memories,
        float(np.sum(weights * odd)),
        float(np.sum(weights * burnt.any(axis=2))),
    )


def _sizes(state: Array, guess: float) -> Array:
    """Return the square of the drag that each filter's process noise is a share of."""
    return np.maximum(np.abs(state[..., LASTING] + state[..., SLOW]), _LEAST_SHARE * guess) ** 2


def _inverted(matrices: Array) -> tuple[Array, Array]:
    """Return the inverses and the determinants of symmetric matrices of 2 by 2."""
    determinant = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2
    adjugates = matrices[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    return adjugates / determinant[..., None, None], determinant
