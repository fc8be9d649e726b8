"""Velocities for an ephemeris that lists only positions."""

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.constants import MU
from environment.time import seconds_between
from swarm.files.dates import Moment

_POINTS = 9  # of the polynomial, as is usual for precise orbits
_LONGEST_STEP = 0.35  # rad of the orbit; at the ends of a list the velocity is then good to about 0.2 m/s


def with_velocities(moments: list[Moment], positions: Array, place: str) -> Array:
    """Return states, of which the velocity is the slope of Lagrange's polynomial through the nearest positions.

    The positions are in order of time. The velocity is NaN where they are too far apart.
    """
    times = np.array([seconds_between(moments[0][0], epoch) - late for epoch, late in moments])
    if len(times) < _POINTS or not (np.diff(times) > 0.0).all() or not np.abs(positions).max() < 1e30:
        raise InputError(
            f"{place}: there are no velocities, and to work them out takes {_POINTS} positions in order of time. "
            "Export the velocities too."
        )
    rows = np.arange(len(times))
    window = np.clip(rows - _POINTS // 2, 0, len(rows) - _POINTS)[:, None] + np.arange(_POINTS)
    others = window[window != rows[:, None]].reshape(len(rows), -1)
    offsets, velocities = times[others] - times[:, None], np.zeros_like(positions)
    for index in range(_POINTS - 1):
        own, rest = offsets[:, index : index + 1], np.delete(offsets, index, axis=1)
        weight = np.prod(rest / (rest - own), axis=1, keepdims=True) / own
        velocities += weight * (positions[others[:, index]] - positions)
    motion = np.sqrt(MU / np.maximum(np.linalg.norm(positions, axis=1), 1.0) ** 3)
    velocities[np.diff(times[window]).max(axis=1) * motion > _LONGEST_STEP] = np.nan
    if np.isnan(velocities).all():
        raise InputError(
            f"{place}: there are no velocities, and the positions are too far apart to work them out. "
            "Export the velocities too, or check the unit of length."
        )
    return np.hstack([positions, velocities])
