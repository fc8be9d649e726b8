"""Flock 2p and Flock 3p as they were released. The paper gives the spreads; the patterns are chosen here."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import erfa
import numpy as np

from agents.phasing.air import air_along, speeding
from agents.phasing.decay import DecayingFleet, DragModes
from agents.phasing.fleet import Fleet, commissioned
from environment.atmosphere import AIR, Atmosphere
from environment.compute.kernels import Array, records
from environment.constants import DAY, EARTH_RADIUS, J2, MU
from environment.elements import Elements, state_from_mean_elements
from environment.frames import through_turning_air
from environment.time import julian_utc

INCLINATION = math.radians(97.5)
NODE_TIME = math.radians(15.0 * 21.5)  # ascending at 21:30
SUN_SYNCHRONOUS = math.tau / 365.2564  # rad a day, at which the node turns
DOVE = DragModes(1 / 60, 1 / 20 - 1 / 60)  # ballistic coefficients of 60 and 20 kg/m², the paper's ratio


@dataclass(frozen=True)
class Flock:
    """The satellites of one launch, with their speeds at release and the days on which they are commissioned."""

    name: str
    start: datetime
    axis: float
    releases: Array  # m/s along the track
    first_days: Array

    def state(self) -> Array:
        """Return the launcher's position and velocity."""
        orbit = Elements(self.axis, 0.0, 0.0, 0.0, INCLINATION, self.node(0.0))
        return np.ravel(state_from_mean_elements(orbit, J2))

    def node(self, day: float) -> float:
        """Return the right ascension of a node that keeps its mean local time."""
        return float(erfa.era00(*julian_utc(self.start))) + NODE_TIME + SUN_SYNCHRONOUS * day

    def at_fixed_height(self, days: int) -> Fleet:
        """Return the paper's model: equation 5 on a circle that does not decay, with the weather known."""
        sample, air = msis().build(self.start, days * DAY, sparse=True), records((days, 4, 24), AIR)
        latitude, pressure = math.tau * np.arange(24) / 24, np.empty(days)
        turns = np.exp(1j * latitude), 1j * np.exp(1j * latitude)
        for day in range(days):
            up, forward = (_onto_orbit(turn, self.node(day + 0.5)) for turn in turns)
            for quarter in range(4):
                sample((day + (quarter + 0.5) / 4) * DAY, self.axis * up.T, air[day, quarter])
            flow = through_turning_air(self.axis * up, math.sqrt(MU / self.axis) * forward)
            pressure[day] = 0.5 * (air[day]["density"] * np.square(flow).sum(axis=0)).mean()
        authority = commissioned(DOVE.extra * speeding(pressure, np.asarray(self.axis)), self.first_days)
        return Fleet(np.zeros(len(self.releases)), -3.0 * DAY * self.releases / self.axis, authority)

    def decaying(self, days: int) -> DecayingFleet:
        """Return the same fleet in a model whose orbits sink."""
        air = air_along(msis(), self.start, self.state(), days, DOVE.low + 0.3 * DOVE.extra, times=2)
        axes = self.axis + 2.0 * self.releases * math.sqrt(self.axis**3 / MU)
        return DecayingFleet(np.zeros(len(axes)), axes, INCLINATION, air, DOVE, self.first_days)


def flock_2p() -> Flock:
    releases = 0.25 * np.cos(np.pi * np.arange(12) / 11)
    return Flock("Flock 2p", datetime(2016, 6, 22, tzinfo=UTC), EARTH_RADIUS + 510e3, releases, np.zeros(12))


def flock_3p() -> Flock:
    """Return Flock 3p. Thirteen other satellites left the launcher in the middle, and commissioning took 80 days."""
    releases = 1.0 - 0.02 * np.r_[0:44, 57:101]
    first_days = 80 * (37 * np.arange(88) % 88) // 87
    return Flock("Flock 3p", datetime(2017, 2, 15, tzinfo=UTC), EARTH_RADIUS + 505e3, releases, first_days)


def msis() -> Atmosphere:
    return Atmosphere.model_validate("nrlmsise00")


def _onto_orbit(turn: Array, node: float) -> Array:
    equatorial = (turn.real + 1j * turn.imag * math.cos(INCLINATION)) * np.exp(1j * node)
    return np.array([equatorial.real, equatorial.imag, turn.imag * math.sin(INCLINATION)])
