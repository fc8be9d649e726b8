"""Gauss's equations for drag, averaged around the orbit.

The mean elements turn under J2, and the eccentricity circles the value that J3 freezes.
The ballistic coefficient is m / (Cd A), in kg/m².
"""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from environment.atmosphere import AIR, Atmosphere
from environment.base.errors import InputError
from environment.compute.kernels import Array, Records, kernel, records
from environment.compute.vectors import Vector, add, cross, dot, norm, scale, unit
from environment.constants import EARTH_RADIUS, EARTH_RATE, J2, MU
from environment.elements import Elements
from environment.motion import airspeed
from environment.ring import ring

MOST_ECCENTRIC = 0.2  # beyond it the Sun and Moon move the perigee, and they are left out

_J3 = -2.53265649e-6  # -√7 times the normalised C(3, 0) of EGM96


class Rates(NamedTuple):
    """The change of each mean element in a second."""

    axis: float
    ex: float
    ey: float
    inclination: float


class AveragedDrag:
    """What one atmosphere does to mean elements, at times in seconds since `epoch`."""

    def __init__(self, atmosphere: Atmosphere, epoch: datetime, j2: float = J2) -> None:
        self.atmosphere, self.epoch, self.j2 = atmosphere, epoch, j2
        self._sample = atmosphere.build(epoch, 0.0, sparse=True)

    def rates(self, time: float, mean: Elements, ballistic: float = 1.0) -> Rates:
        """Return the rates of one orbit, for a ballistic coefficient in kg/m²."""
        return self.fleet_rates(time, [mean], ballistic)[0]

    def fleet_rates(self, time: float, means: Sequence[Elements], ballistic: float = 1.0) -> list[Rates]:
        """Return the rates of several orbits, from one call of the atmosphere."""
        swings = (mean.axis * math.hypot(mean.ex, mean.ey) for mean in means)
        counts = [16 + int(math.sqrt(swing / 1e3)) for swing in swings]  # enough to resolve the perigee
        rings = [ring(mean, self.j2, count) for mean, count in zip(means, counts, strict=True)]
        air = records(sum(counts), AIR)
        self._sample(time, np.concatenate([positions for positions, _ in rings]), air)
        motion = EARTH_RATE if self.atmosphere.corotating else 0.0, self.atmosphere.wind
        return [
            Rates(*_average(mean, *around, air[end - len(around[0]) : end], ballistic, *motion))
            for mean, around, end in zip(means, rings, np.cumsum(counts).tolist(), strict=True)
        ]

    def coast(self, mean: Elements, seconds: float) -> Elements:
        """Return the mean elements after that long with no drag. The place along the orbit is not followed."""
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


def refuse_eccentric(mean: Elements) -> None:
    """Raise `InputError` if the orbit is too eccentric for these equations."""
    if not (mean.axis > 0.0 and math.hypot(mean.ex, mean.ey) <= MOST_ECCENTRIC):
        raise InputError(
            f"the eccentricity is above {MOST_ECCENTRIC}, where the Sun and Moon decide the perigee. "
            "Use a tool made for such orbits."
        )


def perigee_height(mean: Elements) -> float:
    """Return the mean perigee's height over the equatorial radius."""
    return mean.axis * (1.0 - math.hypot(mean.ex, mean.ey)) - EARTH_RADIUS


def dragged(mean: Elements, rates: Rates, seconds: float) -> Elements:
    """Return the mean elements after these rates have acted for that long."""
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
    """Return the `Rates`, from the means round the orbit of drag's power, torque and change of eccentricity vector."""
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
