"""A point mass and the Earth's oblateness."""

from collections.abc import Callable
from typing import Any, Literal

from environment.compute.kernels import Record, inline
from environment.compute.vectors import Vector, apply, apply_transposed, vector
from environment.constants import J2
from environment.gravity import Gravity, oblate_gravity


class Settings(Gravity):
    pole: Literal["inertial-z", "of-date"] = "inertial-z"
    """The axis of the Earth's bulge.

    The true one is `of-date`; in 2024 the other misplaces a low orbit by 3 km a day.
    """

    @property
    def oblateness(self) -> float:
        return J2

    def build(self) -> tuple[Callable[..., Vector], Any]:
        return (_about_the_pole, J2) if self.pole == "of-date" else super().build()


@inline
def _about_the_pole(position: Vector, time: float, sky: Record, j2: float) -> Vector:
    """Return gravity about the pole of the date. It is symmetric about that, so the Earth's turning does not matter."""
    rows = sky.inertial_to_fixed
    to_fixed = vector(rows[0]), vector(rows[1]), vector(rows[2])
    return apply_transposed(to_fixed, oblate_gravity(apply(to_fixed, position), j2))
