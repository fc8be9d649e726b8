"""A link budget: free-space loss, an antenna pattern on the real attitude, thermal noise, and uncoded BPSK."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from comms.channel import Channel, Pairs
from environment.base.units import Angle, Decibels, Temperature, Unit
from environment.compute.kernels import Array
from environment.compute.vectors import dot, unit
from environment.constants import SPEED_OF_LIGHT
from environment.geometry.pieces import Direction

BOLTZMANN = 1.380649e-23  # J/K, by the definition of the SI
_NULL = 1e-4  # the gain in a pattern's nulls, and behind a patch: a chosen -40 dB


class Settings(Channel):
    needs_bit_rate: ClassVar[bool] = True
    power: Annotated[float, Unit("W")] = Field(gt=0)
    """The power that the transmitter puts into its antenna."""
    frequency: Annotated[float, Unit("Hz")] = Field(gt=0)
    """The frequency of the carrier."""
    noise_temperature: Temperature = Field(gt=0)
    """The noise temperature of the receiving system."""
    losses_db: Decibels = Field(0.0, ge=0)
    """The sum of the losses in cables, polarisation and implementation."""
    antenna: Literal["isotropic", "dipole", "patch"] = "isotropic"
    """The antenna's pattern. A short dipole has gain 1.5 sin²θ from its axis, and a patch 2(m + 1) cosᵐθ in front."""
    axis: Direction = (0.0, 0.0, 1.0)
    """The axis of the dipole, or the boresight of the patch, in body axes."""
    beamwidth: Angle = Field(math.radians(90), gt=0, lt=math.pi)
    """The patch's full width at half power, which sets m."""

    def gain(self, directions: Array) -> Array:
        """Return the antenna's gain toward unit vectors in body axes, one a row."""
        cosine = dot(directions.T, unit(self.axis))
        if self.antenna == "dipole":
            return np.maximum(1.5 * (1.0 - cosine * cosine), _NULL)
        if self.antenna == "patch":
            power = math.log(0.5) / math.log(math.cos(0.5 * self.beamwidth))
            return np.maximum(2.0 * (power + 1.0) * np.maximum(cosine, 0.0) ** power, _NULL)
        return np.ones_like(cosine)

    def error_rate(self, pairs: Pairs) -> Array:
        """Return the chance that any bit of each packet is wrong.

        The received power is that of Friis's equation. Coherent BPSK then has a bit error rate of erfc(√(Eb/N0)) /
        2.
        """
        from scipy.special import erfc

        assert pairs.bit_rate
        wavelength = SPEED_OF_LIGHT / self.frequency
        path = (wavelength / (4.0 * math.pi * np.maximum(pairs.distance, wavelength))) ** 2
        received = self.power * self.gain(pairs.leaving) * self.gain(pairs.arriving) * path
        energy_over_noise = (
            received * 10 ** (-0.1 * self.losses_db) / (BOLTZMANN * self.noise_temperature * pairs.bit_rate)
        )
        return -np.expm1(pairs.bits * np.log1p(-0.5 * erfc(np.sqrt(energy_over_noise))))
