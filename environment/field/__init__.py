"""Models of the Earth's magnetic field."""

from datetime import datetime
from typing import ClassVar, Protocol

from environment.base.parts import Part
from environment.compute.kernels import Array, Records


class Sampler(Protocol):
    def __call__(self, sky: Records, time: float, positions: Array, field: Array, /) -> None:
        """Fill the rows of `field` with teslas, inertial, at inertial `positions`."""


class MagneticField(Part):
    """A model of the Earth's magnetic field."""

    package: ClassVar[str] = __name__

    def build(self, epoch: datetime, duration: float) -> Sampler:
        """Return the model's sampler. Raise `InputError` if it does not cover that span."""
        raise NotImplementedError
