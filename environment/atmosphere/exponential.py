"""Density that falls exponentially with the distance from the Earth's centre."""

from datetime import datetime
from typing import ClassVar

from pydantic import Field

from environment.atmosphere import Sampler
from environment.atmosphere._profile import StatedGas
from environment.base.units import Density, Length
from environment.compute.calls import Call, Step
from environment.compute.exponential import exp
from environment.compute.kernels import Array, Records, kernel
from environment.compute.lanes import WIDTH
from environment.compute.rows import rows_as_lanes
from environment.compute.script import body_of
from environment.compute.transpose import scatter
from environment.compute.vectors import norm
from environment.constants import EARTH_RADIUS


class Settings(StatedGas):
    steady: ClassVar[bool] = True
    density: Density = Field(ge=0)
    """The density at `altitude`."""
    altitude: Length
    """The height at which the density is `density`, as distance from the Earth's centre less the equatorial radius."""
    scale_height: Length = Field(gt=0)
    """The rise over which density falls by a factor of e."""

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        profile, gas = self._profile(), self.gas
        return lambda time, positions, air: _sample(positions, air, profile, gas)

    def sampling(self, positions: Array, air: Records) -> Step:
        return Call(body_of(_sample), positions, air, self._profile(), self.gas)

    def _profile(self) -> tuple[float, float, float]:
        return float(self.density), EARTH_RADIUS + self.altitude, float(self.scale_height)


@kernel
def _sample(positions: Array, air: Records, profile: tuple[float, ...], gas: tuple[float, ...]) -> None:
    density, radius, scale_height = profile
    for first in range(0, len(air), WIDTH):
        heights = norm(rows_as_lanes(positions, first)) - radius
        scatter(air, first, "density", density * exp(-heights / scale_height))
    for here in air:
        here.temperature, here.molar_mass = gas
