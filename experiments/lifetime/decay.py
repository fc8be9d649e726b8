"""Years of decay in a few hundred steps: Gauss's equations for drag, averaged around the orbit.

The mean elements turn under J2, and the eccentricity circles the value that J3 freezes.
The ballistic coefficient is m / (Cd A), in kg/m².
"""

import math
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from environment.atmosphere import AIR, Atmosphere
from environment.base.errors import InputError
from environment.compute.kernels import Array, Records, kernel, records
from environment.compute.vectors import Vector, add, cross, dot, norm, scale, unit
from environment.constants import DAY, EARTH_RADIUS, EARTH_RATE, J2, MU
from environment.elements import Elements, mean_elements
from environment.motion import airspeed
from environment.ring import ring
from environment.time import seconds_between

YEAR = 365.25 * DAY
LONGEST = 200 * YEAR
MOST_ECCENTRIC = 0.2  # beyond it the Sun and Moon move the perigee, and they are left out

_J3 = -2.53265649e-6
_SHORTEST_CAP, _LONGEST_CAP = 0.4 * DAY, 17.3 * DAY  # in step with neither the day nor the Sun's rotation


class Rates(NamedTuple):
    """Of the mean elements, a second."""

    axis: float
    ex: float
    ey: float
    inclination: float


Ballistic = float | Callable[[float], float]
"""In kg/m²: a constant, or a function of the perigee's height."""


class Drag:
    """The decay that one atmosphere causes, from `epoch` to `horizon` seconds after it."""

    def __init__(self, atmosphere: Atmosphere, epoch: datetime, j2: float = J2) -> None:
        self.atmosphere, self.epoch, self.j2, self.horizon = atmosphere, epoch, j2, LONGEST
        self._sample = atmosphere.build(epoch, 0.0, sparse=True)
        if last := atmosphere.last_day():
            end = datetime(last.year, last.month, last.day, tzinfo=UTC) + timedelta(1)
            self.horizon = min(seconds_between(epoch, end), LONGEST)

    def rates(self, time: float, mean: Elements, ballistic: float = 1.0) -> Rates:
        swing = mean.axis * math.hypot(mean.ex, mean.ey)
        positions, velocities = ring(mean, self.j2, 16 + int(math.sqrt(swing / 1e3)))  # resolves the perigee
        air = records(len(positions), AIR)
        self._sample(time, positions, air)
        air_rate = EARTH_RATE if self.atmosphere.corotating else 0.0
        return Rates(*_average(mean, positions, velocities, air, ballistic, air_rate, self.atmosphere.wind))

    def coast(self, mean: Elements, seconds: float) -> Elements:
        """The mean elements after that long with no drag. The place along the orbit is not followed."""
        axis, latitude, ex, ey, inclination, node = mean
        semilatus = axis * (1.0 - ex * ex - ey * ey)
        turn = 1.5 * self.j2 * (EARTH_RADIUS / semilatus) ** 2 * math.sqrt(MU / axis**3) * seconds
        angle = turn * (2.0 - 2.5 * math.sin(inclination) ** 2)
        frozen = -0.5 * _J3 / J2 * EARTH_RADIUS / semilatus * math.sin(inclination)
        turned = complex(ex, ey - frozen) * complex(math.cos(angle), math.sin(angle))
        return Elements(
            axis,
            latitude,
            turned.real,
            turned.imag + frozen,
            inclination,
            node - turn * math.cos(inclination),
        )

    def lifetime(
        self, mean: Elements, ballistic: Ballistic, floor: float = 120e3, pace: float = 1.0
    ) -> float:
        """Seconds until the mean perigee is `floor` above the equatorial radius; infinite if past `horizon`.

        `pace` lengthens the steps.
        """
        refuse_eccentric(mean)
        at_height = ballistic if callable(ballistic) else lambda _: ballistic
        time, height = 0.0, perigee_height(mean)
        rates = self.rates(time, mean, at_height(height))
        while height > floor:
            if time >= self.horizon:
                return math.inf
            step = self._step(time, height, rates, pace)
            middle = self.coast(mean, 0.5 * step)
            guess = _dragged(middle, rates, 0.5 * step)
            rates = self.rates(time + 0.5 * step, guess, at_height(perigee_height(guess)))
            step = min(step, 2.0 * self._step(time, height, rates, pace))  # in case the air leapt
            mean = self.coast(_dragged(self.coast(mean, 0.5 * step), rates, step), 0.5 * step)
            before, height = height, perigee_height(mean)
            time += step * min(1.0, (before - floor) / (before - height)) if height < floor else step
        return time

    def _step(self, time: float, height: float, rates: Rates, pace: float) -> float:
        """Short enough to lose a small part of a scale height, and to see the weather and any storm."""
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
    """Seconds from an inertial state to re-entry; infinite if the weather, or 200 years, end first."""
    return Drag(atmosphere, epoch).lifetime(mean_of(position, velocity), ballistic, floor)


def mean_of(position: Vector, velocity: Vector, j2: float = J2) -> Elements:
    return mean_elements(tuple(map(float, position)), tuple(map(float, velocity)), j2)


def refuse_eccentric(mean: Elements) -> None:
    if not (mean.axis > 0.0 and math.hypot(mean.ex, mean.ey) <= MOST_ECCENTRIC):
        raise InputError(
            f"the eccentricity is above {MOST_ECCENTRIC}, where the Sun and Moon decide the life. "
            "Use a tool made for such orbits."
        )


def perigee_height(mean: Elements) -> float:
    return mean.axis * (1.0 - math.hypot(mean.ex, mean.ey)) - EARTH_RADIUS


def _dragged(mean: Elements, rates: Rates, seconds: float) -> Elements:
    return mean._replace(
        **{name: getattr(mean, name) + seconds * rate for name, rate in rates._asdict().items()}
    )


@kernel
def _average(
    mean: Elements,
    positions: Array,
    velocities: Array,
    air: Records,
    ballistic: float,
    air_rate: float,
    wind: Vector,
) -> tuple[float, float, float, float]:
    to_node = math.cos(mean.node), math.sin(mean.node), 0.0
    power, torque, eccentricity = 0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    momentum = cross(positions[0], velocities[0])
    for index in range(len(air)):
        position, velocity = positions[index], velocities[index]
        flow = airspeed(position, velocity, air_rate, wind)
        push = scale(-0.5 * air[index].density * norm(flow) / (ballistic * len(air)), flow)
        power += dot(push, velocity)
        torque = add(torque, cross(position, push))
        eccentricity = add(eccentricity, add(cross(push, momentum), cross(velocity, cross(position, push))))
    ahead = cross(unit(momentum), to_node)
    return (
        2.0 * mean.axis**2 / MU * power,
        dot(eccentricity, to_node) / MU,
        dot(eccentricity, ahead) / MU,
        -dot(torque, ahead) / norm(momentum),
    )
