"""States that drift under integrated gravity as their element sets do under SGP4.

SGP4 leaves out short-period terms of tens of metres in the axis. Its own motion is right without them, but a state
taken from it and integrated drifts by kilometres a day.
"""

from datetime import datetime

import numpy as np

from environment.compute.kernels import Array
from environment.constants import DAY
from environment.time import utc_after
from environment.truth.actor import EnvironmentSettings
from swarm.estimation.vacuum import (
    coasting,
    drift_of,
    equator_of,
    in_vacuum_together,
    lead_of,
    mean_of,
    shifted,
)
from swarm.files.record import OrbitRecord

_SPAN = 4 * DAY  # over which the two motions are compared
_SAMPLES = 53  # in step with no low orbit


def drifting_as_sets(
    states: Array, sets: list[OrbitRecord], epoch: datetime, world: EnvironmentSettings
) -> Array:
    """Move each state along track and in height, so that in `world` it keeps pace with its set's SGP4.

    The states are SGP4's own at `epoch`, or the estimator's. The correction is found from the set's drag-free
    motion, as the straight line through its lead on the integrated orbit. The Earth's lumps add a daily
    swing of a kilometre to that lead, which Hann's window keeps from tilting the line.
    """
    times = _SPAN * np.arange(_SAMPLES + 1) / _SAMPLES
    moments = [utc_after(epoch, time) for time in times]
    wanted = in_vacuum_together(sets, moments)
    flown = np.concatenate([wanted[:1], coasting(world, epoch, wanted[0], _SPAN, _SAMPLES)])
    weights, offsets = np.hanning(len(times)), times - times.mean()
    equator, moved = equator_of(epoch), []
    for state, free, sgp4, integrated in zip(
        states, wanted[0], wanted.swapaxes(0, 1), flown.swapaxes(0, 1), strict=True
    ):
        mean = mean_of(free, equator)
        pairs = zip(sgp4, integrated, strict=True)
        leads = np.unwrap([lead_of(mean_of(one, equator), mean_of(other, equator)) for one, other in pairs])
        rate = np.sum(weights * offsets * leads) / np.sum(weights * offsets**2)
        rise = rate * mean.axis / drift_of(mean)
        lead = np.average(leads, weights=weights) - rate * times.mean()
        moved.append(shifted(state, equator, np.array([rise, lead, 0.0, 0.0, 0.0, 0.0])))
    return np.array(moved)
