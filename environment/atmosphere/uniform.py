"""The same density at every height, for attitude studies that leave decay out. It may swing around the orbit."""

from datetime import datetime
from typing import ClassVar

from pydantic import Field

from environment.atmosphere import Sampler
from environment.atmosphere._profile import StatedGas
from environment.base.units import Density, Fraction
from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import norm


class Settings(StatedGas):
    steady: ClassVar[bool] = True
    density: Density = Field(ge=0)
    """The mean density of the air."""
    swing: Fraction = 0.0
    """The density is higher by this share, times the cosine of the angle from inertial x."""

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        density, swing, gas = self.density, self.swing, self.gas
        return lambda time, positions, air: _sample(positions, air, density, swing, gas)


@kernel
def _sample(positions: Array, air: Records, density: float, swing: float, gas: tuple[float, float]) -> None:
    for index in range(len(air)):
        here = air[index]
        here.density = density * (1.0 + swing * positions[index, 0] / norm(positions[index]))
        here.temperature, here.molar_mass = gas
