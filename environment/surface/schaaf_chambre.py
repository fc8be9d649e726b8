"""Schaaf and Chambre's free-molecular model, with normal and tangential momentum accommodation."""

import math

from pydantic import Field

from environment.base.units import Fraction, Temperature
from environment.compute.kernels import Records, record
from environment.surface import SURFACE, Surface


class Settings(Surface):
    normal: Fraction = 1.0
    """The accommodation coefficient of normal momentum."""
    tangential: Fraction = 1.0
    """The accommodation coefficient of tangential momentum."""
    wall_temperature: Temperature = Field(300.0, gt=0)
    """The temperature of every surface."""

    def build(self) -> Records:
        return record(
            SURFACE,
            thermal=True,
            shear=self.tangential,
            specular=2 - self.normal - self.tangential,
            pressure=2 - self.normal,
            emission=self.normal * math.sqrt(math.pi) / 2,
            accommodation=1.0,
            wall_temperature=self.wall_temperature,
        )
