"""What a history shows of drag: each record against the one before it, moved there without drag."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from environment.averaged import AveragedDrag, perigee_height, refuse_eccentric
from environment.compute.kernels import Array
from environment.constants import DAY
from environment.elements import Elements
from environment.time import seconds_between
from environment.truth.actor import EnvironmentSettings
from swarm.estimation.vacuum import drift_of, equator_of, in_vacuum, lead_of, mean_of
from swarm.files.record import OrbitRecord

SLOT = DAY / 8
"""The air is sampled at the middle of each such interval since a UTC midnight, as the 3-hour ap is given."""

_CLOSEST_SETS = timedelta(hours=6)  # element sets that are closer share most of their tracking
_CLOSEST_STATES = timedelta(hours=3)
_STRAY = 2e3  # m from the median axis of five records, past which a record is of no use
_LOWEST = 100e3  # m: a perigee below this is no orbit


@dataclass(frozen=True)
class Track:
    """One satellite's usable records. `leads` and `rises` have an entry for each record but the first."""

    records: list[OrbitRecord]
    times: Array  # s since the epoch of the fleet's `AveragedDrag`
    means: list[Elements]  # on the equator of date
    leads: Array  # m along track, ahead of where the record before would be
    rises: Array  # m of mean axis, above where the record before would be

    @property
    def slots(self) -> range:
        return range(math.floor(self.times[0] / SLOT), math.ceil(self.times[-1] / SLOT))

    @property
    def axes(self) -> Array:
        """The mean axis at each record, less the first's, free of what gravity alone does to it."""
        return np.concatenate([[0.0], np.cumsum(self.rises)])


def track_of(history: list[OrbitRecord], epoch: datetime, world: EnvironmentSettings) -> Track:
    """Measure a history, always keeping its last record. Raises `InputError` if that is too eccentric."""
    kept = _thinned(history)
    equators = [equator_of(record.epoch) for record in kept]
    means = [
        mean_of(np.concatenate([record.position, record.velocity]), equator)
        for record, equator in zip(kept, equators, strict=True)
    ]
    refuse_eccentric(means[-1])
    rows, leads, rises = _sound(means), [], []
    for before, row in pairwise(rows):
        earlier, record = kept[before], kept[row]
        expected = mean_of(in_vacuum(earlier, [record.epoch], world)[0], equators[row])
        rise = means[row].axis - expected.axis
        if earlier.satrec and record.satrec:  # SGP4's own axis has no short-period residue
            rise = 1e3 * record.satrec.radiusearthkm * (record.satrec.a - earlier.satrec.a)
        # Over a long gap the lead may pass half a turn. A steady fall tells how many turns it has.
        steady = 0.5 * drift_of(expected) * rise * seconds_between(earlier.epoch, record.epoch)
        lead = expected.axis * lead_of(means[row], expected)
        leads.append(steady + math.remainder(lead - steady, math.tau * expected.axis))
        rises.append(rise)
    times = np.array([seconds_between(epoch, kept[row].epoch) for row in rows])
    return Track(
        [kept[row] for row in rows], times, [means[row] for row in rows], np.array(leads), np.array(rises)
    )


def unit_falls(drag: AveragedDrag, tracks: list[Track]) -> list[Array]:
    """Return for each track how its axis would change at 1 m²/kg, summed to the edge of each of its slots."""
    rates: list[list[float]] = [[0.0] for _ in tracks]
    flying: dict[int, list[int]] = {}
    for index, track in enumerate(tracks):
        for slot in track.slots:
            flying.setdefault(slot, []).append(index)
    for slot, indices in sorted(flying.items()):
        time = (slot + 0.5) * SLOT
        means = [_mean_at(drag, tracks[index], time) for index in indices]
        for index, found in zip(indices, drag.fleet_rates(time, means), strict=True):
            rates[index].append(found.axis)
    return [SLOT * np.cumsum(own) for own in rates]


def fall_at(track: Track, falls: Array, times: Array) -> Array:
    """Return a track's `unit_falls` at any times within it."""
    return np.interp(times / SLOT - track.slots.start, np.arange(len(falls)), falls)


def _mean_at(drag: AveragedDrag, track: Track, time: float) -> Elements:
    after = min(max(bisect_left(track.times, time), 1), len(track.times) - 1)
    start, end = float(track.times[after - 1]), float(track.times[after])
    share = min(max((time - start) / (end - start), 0.0), 1.0) if after else 0.0
    earlier = track.means[after - 1]
    axis = earlier.axis + share * (track.means[after].axis - earlier.axis)
    return drag.coast(earlier._replace(axis=axis), time - start)


def _thinned(history: list[OrbitRecord]) -> list[OrbitRecord]:
    """Keep the records of the last one's kind, counting back from it, that are far enough apart."""
    kept = [history[-1]]
    closest = _CLOSEST_SETS if kept[0].satrec else _CLOSEST_STATES
    for record in reversed(history):
        if (record.satrec is None) == (kept[0].satrec is None) and kept[-1].epoch - record.epoch >= closest:
            kept.append(record)
    return kept[::-1]


def _sound(means: list[Elements]) -> list[int]:
    """Return the rows that are not far off their neighbours, as those of another satellite would be."""
    axes, last = np.array([mean.axis for mean in means]), len(means) - 1

    def strays(row: int) -> bool:
        reach = min(row, last - row, 2)
        median = np.median(axes[row - reach : row + reach + 1])
        return abs(axes[row] - median) > _STRAY or not perigee_height(means[row]) > _LOWEST

    return [row for row in range(last) if not strays(row)] + [last]
