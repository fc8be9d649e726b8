"""The air that a fleet's orbit meets, day by day, and so its control authority (the paper's equations 2 to 5)."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from environment.atmosphere import AIR, Atmosphere
from environment.constants import DAY, EARTH_RADIUS, EARTH_RATE, J2, MU
from environment.elements import Elements, mean_elements
from environment.ring import ring
from environment.sky import exact_sky
from environment.support.kernels import Array, records

LOWEST_AXIS = EARTH_RADIUS + 250e3
"""Below this an orbit lasts days, and steps of a day no longer describe it."""

_J3 = -2.53265649e-6
_RISE = 2e3  # m between the two heights that give the scale height


class Air(NamedTuple):
    """A value a day, along an orbit that the fleet stays within some kilometres of."""

    axis: Array  # m, that orbit's mean semi-major axis
    pressure: Array  # Pa: the mean along-track deceleration there, times the ballistic coefficient
    scale_height: Array  # m

    def pressure_at(self, axes: Array, day: int) -> Array:
        return self.pressure[day] * np.exp((self.axis[day] - axes) / self.scale_height[day])


def mean_rate(axis: Array | float, inclination: float) -> Array:
    """How fast a satellite goes round within its plane, with J2, in radians a day."""
    oblate = 1.5 * J2 * (EARTH_RADIUS / axis) ** 2 * (3.0 * math.cos(inclination) ** 2 - 1.0)
    return DAY * np.sqrt(MU / axis**3) * (1.0 + oblate)


def axis_for_rate(rate: Array, inclination: float) -> Array:
    """The inverse of `mean_rate`."""
    axis = np.cbrt(MU * (DAY / rate) ** 2)
    for _ in range(5):
        axis = axis * (mean_rate(axis, inclination) / rate) ** (2 / 3)
    return axis


def sinking(pressure: Array, axis: Array) -> Array:
    """Metres of semi-major axis lost in a day, for each m²/kg of inverse ballistic coefficient."""
    return 2.0 * DAY * pressure * np.sqrt(axis**3 / MU)


def speeding(pressure: Array, axis: Array) -> Array:
    """Equation 5: radians a day gained in a day, for each m²/kg of inverse ballistic coefficient."""
    return 3.0 * DAY**2 * pressure / axis


def air_along(
    atmosphere: Atmosphere,
    start: datetime,
    state: Array,
    days: int,
    drag: float,
    stride: int = 1,
    times: int = 4,
    points: int = 24,
) -> Air:
    """The air along the orbit of this inertial position and velocity, which sinks with `drag` (m²/kg).

    The node and the eccentricity follow J2 and J3. Each `stride` days the atmosphere is sampled at `times`
    of the day and `points` of the orbit. The result ends early if the orbit falls to `LOWEST_AXIS`.
    """
    polar = exact_sky(start, 0.0)["inertial_to_fixed"][0]  # held still, it has the Earth's axis of the date
    orbit = mean_elements(tuple(polar @ state[:3]), tuple(polar @ state[3:]), J2)
    sample = atmosphere.build(start, days * DAY, sparse=True)
    air, rows = records((times, 2 * points), AIR), []
    for day in range(0, days, stride):
        if orbit.axis < LOWEST_AXIS:
            days = day
            break
        positions, velocities = ring(_precessed(orbit, 0.5), J2, points)
        radii = np.linalg.norm(positions, axis=1, keepdims=True)
        places = np.concatenate([positions, positions * (1.0 + _RISE / radii)]) @ polar
        for index, row in enumerate(air):
            sample((day + (index + 0.5) / times) * DAY, places, row)
        flow = velocities - atmosphere.corotating * np.cross((0.0, 0.0, EARTH_RATE), positions)
        work = 0.5 * np.linalg.norm(flow, axis=1) * (flow * velocities).sum(axis=1)
        here, above = (air["density"].reshape(times, 2, points) * work).mean(axis=(0, 2))
        pressure = here / math.sqrt(MU / orbit.axis)
        rows.append((orbit.axis, pressure, _RISE / math.log(here / above) if here > above > 0.0 else 1e12))
        lost = stride * drag * float(sinking(pressure, np.asarray(orbit.axis)))
        orbit = _precessed(orbit, stride)._replace(axis=orbit.axis - lost)
    if not rows:
        return Air(*np.zeros((3, 0)))
    sampled = stride * np.arange(len(rows))
    return Air(*(np.interp(np.arange(days), sampled, column) for column in np.transpose(rows)))


def _precessed(orbit: Elements, days: float) -> Elements:
    """The node turns, and the eccentricity circles its frozen value."""
    turn = 1.5 * J2 * (EARTH_RADIUS / orbit.axis) ** 2 * math.sqrt(MU / orbit.axis**3) * days * DAY
    cosine = math.cos(orbit.inclination)
    frozen = -0.5j * _J3 / J2 * EARTH_RADIUS / orbit.axis * math.sin(orbit.inclination)
    swing = np.exp(0.5j * turn * (5.0 * cosine**2 - 1.0))
    eccentricity = frozen + (complex(orbit.ex, orbit.ey) - frozen) * swing
    return orbit._replace(ex=eccentricity.real, ey=eccentricity.imag, node=orbit.node - turn * cosine)
