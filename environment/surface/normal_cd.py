"""A force along the normal alone, as the square of the normal airspeed (Riano-Rios et al., equation 1)."""

from pydantic import Field

from environment.base.units import Number
from environment.compute.kernels import Records, record
from environment.surface import SURFACE, Surface


class Settings(Surface):
    cd: Number = Field(gt=0)
    """The drag coefficient face-on; 4 is a perfect mirror."""

    def build(self) -> Records:
        return record(SURFACE, specular=self.cd / 2)
