"""Years of decay in a few hundred steps of the averaged equations."""

import math
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from environment.atmosphere import Atmosphere
from environment.averaged import AveragedDrag, Rates, dragged, perigee_height, refuse_eccentric
from environment.compute.vectors import Vector
from environment.constants import DAY, J2
from environment.elements import Elements, mean_elements
from environment.time import seconds_between

YEAR = 365.25 * DAY
LONGEST = 200 * YEAR  # a chosen end to the search for a re-entry

_SHORTEST_CAP, _LONGEST_CAP = 0.4 * DAY, 17.3 * DAY  # in step with neither the day nor the Sun's rotation


Ballistic = float | Callable[[float], float]
"""In kg/m²: a constant, or a function of the perigee's height."""


class Decay(AveragedDrag):
    """The decay that one atmosphere causes, from `epoch` to `horizon` seconds after it."""

    def __init__(self, atmosphere: Atmosphere, epoch: datetime, j2: float = J2) -> None:
        super().__init__(atmosphere, epoch, j2)
        self.horizon = LONGEST
        if last := atmosphere.last_day():
            end = datetime(last.year, last.month, last.day, tzinfo=UTC) + timedelta(1)
            self.horizon = min(seconds_between(epoch, end), LONGEST)

    def lifetime(
        self,
        mean: Elements,
        ballistic: Ballistic,
        floor: float = 120e3,
        pace: float = 1.0,
        factor: Callable[[float], float] = lambda _: 1.0,
        height_of: Callable[[Elements], float] = perigee_height,
    ) -> float:
        """Return seconds until the mean perigee is `floor` above the equatorial radius; infinite if past `horizon`.

        `pace` lengthens the steps, `factor` is on the drag at each time, and `height_of` may stand for the perigee.
        """
        refuse_eccentric(mean)
        at_height = ballistic if callable(ballistic) else lambda _: ballistic

        def rates_at(time: float, orbit: Elements) -> Rates:
            return self.rates(time, orbit, at_height(perigee_height(orbit)) / factor(time))

        time, height, rates = 0.0, height_of(mean), rates_at(0.0, mean)
        while height > floor:
            if time >= self.horizon:
                return math.inf
            step = self._step(time, perigee_height(mean), rates, pace)
            middle = self.coast(mean, 0.5 * step)
            rates = rates_at(time + 0.5 * step, dragged(middle, rates, 0.5 * step))
            # The step is shortened if the air at its middle is far denser than at its start.
            step = min(step, 2.0 * self._step(time, perigee_height(mean), rates, pace))
            mean = self.coast(dragged(self.coast(mean, 0.5 * step), rates, step), 0.5 * step)
            before, height = height, height_of(mean)
            time += step * min(1.0, (before - floor) / (before - height)) if height < floor else step
        return time

    def _step(self, time: float, height: float, rates: Rates, pace: float) -> float:
        """Return a step that is short enough to lose a small part of a scale height, and to see the weather and any
        storm.
        """
        scale_height = max((height - 90e3) / 6.0, 5e3)
        remaining = scale_height / max(abs(rates.axis), 1e-12)
        step = pace * min(0.15 * remaining, max(remaining / 200.0, _SHORTEST_CAP), _LONGEST_CAP)
        storm = self.atmosphere.storm
        if storm and time < storm.start + storm.duration + storm.ramp:
            step = min(step, max(storm.start - time, (storm.duration + storm.ramp) / 50.0))
        return min(step, self.horizon - time + 1e-3)


def lifetime(
    atmosphere: Atmosphere,
    epoch: datetime,
    position: Vector,
    velocity: Vector,
    ballistic: Ballistic,
    floor: float = 120e3,
) -> float:
    """Return seconds from an inertial state to re-entry; infinite if the weather, or 200 years, end first."""
    return Decay(atmosphere, epoch).lifetime(mean_of(position, velocity), ballistic, floor)


def mean_of(position: Vector, velocity: Vector, j2: float = J2) -> Elements:
    return mean_elements(tuple(map(float, position)), tuple(map(float, velocity)), j2)
