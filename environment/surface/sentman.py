"""Sentman's free-molecular model: diffuse re-emission, with energy accommodation."""

import math

from pydantic import Field

from environment.base.units import Fraction, Temperature
from environment.compute.kernels import Records, record
from environment.surface import SURFACE, Surface


class Settings(Surface):
    accommodation: Fraction = 1.0
    """The accommodation coefficient of energy. At 1 the gas leaves at the wall's temperature."""
    wall_temperature: Temperature = Field(300.0, gt=0)
    """The temperature of every surface."""

    def build(self) -> Records:
        return record(
            SURFACE,
            thermal=True,
            shear=1.0,
            pressure=1.0,
            emission=math.sqrt(math.pi) / 2,
            accommodation=self.accommodation,
            wall_temperature=self.wall_temperature,
        )
