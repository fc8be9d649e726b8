"""A satellite's state at a moment that its file does not list."""

import math
from bisect import bisect_right
from datetime import datetime

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array, kernel
from environment.compute.vectors import Vector, norm, vector
from environment.constants import DAY, EARTH_RADIUS, J2, MU
from environment.motion import coast
from environment.teme import teme_to_gcrf
from environment.time import iso, seconds_between
from swarm.files.record import OrbitRecord

ELEMENT_SET_REACH = 30 * DAY  # a chosen limit on how far an element set is propagated
STATE_REACH = 7 * DAY  # less, since a state is moved without drag

_LOWEST_RADIUS = EARTH_RADIUS + 80e3  # a path that dips below this has decayed
_STEP = 5.0  # s, the longest step of a coast
_DECAY_CHECK_STEP = 1200.0  # s between the points at which SGP4's path is checked
_WIDEST_GAP = 0.5  # of an orbit: past this a cubic cannot follow what J2 leaves out


def is_listed(history: list[OrbitRecord], epoch: datetime) -> bool:
    """Return whether the file itself gives the state at `epoch`: as a record, or within an ephemeris."""
    before, after = _around(history, epoch)
    return before.epoch == epoch or _bracket(before, after, epoch)


def _around(history: list[OrbitRecord], epoch: datetime) -> tuple[OrbitRecord, OrbitRecord]:
    index = bisect_right(history, epoch, key=lambda record: record.epoch)
    return history[max(index - 1, 0)], history[min(index, len(history) - 1)]


def _bracket(before: OrbitRecord, after: OrbitRecord, epoch: datetime) -> bool:
    """Return whether the epoch lies between two states of an ephemeris that are near enough to interpolate."""
    if not (before.epoch < epoch < after.epoch and before.segment and after.segment):
        return False
    period = math.tau * math.sqrt(norm(before.position) ** 3 / MU)
    return seconds_between(before.epoch, after.epoch) < _WIDEST_GAP * period


def state_at(history: list[OrbitRecord], epoch: datetime) -> tuple[Array, Array]:
    """Return the GCRF position and velocity at `epoch`, from records that are in order of time."""
    before, after = _around(history, epoch)
    if _bracket(before, after, epoch):
        # A new segment may start with a manoeuvre, so it says nothing of the time before it.
        return (
            _interpolate(before, after, epoch) if before.segment == after.segment else _coast(before, epoch)
        )
    record = min((after, before), key=lambda record: abs(record.epoch - epoch))
    gap = abs((epoch - record.epoch).total_seconds())
    reach = STATE_REACH if record.satrec is None else ELEMENT_SET_REACH
    if gap > reach:
        raise InputError(
            f"{record.source}: the nearest orbit of {record.name} is of {record.epoch:%Y-%m-%d}, "
            f"{gap / DAY:.1f} days from the epoch {iso(epoch)}, and the limit is {reach / DAY:.0f}. "
            "Move the epoch, fetch orbits of that date, or leave the satellite out."
        )
    if gap == 0.0:
        return record.position, record.velocity
    return _coast(record, epoch) if record.satrec is None else _sgp4(record, epoch)


def _sgp4(record: OrbitRecord, epoch: datetime) -> tuple[Array, Array]:
    """Return SGP4's state. The whole way is checked, since long after a decay it gives plausible numbers again."""
    satrec, span = record.satrec, (epoch - record.epoch).total_seconds()
    assert satrec is not None
    days = np.linspace(0.0, span / DAY, 2 + int(abs(span) / _DECAY_CHECK_STEP))
    errors, positions, velocities = satrec.sgp4_array(
        np.full_like(days, satrec.jdsatepoch), satrec.jdsatepochF + days
    )
    if errors.any() or not 1e3 * np.linalg.norm(positions, axis=1).min() > _LOWEST_RADIUS:
        raise _decayed(record, epoch)
    return teme_to_gcrf(epoch, 1e3 * positions[-1], 1e3 * velocities[-1])


def _coast(record: OrbitRecord, epoch: datetime) -> tuple[Array, Array]:
    for moment in record.manoeuvres:
        if min(record.epoch, epoch) <= moment < max(record.epoch, epoch):
            raise InputError(
                f"{record.source}: {record.name} has a manoeuvre at {iso(moment)}, between its state and the "
                f"epoch {iso(epoch)}. Move the epoch, or give a state on the same side of it."
            )
    position, velocity, lowest = _under_j2(
        record.position, record.velocity, seconds_between(record.epoch, epoch)
    )
    if not lowest > _LOWEST_RADIUS:
        raise _decayed(record, epoch)
    return np.array(position), np.array(velocity)


def _interpolate(before: OrbitRecord, after: OrbitRecord, epoch: datetime) -> tuple[Array, Array]:
    """Return the J2 orbit from `before`, bent by a cubic (Hermite's) to meet `after`.

    Unlike a polynomial through the states themselves, this holds when they are many minutes apart.
    """
    position, velocity = _coast(before, epoch)
    end_position, end_velocity = _coast(before, after.epoch)
    miss, slip = after.position - end_position, after.velocity - end_velocity
    span = seconds_between(before.epoch, after.epoch)
    s = seconds_between(before.epoch, epoch) / span
    return (
        position + s * s * ((3.0 - 2.0 * s) * miss + (s - 1.0) * span * slip),
        velocity + s * (6.0 * (1.0 - s) * miss / span + (3.0 * s - 2.0) * slip),
    )


@kernel
def _under_j2(start: Array, start_velocity: Array, span: float) -> tuple[Vector, Vector, float]:
    """Return the state after `span` seconds, and the least radius on the way."""
    position, velocity = vector(start), vector(start_velocity)
    steps, lowest = int(abs(span) / _STEP) + 1, norm(position)
    for _ in range(steps):
        position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), J2, span / steps)
        lowest = min(lowest, norm(position))
    return position, velocity, lowest


def _decayed(record: OrbitRecord, epoch: datetime) -> InputError:
    return InputError(
        f"{record.source}: {record.name} decays between its orbit of {record.epoch:%Y-%m-%d %H:%M} "
        f"and the epoch {iso(epoch)}. Move the epoch closer, or leave the satellite out."
    )
