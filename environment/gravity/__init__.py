"""Gravity models."""

from collections.abc import Callable
from typing import Any, ClassVar

from environment.base.parts import Part
from environment.compute.kernels import inline
from environment.compute.vectors import Vector, dot, norm
from environment.constants import EARTH_RADIUS, MU


class Gravity(Part):
    """A model of the Earth's gravity."""

    package: ClassVar[str] = __name__

    @property
    def oblateness(self) -> float:
        """The model's J2, for mean elements and short forecasts."""
        raise NotImplementedError

    def build(self) -> tuple[Callable[..., Vector], Any]:
        """Return an `inline` function `acceleration(position, time, sky, data)` on lanes, and its `data`."""
        return _oblate, self.oblateness


@inline
def oblate_gravity(position: Vector, j2: float) -> Vector:
    """Return the acceleration of a point mass and J2, with its axis on inertial z."""
    inverse = 1.0 / dot(position, position)
    central = -MU * inverse * inverse * norm(position)
    bulge = 1.5 * j2 * EARTH_RADIUS**2 * inverse
    across = central * (1.0 + bulge * (1.0 - 5.0 * position[2] * position[2] * inverse))
    return across * position[0], across * position[1], (across + 2.0 * central * bulge) * position[2]


@inline
def _oblate(position: Vector, time: float, sky: Any, j2: float) -> Vector:
    return oblate_gravity(position, j2)
