"""The ballistic coefficient that explains an observed decay, in the atmosphere that will predict with it."""

import math
from itertools import pairwise

import numpy as np

from environment.atmosphere import Atmosphere
from environment.constants import DAY
from environment.time import seconds_between
from experiments.lifetime.decay import Drag, mean_of
from swarm.files.orbits import OrbitRecord

_MOST_RECORDS = 300
_SAMPLE_SPACING = 0.23 * DAY
_LEAST_FALL = 30.0  # m; an element set's mean axis is not much surer


def fit_history(atmosphere: Atmosphere, history: list[OrbitRecord]) -> float | None:
    """From the fall of the mean axis; None unless it clearly falls, over a day or more.

    The fall for 1 kg/m² is summed along the observed orbit, so the fit is a straight line. Theil and Sen's
    estimate of its slope ignores a few bad element sets.
    """
    from scipy.stats import theilslopes

    history = history[:: -math.ceil(len(history) / _MOST_RECORDS)][::-1]
    times = [seconds_between(history[0].epoch, record.epoch) for record in history]
    if len(history) < 2 or times[-1] < DAY:
        return None
    drag = Drag(atmosphere, history[0].epoch)
    means = [mean_of(record.position, record.velocity) for record in history]
    unit_fall = [0.0]
    for (start, earlier), (end, later) in pairwise(zip(times, means, strict=True)):
        count, rate = math.ceil((end - start) / _SAMPLE_SPACING), 0.0
        for share in (np.arange(count) + 0.5) / count:
            mean = drag.coast(earlier, share * (end - start))
            mean = mean._replace(axis=earlier.axis + share * (later.axis - earlier.axis))
            rate += drag.rates(start + share * (end - start), mean).axis / count
        unit_fall.append(unit_fall[-1] + rate * (end - start))
    if not unit_fall[-1] < 0.0:
        return None
    satrecs = [record.satrec for record in history if record.satrec]
    own_axes = [1e3 * satrec.a * satrec.radiusearthkm for satrec in satrecs]  # free of short-period residue
    axes = own_axes if len(satrecs) == len(history) else [mean.axis for mean in means]
    line = theilslopes(axes, unit_fall)
    if line.low_slope <= 0.0 or -line.slope * unit_fall[-1] < _LEAST_FALL:
        return None
    return 1.0 / float(line.slope)


def fit_drag_term(atmosphere: Atmosphere, record: OrbitRecord) -> float | None:
    """From the rate of decay that one element set's B* gives in SGP4; None if that is not positive.

    B* itself is no ballistic coefficient, since it also makes up for SGP4's fixed atmosphere.
    """
    satrec, minutes = record.satrec, 10.0
    if satrec is None or satrec.sgp4_tsince(minutes)[0]:
        return None
    later = satrec.am
    satrec.sgp4_tsince(0.0)
    observed = (later - satrec.am) * 1e3 * satrec.radiusearthkm / (60.0 * minutes)
    drag, mean = Drag(atmosphere, record.epoch), mean_of(record.position, record.velocity)
    past = -(np.arange(8) + 0.5) * DAY / 4  # an element set is fitted to the days before its epoch
    unit_rate = float(np.mean([drag.rates(time, drag.coast(mean, time)).axis for time in past]))
    return unit_rate / observed if observed < 0.0 and unit_rate < 0.0 else None
