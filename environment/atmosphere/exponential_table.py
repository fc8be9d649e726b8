"""Density that is exponential between the rows of a table of geodetic heights.

The default table is that of Vallado's Fundamentals of Astrodynamics and Applications (table 8-4).
"""

import math
from datetime import datetime
from itertools import pairwise

from pydantic import field_validator

from environment.atmosphere import Sampler
from environment.atmosphere._profile import StatedGas, density_at, log_profile
from environment.base.units import Density, Length
from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import apply
from environment.geodesy import height_and_vertical
from environment.sky import Sky

# Each row is a height in km and a density in kg/m³. The last carries on the table's last scale height, 268 km.
_TABLE = (
    (0, 1.225),
    (25, 3.899e-2),
    (30, 1.774e-2),
    (40, 3.972e-3),
    (50, 1.057e-3),
    (60, 3.206e-4),
    (70, 8.770e-5),
    (80, 1.905e-5),
    (90, 3.396e-6),
    (100, 5.297e-7),
    (110, 9.661e-8),
    (120, 2.438e-8),
    (130, 8.484e-9),
    (140, 3.845e-9),
    (150, 2.070e-9),
    (180, 5.464e-10),
    (200, 2.789e-10),
    (250, 7.248e-11),
    (300, 2.418e-11),
    (350, 9.518e-12),
    (400, 3.725e-12),
    (450, 1.585e-12),
    (500, 6.967e-13),
    (600, 1.454e-13),
    (700, 3.614e-14),
    (800, 1.170e-14),
    (900, 5.245e-15),
    (1000, 3.019e-15),
    (1268, 3.019e-15 / math.e),
)


class Settings(StatedGas):
    table: tuple[tuple[Length, Density], ...] | None = None
    """Your own rows of height and density, in place of Vallado's."""

    @field_validator("table")
    @classmethod
    def _thins_upward(cls, table: tuple[tuple[float, float], ...] | None) -> object:
        if table is not None and (
            len(table) < 2 or not all(a[0] < b[0] and a[1] > b[1] > 0 for a, b in pairwise(table))
        ):
            raise ValueError(
                "give two or more rows, with heights that rise and positive densities that fall."
            )
        return table

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        sky, gas = Sky(epoch), self.gas
        profile = log_profile(self.table, 1.0) if self.table else log_profile(_TABLE)
        return lambda time, positions, air: _sample(sky.near(time), positions, air, profile, gas)


@kernel
def _sample(sky: Records, positions: Array, air: Records, profile: Array, gas: tuple[float, float]) -> None:
    for index in range(len(air)):
        here, height = air[index], height_and_vertical(apply(sky[0].inertial_to_fixed, positions[index]))[0]
        here.density = density_at(profile, 1, height)
        here.temperature, here.molar_mass = gas
