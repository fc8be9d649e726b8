"""Part of the gas is mirrored and the rest leaves diffusely (Ivanov et al. 2019, equation 2)."""

from environment.base.units import Fraction
from environment.compute.kernels import Records, record
from environment.surface import SURFACE, Surface


class Settings(Surface):
    specular: Fraction
    """The share of molecules that is mirrored, which Ivanov et al. call ε."""
    emission: Fraction
    """The normal speed of the others as they leave, over the airspeed, which Ivanov et al. call η."""

    def build(self) -> Records:
        diffuse = 1 - self.specular
        return record(SURFACE, shear=diffuse, specular=2 * self.specular, emission=diffuse * self.emission)
