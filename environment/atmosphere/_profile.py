"""What the models that give density alone share."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from environment.atmosphere import Atmosphere
from environment.base.units import Temperature, Unit
from environment.compute.kernels import Array, inline


class StatedGas(Atmosphere):
    """A model whose temperature and molar mass, if needed, are the user's."""

    temperature: Temperature | None = Field(None, gt=0)
    """The temperature of the gas. Only the free-molecular surface models need it."""
    molar_mass: Annotated[float, Unit("kg/mol")] | None = Field(None, gt=0)
    """The mean molar mass of the gas. Only the free-molecular surface models need it."""

    @property
    def gives_composition(self) -> bool:
        return self.temperature is not None and self.molar_mass is not None

    @property
    def gas(self) -> tuple[float, float]:
        """The temperature and the molar mass, with NaN for one that was not given."""
        return self.temperature or math.nan, self.molar_mass or math.nan


def log_profile(table: Sequence[Sequence[float]], height_unit: float = 1e3) -> Array:
    """Turn rows of a height and densities into a row of heights in metres, and one of logarithms for each density."""
    columns = np.array(table, float).T
    return np.ascontiguousarray(np.vstack([height_unit * columns[:1], np.log(columns[1:])]))


@inline
def density_at(profile: Array, column: int, height: float) -> float:
    """Return the density at a height, exponential between those of a `log_profile`.

    The end pieces go on beyond them.
    """
    row = min(max(int(np.searchsorted(profile[0], height)) - 1, 0), profile.shape[1] - 2)
    share = (height - profile[0, row]) / (profile[0, row + 1] - profile[0, row])
    return math.exp(profile[column, row] + share * (profile[column, row + 1] - profile[column, row]))
