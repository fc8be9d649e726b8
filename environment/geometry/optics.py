"""What the surfaces do with sunlight."""

from typing import Self

from pydantic import model_validator

from environment.base.parts import ScenarioTable
from environment.base.units import Fraction
from environment.compute.kernels import Records, record
from environment.surface import SURFACE


class Optics(ScenarioTable):
    """The shares of sunlight that every surface reflects. The rest is absorbed."""

    specular: Fraction = 0.0
    """The share of the light that is mirrored."""
    diffuse: Fraction = 0.0
    """The share of the light that is scattered by Lambert's law."""

    @model_validator(mode="after")
    def _conserves_light(self) -> Self:
        if self.specular + self.diffuse > 1 + 1e-12:
            raise ValueError("more light is reflected than arrives. Make the two shares add up to 1 or less.")
        return self

    def build(self) -> Records:
        """Return one `SURFACE` record: light obeys the air's law, with its pressure for ρ V²."""
        return record(
            SURFACE, shear=1 - self.specular, specular=2 * self.specular, emission=2 / 3 * self.diffuse
        )
