"""The Harris-Priester model for mean solar activity: a daily bulge that trails the Sun.

The table is that of Montenbruck and Gill's Satellite Orbits, with the figures as Orekit lists them.
"""

import math
from datetime import datetime

from pydantic import Field

from environment.atmosphere import Sampler
from environment.atmosphere._profile import StatedGas, density_at, log_profile
from environment.base.units import Number
from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import apply, dot, unit
from environment.geodesy import height_and_vertical
from environment.sky import Sky, sun_at

_LAG = math.radians(30.0)  # by which the bulge's apex lies east of the Sun, as in that book

# Each row is a height in km, and the density in kg/m³ at the bulge's antapex and at its apex.
_TABLE = (
    (100, 4.974e-07, 4.974e-07),
    (120, 2.490e-08, 2.490e-08),
    (130, 8.377e-09, 8.710e-09),
    (140, 3.899e-09, 4.059e-09),
    (150, 2.122e-09, 2.215e-09),
    (160, 1.263e-09, 1.344e-09),
    (170, 8.008e-10, 8.758e-10),
    (180, 5.283e-10, 6.010e-10),
    (190, 3.617e-10, 4.297e-10),
    (200, 2.557e-10, 3.162e-10),
    (210, 1.839e-10, 2.396e-10),
    (220, 1.341e-10, 1.853e-10),
    (230, 9.949e-11, 1.455e-10),
    (240, 7.488e-11, 1.157e-10),
    (250, 5.709e-11, 9.308e-11),
    (260, 4.403e-11, 7.555e-11),
    (270, 3.430e-11, 6.182e-11),
    (280, 2.697e-11, 5.095e-11),
    (290, 2.139e-11, 4.226e-11),
    (300, 1.708e-11, 3.526e-11),
    (320, 1.099e-11, 2.511e-11),
    (340, 7.214e-12, 1.819e-11),
    (360, 4.824e-12, 1.337e-11),
    (380, 3.274e-12, 9.955e-12),
    (400, 2.249e-12, 7.492e-12),
    (420, 1.558e-12, 5.684e-12),
    (440, 1.091e-12, 4.355e-12),
    (460, 7.701e-13, 3.362e-12),
    (480, 5.474e-13, 2.612e-12),
    (500, 3.916e-13, 2.042e-12),
    (520, 2.819e-13, 1.605e-12),
    (540, 2.042e-13, 1.267e-12),
    (560, 1.488e-13, 1.005e-12),
    (580, 1.092e-13, 7.997e-13),
    (600, 8.070e-14, 6.390e-13),
    (620, 6.012e-14, 5.123e-13),
    (640, 4.519e-14, 4.121e-13),
    (660, 3.430e-14, 3.325e-13),
    (680, 2.632e-14, 2.691e-13),
    (700, 2.043e-14, 2.185e-13),
    (720, 1.607e-14, 1.779e-13),
    (740, 1.281e-14, 1.452e-13),
    (760, 1.036e-14, 1.190e-13),
    (780, 8.496e-15, 9.776e-14),
    (800, 7.069e-15, 8.059e-14),
    (840, 4.680e-15, 5.741e-14),
    (880, 3.200e-15, 4.210e-14),
    (920, 2.210e-15, 3.130e-14),
    (960, 1.560e-15, 2.360e-14),
    (1000, 1.150e-15, 1.810e-14),
)


class Settings(StatedGas):
    exponent: Number = Field(4.0, ge=2, le=6)
    """The power of the cosine that shapes the bulge. 2 suits orbits of low inclination, and 6 polar ones."""

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        sky, gas, profile = Sky(epoch), self.gas, log_profile(_TABLE)
        return lambda time, positions, air: _sample(
            sky.near(time), time, positions, air, profile, self.exponent, gas
        )


@kernel
def _sample(
    sky: Records,
    time: float,
    positions: Array,
    air: Records,
    profile: Array,
    exponent: float,
    gas: tuple[float, float],
) -> None:
    to_equator = sky[0].inertial_to_fixed
    x, y, z = unit(apply(to_equator, sun_at(sky[0], time)))
    apex = x * math.cos(_LAG) - y * math.sin(_LAG), x * math.sin(_LAG) + y * math.cos(_LAG), z
    for index in range(len(air)):
        position, here = apply(to_equator, positions[index]), air[index]
        height = height_and_vertical(position)[0]
        least, most = density_at(profile, 1, height), density_at(profile, 2, height)
        bulge = max(0.5 + 0.5 * dot(unit(position), apex), 0.0) ** (0.5 * exponent)
        here.density = least + (most - least) * bulge
        here.temperature, here.molar_mass = gas
