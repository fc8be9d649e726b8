"""Density that falls exponentially with the distance from the Earth's centre."""

import math
from datetime import datetime
from typing import Annotated

from pydantic import Field

from environment.atmosphere import Atmosphere, Sampler
from environment.constants import EARTH_RADIUS
from environment.support.kernels import Array, Records, kernel
from environment.support.units import Density, Length, Temperature, Unit
from environment.support.vectors import norm


class Settings(Atmosphere):
    density: Density = Field(ge=0)
    """The density at `altitude`."""
    altitude: Length
    """Distance from the Earth's centre, less the equatorial radius."""
    scale_height: Length = Field(gt=0)
    """The rise over which density falls by a factor of e."""
    temperature: Temperature | None = Field(None, gt=0)
    """Of the gas; only free-molecular surface models need it."""
    molar_mass: Annotated[float, Unit("kg/mol")] | None = Field(None, gt=0)
    """Of the gas; only free-molecular surface models need it."""

    @property
    def gives_composition(self) -> bool:
        return self.temperature is not None and self.molar_mass is not None

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        profile = self.density, EARTH_RADIUS + self.altitude, self.scale_height
        gas = self.temperature or math.nan, self.molar_mass or math.nan
        return lambda time, positions, air: _sample(positions, air, profile, gas)


@kernel
def _sample(positions: Array, air: Records, profile: tuple[float, ...], gas: tuple[float, ...]) -> None:
    density, radius, scale_height = profile
    for index in range(len(air)):
        here = air[index]
        here.density = density * math.exp((radius - norm(positions[index])) / scale_height)
        here.temperature, here.molar_mass = gas
