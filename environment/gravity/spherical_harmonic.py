"""EGM96, turning with the Earth. It has its own gravitational parameter and radius, and no tides."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from environment.compute.kernels import Array, Record, Records, inline
from environment.compute.vectors import Vector, apply, apply_transposed, scale
from environment.constants import EARTH_RADIUS
from environment.gravity import Gravity
from environment.harmonics import gradient, gradient_series, schmidt_factor
from environment.sky import inertial_to_fixed

EGM96_MU, EGM96_RADIUS = 3.986004415e14, 6378136.3


class Settings(Gravity):
    degree: int = Field(20, ge=2, le=70, strict=True)
    """The highest degree of the harmonics that are used."""
    order: int | None = Field(None, ge=0, strict=True)
    """The highest order of the harmonics, which is the degree if absent. With 0 only the zonal terms are kept."""

    @model_validator(mode="after")
    def _order_fits(self) -> Self:
        if self.order is not None and self.order > self.degree:
            raise ValueError(f"the order, {self.order}, is above the degree. Give at most {self.degree}.")
        return self

    @property
    def oblateness(self) -> float:
        return -math.sqrt(5.0) * float(egm96(2)[0, 2]) * (EGM96_RADIUS / EARTH_RADIUS) ** 2

    def build(self) -> tuple[Callable[..., Vector], Any]:
        return acceleration, _series(self.degree, self.degree if self.order is None else self.order)


@cache
def _series(highest_degree: int, highest_order: int) -> Records:
    coefficients = np.zeros((highest_degree + 1, highest_degree + 1), complex)
    coefficients[0, 0] = 1.0
    for degree, order, cosine, sine in egm96(highest_degree):
        n, m = int(degree), int(order)
        coefficients[n, m] = complex(cosine, -sine) * math.sqrt(2 * n + 1) * schmidt_factor(n, m)
    return gradient_series(coefficients[:, : highest_order + 1] * EGM96_MU / EGM96_RADIUS**2)


@cache
def egm96(degree: int) -> Array:
    """Return rows of degree, order and the fully normalised C and S, from degree 2 to this one."""
    lines = Path(__file__).with_name("egm96.txt").read_text().splitlines()
    return np.loadtxt([line for line in lines if line[0] != "#"][: (degree + 1) * (degree + 2) // 2 - 3])


@inline
def acceleration(position: Vector, time: float, sky: Record, terms: Records) -> Vector:
    """Return the whole of gravity at an inertial position, from the series that `Settings.build` gives."""
    to_fixed = inertial_to_fixed(sky, time)
    return apply_transposed(to_fixed, gradient(terms, scale(1.0 / EGM96_RADIUS, apply(to_fixed, position))))
