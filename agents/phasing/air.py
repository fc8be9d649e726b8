"""The air that a fleet's orbit meets, day by day, and so its control authority (the paper's equations 2 to 5)."""

import math
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from environment.atmosphere import AIR, Atmosphere
from environment.compute.kernels import Array, records
from environment.constants import DAY, EARTH_RADIUS, EARTH_RATE, J2, MU
from environment.elements import Elements, mean_elements
from environment.gravity.spherical_harmonic import egm96
from environment.ring import ring
from environment.sky import exact_sky

LOWEST_AXIS = EARTH_RADIUS + 250e3
"""Below this an orbit lasts days, and steps of a day no longer describe it."""

_RISE = 2e3  # m between the two heights that give the scale height
_UNIFORM = 1e12  # m: the scale height of air that does not thin


class Air(NamedTuple):
    """The air along an orbit that the fleet stays within some kilometres of. Each array has a value a day."""

    axis: Array  # m, that orbit's mean semi-major axis
    pressure: Array  # Pa: the mean along-track deceleration there, times the ballistic coefficient
    scale_height: Array  # m
    dip: Array  # m, complex: an eccentricity e at the start is as good as flying Re(e × dip) lower

    def pressure_at(self, axes: Array, day: int, eccentricities: Array | complex = 0j) -> Array:
        """Return the pressure on one day, for orbits with these mean axes.

        `eccentricities` are complex. They are those at the start, less that of the orbit that was sampled.
        """
        lower = self.axis[day] - axes + (eccentricities * self.dip[day]).real
        return self.pressure[day] * np.exp(lower / self.scale_height[day])


def mean_rate(axis: Array | float, inclination: float) -> Array:
    """Return the rate at which a satellite goes round within its plane, with J2, in radians a day."""
    oblate = 1.5 * J2 * (EARTH_RADIUS / axis) ** 2 * (3.0 * math.cos(inclination) ** 2 - 1.0)
    return DAY * np.sqrt(MU / axis**3) * (1.0 + oblate)


def axis_for_rate(rate: Array, inclination: float) -> Array:
    """Return the semi-major axis at which `mean_rate` gives this rate."""
    axis = np.cbrt(MU * (DAY / rate) ** 2)
    for _ in range(5):  # each round shrinks the error by a factor of about J2
        axis = axis * (mean_rate(axis, inclination) / rate) ** (2 / 3)
    return axis


def sinking(pressure: Array, axis: Array) -> Array:
    """Return the metres of semi-major axis lost in a day, for each m²/kg of inverse ballistic coefficient."""
    return 2.0 * DAY * pressure * np.sqrt(axis**3 / MU)


def speeding(pressure: Array, axis: Array) -> Array:
    """Return the radians a day gained in a day, for each m²/kg of inverse ballistic coefficient (equation 5)."""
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
    """Return the air along the orbit of this inertial position and velocity, which sinks with `drag` (m²/kg).

    The node and the eccentricity follow the zonal terms. Each `stride` days the atmosphere is sampled at `times`
    of the day and `points` of the orbit. The result ends early if the orbit falls to `LOWEST_AXIS`.
    """
    polar = exact_sky(start, 0.0)["inertial_to_fixed"][0]  # held still, it has the Earth's axis of the date
    orbit = mean_elements(tuple(polar @ state[:3]), tuple(polar @ state[3:]), J2)
    sample = atmosphere.build(start, days * DAY, sparse=True)
    air, rows, turned = records((times, 2 * points), AIR), [], 0.0
    for day in range(0, days, stride):
        if orbit.axis < LOWEST_AXIS:
            days = day
            break
        noon, swing = _precessed(orbit, 0.5)
        positions, velocities = ring(noon, J2, points)
        radii = np.linalg.norm(positions, axis=1, keepdims=True)
        places = np.concatenate([positions, positions * (1.0 + _RISE / radii)]) @ polar
        for index, row in enumerate(air):
            sample((day + (index + 0.5) / times) * DAY, places, row)
        flow = velocities - atmosphere.corotating * np.cross((0.0, 0.0, EARTH_RATE), positions)
        # This is the drag's power for unit density, over the circular speed, since the axis follows the energy.
        work = (
            0.5 * np.linalg.norm(flow, axis=1) * (flow * velocities).sum(axis=1) / math.sqrt(MU / orbit.axis)
        )
        around, above = air["density"].reshape(times, 2, points).mean(axis=0) * work
        pressure, thinner = around.mean(), above.mean()
        if pressure > thinner > 0.0:
            latitudes = math.atan2(noon.ey, noon.ex) + math.tau * (np.arange(points) + 0.5) / points
            dip = orbit.axis * np.average(np.exp(1j * (turned + swing - latitudes)), weights=around)
            rows.append((orbit.axis, pressure, _RISE / math.log(pressure / thinner), dip))
        else:
            rows.append((orbit.axis, pressure, _UNIFORM, 0j))
        lost = stride * drag * float(sinking(pressure, np.asarray(orbit.axis)))
        orbit, swing = _precessed(orbit, stride)
        orbit, turned = orbit._replace(axis=orbit.axis - lost), turned + swing
    if not rows:
        return Air(*np.zeros((4, 0)))
    sampled = stride * np.arange(len(rows))
    columns = [np.interp(np.arange(days), sampled, column) for column in zip(*rows, strict=True)]
    return Air(*columns)


def _precessed(orbit: Elements, days: float) -> tuple[Elements, float]:
    """Return the orbit after some days, and the angle by which J2 has turned its perigee.

    The odd zonal terms also push the eccentricity vector steadily along the line of nodes.
    """
    travel, near = math.sqrt(MU / orbit.axis**3) * days * DAY, EARTH_RADIUS / orbit.axis
    turn, cosine = 1.5 * J2 * near**2 * travel, math.cos(orbit.inclination)
    swing = 0.5 * turn * (5.0 * cosine**2 - 1.0)
    push = math.sin(orbit.inclination) * sum(near**degree * term(cosine) for degree, term in _odd_zonals())
    eccentricity = complex(orbit.ex, orbit.ey) * np.exp(1j * swing)
    eccentricity += push * travel * np.exp(0.5j * swing) * np.sinc(swing / math.tau)
    return orbit._replace(ex=eccentricity.real, ey=eccentricity.imag, node=orbit.node - turn * cosine), swing


@cache
def _odd_zonals() -> list[tuple[int, Legendre]]:
    """Return each odd degree from 3 to 9, with its push on the eccentricity as a polynomial in cos i."""
    zonal = {
        int(n): -math.sqrt(2 * n + 1) * cosine for n, order, cosine, _ in egm96(9) if n % 2 and not order
    }
    slopes = {n: Legendre.basis(n).deriv() for n in zonal}
    return [(n, zonal[n] * (n - 1) / (n * (n + 1)) * slope(0.0) * slope) for n, slope in slopes.items()]
