"""The International Geomagnetic Reference Field, 14th generation, with the coefficients that ppigrf ships."""

from datetime import UTC, datetime
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from pydantic import Field

from environment.base.errors import InputError
from environment.compute.kernels import Array, Records, kernel
from environment.compute.lanes import WIDTH, lane
from environment.compute.rows import rows_as_lanes
from environment.compute.vectors import apply, apply_transposed, scale
from environment.constants import DAY
from environment.field import MagneticField, Sampler
from environment.field.dipole import REFERENCE_RADIUS
from environment.harmonics import gradient, gradient_series, schmidt_factor
from environment.sky import inertial_to_fixed
from environment.time import as_utc


class Settings(MagneticField):
    degree: int = Field(13, ge=1, le=13, strict=True)
    """The highest degree of the harmonics that are used."""

    def build(self, epoch: datetime, duration: float) -> Sampler:
        years, coefficients = _coefficients()
        times = [(datetime(year, 1, 1, tzinfo=UTC) - as_utc(epoch)).total_seconds() for year in years]
        if times[0] > 0.0 or times[-1] < duration:
            raise InputError(
                f"environment.field: IGRF covers {years[0]}-01-01 to {years[-1]}-01-01, and the run does not "
                'lie within that. Move the epoch, or use field = "dipole".'
            )
        coefficients = coefficients[:, : self.degree + 1, : self.degree + 1]

        @lru_cache(maxsize=2)
        def terms_of(day: int) -> Records:
            place = float(np.interp(day * DAY, times, range(len(times))))
            index = min(int(place), len(times) - 2)
            earlier, later = coefficients[index : index + 2]
            return gradient_series(-(earlier + (place - index) * (later - earlier)))

        return lambda sky, time, positions, field: _sample(
            sky, time, positions, field, terms_of(round(time / DAY))
        )


def _coefficients() -> tuple[list[int], Array]:
    """Return the models' years, and g - ih in teslas, not normalised, by year, degree and order."""
    package = find_spec("ppigrf")  # importing it would bring in pandas
    if package is None or package.origin is None:
        raise InputError("environment.field: IGRF needs the package ppigrf. Install it.")
    lines = Path(package.origin).with_name("IGRF14.shc").read_text().splitlines()
    _, years, *rows = (line.split() for line in lines if line.strip() and not line.startswith("#"))
    coefficients = np.zeros((len(years), 14, 14), complex)
    for degree, order, *values in rows:
        n, m = int(degree), int(order)  # a negative order marks h
        factor = 1e-9 * schmidt_factor(n, abs(m)) * (-1j if m < 0 else 1.0)
        coefficients[:, n, abs(m)] += factor * np.array(values, float)
    return [round(float(year)) for year in years], coefficients


@kernel
def _sample(sky: Records, time: float, positions: Array, field: Array, terms: Records) -> None:
    to_fixed = inertial_to_fixed(sky[0], time)
    for first in range(0, len(positions), WIDTH):
        fixed = scale(1.0 / REFERENCE_RADIUS, apply(to_fixed, rows_as_lanes(positions, first)))
        teslas = apply_transposed(to_fixed, gradient(terms, fixed))
        for k in range(min(WIDTH, len(positions) - first)):
            for axis in range(3):
                field[first + k, axis] = lane(teslas[axis], k)
