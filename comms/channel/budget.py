"""A link budget: free-space loss, an antenna pattern on the real attitude, thermal noise, and uncoded BPSK."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator

from comms.channel import Channel, Pairs
from environment.base.units import Angle, Decibels, Number, Temperature, Unit
from environment.compute.kernels import Array
from environment.compute.vectors import dot, unit
from environment.constants import SPEED_OF_LIGHT

BOLTZMANN = 1.380649e-23
_NULL = 1e-4  # the gain in a pattern's nulls, and behind a patch


class Settings(Channel):
    needs_bit_rate: ClassVar[bool] = True
    power: Annotated[float, Unit("W")] = Field(gt=0)
    """The power that the transmitter puts into its antenna."""
    frequency: Annotated[float, Unit("Hz")] = Field(gt=0)
    """The frequency of the carrier."""
    noise_temperature: Temperature = Field(gt=0)
    """The noise temperature of the receiving system."""
    losses_db: Decibels = Field(0.0, ge=0)
    """Cables, polarisation and implementation, in all."""
    antenna: Literal["isotropic", "dipole", "patch"] = "isotropic"
    """A short dipole has gain 1.5 sin²θ from its axis; a patch has 2(m + 1) cosᵐθ in front."""
    axis: tuple[Number, Number, Number] = (0.0, 0.0, 1.0)
    """Of the dipole, or the patch's boresight, in body axes."""
    beamwidth: Angle = Field(math.radians(90), gt=0, lt=math.pi)
    """The patch's full width at half power, which sets m."""

    @field_validator("axis")
    @classmethod
    def _has_direction(cls, axis: tuple[float, float, float]) -> tuple[float, float, float]:
        if not any(axis):
            raise ValueError("an axis of zero length has no direction. Give one such as [0, 0, 1].")
        return axis

    def gain(self, directions: Array) -> Array:
        """Toward unit vectors in body axes, one a row."""
        cosine = dot(directions.T, unit(self.axis))
        if self.antenna == "dipole":
            return np.maximum(1.5 * (1.0 - cosine * cosine), _NULL)
        if self.antenna == "patch":
            power = math.log(0.5) / math.log(math.cos(0.5 * self.beamwidth))
            return np.maximum(2.0 * (power + 1.0) * np.maximum(cosine, 0.0) ** power, _NULL)
        return np.ones_like(cosine)

    def error_rate(self, pairs: Pairs) -> Array:
        from scipy.special import erfc

        assert pairs.bit_rate
        wavelength = SPEED_OF_LIGHT / self.frequency
        path = (wavelength / (4.0 * math.pi * np.maximum(pairs.distance, wavelength))) ** 2
        received = self.power * self.gain(pairs.leaving) * self.gain(pairs.arriving) * path
        energy_over_noise = (
            received * 10 ** (-0.1 * self.losses_db) / (BOLTZMANN * self.noise_temperature * pairs.bit_rate)
        )
        return -np.expm1(pairs.bits * np.log1p(-0.5 * erfc(np.sqrt(energy_over_noise))))
