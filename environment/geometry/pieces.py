"""The simple pieces that a spacecraft is drawn with. Triangles run anticlockwise, seen from outside."""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from environment.base.parts import ScenarioTable
from environment.base.units import Area, Length, Number
from environment.compute.kernels import Array

BOX_TRIANGLES, PLATE_TRIANGLES = 12, 4  # the triangles that each is drawn with


def _has_direction(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    if not any(vector):
        raise ValueError("a vector of zero length has no direction. Give one such as [1, 0, 0].")
    return vector


Direction = Annotated[tuple[Number, Number, Number], AfterValidator(_has_direction)]
Point = tuple[Length, Length, Length]
Side = Annotated[Length, Field(gt=0)]


def normalise(vector: Direction | Array) -> Array:
    """Return the unit vector along this one. It is scaled first, so that no size overflows or underflows."""
    scaled = np.divide(vector, np.abs(vector).max())
    return scaled / np.linalg.norm(scaled)


def square_to(axis: Array, wanted: Direction | None) -> Array:
    """Return the unit vector at right angles to `axis` that is nearest `wanted`; by default x, or else y."""
    for guide in np.eye(3)[:2] if wanted is None else [normalise(wanted)]:
        rest = guide - (guide @ axis) * axis
        if np.linalg.norm(rest) > 1e-6:
            return normalise(rest)
    raise ValueError("the two directions are parallel. Give them at right angles to each other.")


def _rectangle(centre: Array, first: Array, second: Array) -> Array:
    """Return the two triangles of a rectangle with these sides, which face along first × second."""
    corners = centre + 0.5 * np.array([-first - second, first - second, first + second, second - first])
    return corners[[[0, 1, 2], [0, 2, 3]]]


class Facet(ScenarioTable):
    """One side of a flat surface. It has no outline, so it neither casts shade nor lies in any."""

    area: Area = Field(gt=0)
    """The area of the facet's one side."""
    normal: Direction
    """The outward normal in body axes, of any length."""
    centre: Point = (0.0, 0.0, 0.0)
    """The point at which the force acts, from the mass centre."""


class Box(ScenarioTable):
    """A solid with its edges along the body axes."""

    size: tuple[Side, Side, Side]
    """The box's lengths along body x, y and z."""
    centre: Point = (0.0, 0.0, 0.0)
    """The place of its centre, from the mass centre."""

    def triangles(self) -> Array:
        edges = np.diag(self.size)
        faces = [
            _rectangle(self.centre + 0.5 * side * edges[axis], side * edges[axis - 2], edges[axis - 1])
            for axis in range(3)
            for side in (1.0, -1.0)
        ]
        return np.concatenate(faces)


class Plate(ScenarioTable):
    """A thin rectangle with two sides."""

    size: tuple[Side, Side]
    """The lengths of the plate's first side and of its second."""
    normal: Direction
    """The normal of either face in body axes, of any length."""
    centre: Point = (0.0, 0.0, 0.0)
    """The place of its centre, from the mass centre."""
    along: Direction | None = None
    """The direction of the first side. By default as near x as it can be, and y if the normal is x."""

    @model_validator(mode="after")
    def _has_sides(self) -> Self:
        self.triangles()
        return self

    def triangles(self) -> Array:
        normal = normalise(self.normal)
        first = square_to(normal, self.along)
        front = _rectangle(
            np.array(self.centre), self.size[0] * first, self.size[1] * np.cross(normal, first)
        )
        return np.concatenate([front, front[:, ::-1]])
