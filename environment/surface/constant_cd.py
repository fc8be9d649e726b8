"""Drag in proportion to the projected area, and no lift."""

from pydantic import Field

from environment.base.units import Number
from environment.compute.kernels import Records, record
from environment.surface import SURFACE, Surface


class Settings(Surface):
    cd: Number = Field(gt=0)
    """The drag coefficient, on the projected area."""

    def build(self) -> Records:
        return record(SURFACE, shear=self.cd / 2)
