"""Whether the successive states of a file can lie on one orbit."""

import numpy as np

from environment.compute.kernels import Array
from environment.constants import EARTH_RATE, MU
from swarm.files.record import OrbitRecord

_LONGEST_GAP = 3 * 3600.0  # s; over more, a forecast under point-mass gravity says little
_STEP = 60.0  # s, the longest step of the forecast
_SLACK = 3e3  # m by which a state may miss its forecast at once; `_DRIFT` adds to that with time
_DRIFT = 60.0  # m/s: twice what leaving out J2 can cause, which leaves room for a manoeuvre
_STEEPEST_TILT = np.radians(2.0)  # a change of inclination that would cost 270 m/s
_SAMPLE = 30  # records, from the first on, that the frame is judged by


def first_break(records: list[OrbitRecord]) -> int | None:
    """Return the index of the first record that cannot follow from the one before it. They are in order of time."""
    states, gaps = _arrays(records)
    normals = np.cross(states[:, :3], states[:, 3:])
    tilts = np.arctan2(np.hypot(normals[:, 0], normals[:, 1]), normals[:, 2])
    broken, near = np.abs(np.diff(tilts)) > _STEEPEST_TILT, np.flatnonzero(gaps <= _LONGEST_GAP)
    misses = _coast(states[near], gaps[near], 0.0) - states[near + 1]
    broken[near] |= np.linalg.norm(misses[:, :3], axis=1) > _SLACK + _DRIFT * gaps[near]
    return int(broken.argmax()) + 1 if broken.any() else None


def seems_earth_fixed(records: list[OrbitRecord]) -> bool:
    """Return whether states that were taken as inertial follow each other far better in a frame that turns."""
    states, gaps = _arrays(records[:_SAMPLE])
    near = np.flatnonzero((gaps > 0.0) & (gaps <= _LONGEST_GAP))
    if not len(near):
        return False
    inertial, turning = (
        np.linalg.norm(_coast(states[near], gaps[near], rate)[:, 3:] - states[near + 1, 3:], axis=1)
        for rate in (0.0, EARTH_RATE)
    )
    # J2, which is left out, pulls with a seventieth of the Coriolis acceleration.
    return bool(np.median(turning / np.maximum(inertial, 1e-9)) < 0.25)


def _arrays(records: list[OrbitRecord]) -> tuple[Array, Array]:
    states = np.array([(*record.position, *record.velocity) for record in records])
    return states, np.diff([record.epoch.timestamp() for record in records])


def _coast(states: Array, spans: Array, rate: float) -> Array:
    """Return each state after its span, about a point mass, in a frame that turns about z at `rate`."""
    spin = np.array([[0.0, rate, 0.0], [-rate, 0.0, 0.0], [0.0, 0.0, 0.0]])  # row @ spin is ω × row

    def slope(state: Array) -> Array:
        position, velocity = state[:, :3], state[:, 3:]
        pull = -MU * position / np.linalg.norm(position, axis=1, keepdims=True) ** 3
        return np.hstack([velocity, pull - (2.0 * velocity + position @ spin) @ spin])

    states, counts = states.copy(), np.ceil(spans / _STEP)
    for done in range(int(counts.max(initial=0.0))):  # Runge-Kutta steps, for the rows that have some left
        rows = counts > done
        state, step = states[rows], (spans[rows] / counts[rows])[:, None]
        first = slope(state)
        second = slope(state + 0.5 * step * first)
        third = slope(state + 0.5 * step * second)
        states[rows] = state + step / 6.0 * (first + 2.0 * (second + third) + slope(state + step * third))
    return states
