"""Atmosphere models."""

from datetime import datetime
from typing import ClassVar, Protocol

from environment.support.kernels import Array, Records, fields
from environment.support.parts import Part

AIR = fields(
    density=float,  # kg/m³
    temperature=float,  # K
    molar_mass=float,  # kg/mol, the mean of the mixture
)


class Sampler(Protocol):
    def __call__(self, time: float, positions: Array, air: Records, /) -> None:
        """Fill `air` at inertial `positions`, one a row. A result depends on its own time and place alone."""


class Atmosphere(Part):
    """A model of the air."""

    package: ClassVar[str] = __name__
    corotating: bool = True
    """Whether the air turns with the Earth."""

    @property
    def gives_composition(self) -> bool:
        """Whether temperature and molar mass are known, as the free-molecular surface models need."""
        return True

    def build(self, epoch: datetime, duration: float) -> Sampler:
        """The model for one run. Raises `InputError` if it lacks data for that span."""
        raise NotImplementedError
