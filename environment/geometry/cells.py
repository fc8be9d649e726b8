"""Solar cells on a spacecraft's faces and plates, and how much of them the Sun sees from each direction."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, model_validator

from environment.base.parts import ScenarioTable
from environment.base.units import Area, Fraction
from environment.compute.kernels import Array
from environment.direction_table import tabulate
from environment.geometry.faces import measure
from environment.geometry.pieces import BOX_TRIANGLES, PLATE_TRIANGLES, Direction, normalise
from environment.geometry.shade import hidden_points, scatter_points

_FACES = ("+x", "-x", "+y", "-y", "+z", "-z")  # in the order of `Box.triangles`, which has two for each
_SIDES = {"front": (0, 1), "back": (2, 3), "both": (0, 1, 2, 3)}  # of `Plate.triangles`


class Cells(ScenarioTable):
    """Solar cells. Place them on a `face` of a box, on a `plate`, or by `area` and `normal`."""

    efficiency: Fraction = Field(gt=0)
    """The share of the sunlight on the cells that reaches the bus."""
    cover: Fraction = Field(1.0, gt=0)
    """The share of the surface that the cells cover."""
    face: Literal["+x", "-x", "+y", "-y", "+z", "-z"] | None = None
    """The face of a box that the cells lie on."""
    box: NonNegativeInt = 0
    """The box that has that face, counted from 0 among the spacecraft's `boxes`."""
    plate: NonNegativeInt | None = None
    """The plate that the cells lie on, counted from 0 among the spacecraft's `plates`."""
    side: Literal["front", "back", "both"] = "front"
    """The side of that plate that the cells lie on. Its front is the side that its normal points to."""
    area: Area | None = Field(None, gt=0)
    """The area of cells that have no outline, and so are never shaded."""
    normal: Direction | None = None
    """The direction in body axes that the cells of `area` face."""

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        ways = sum(way is not None for way in (self.face, self.plate, self.area))
        if ways != 1 or (self.area is None) != (self.normal is None):
            raise ValueError("place the cells in one way: by face, by plate, or by area and normal.")
        return self

    def triangles(self, boxes: int, plates: int) -> list[int]:
        """Return the cells' places in `Spacecraft.triangles`, for a design with this many boxes and plates."""
        for kind, number, count in (("box", self.face and self.box, boxes), ("plate", self.plate, plates)):
            if isinstance(number, int) and number >= count:
                raise ValueError(
                    f"there are cells on {kind} {number}, and the spacecraft has {count} of those, counted "
                    "from 0. Choose one that it has, or give area and normal."
                )
        if self.face:
            return [BOX_TRIANGLES * self.box + 2 * _FACES.index(self.face) + half for half in (0, 1)]
        if self.plate is None:
            return []
        return [BOX_TRIANGLES * boxes + PLATE_TRIANGLES * self.plate + k for k in _SIDES[self.side]]


def yields_of(cells: Sequence[Cells], boxes: int, plates: int, triangles: int) -> Array:
    """Return, for each triangle of a design, the share of its sunlight that becomes power."""
    yields, covered = np.zeros((2, triangles))
    for patch in cells:
        yields[patch.triangles(boxes, plates)] += patch.efficiency * patch.cover
        covered[patch.triangles(boxes, plates)] += patch.cover
    if (covered > 1.0 + 1e-9).any():
        raise ValueError(
            "two sets of cells cover more than the whole of one surface. Remove one, or lower cover."
        )
    return yields


def collecting_area(cells: Sequence[Cells], triangles: Array, yields: Array, shadowing: bool) -> Array:
    """Return the `direction_table` of the power for each W/m² of sunlight, in m²."""
    loose = [
        patch.efficiency * patch.cover * patch.area * normalise(patch.normal)
        for patch in cells
        if patch.area and patch.normal
    ]
    table = tabulate(lambda suns: np.maximum(suns @ np.reshape(loose, (-1, 3)).T, 0.0).sum(1, keepdims=True))
    return table + _drawn_area(triangles.tobytes(), yields.tobytes(), shadowing) if yields.any() else table


@lru_cache(maxsize=8)
def _drawn_area(corners: bytes, shares: bytes, shadowing: bool) -> Array:
    triangles, yields = np.frombuffer(corners).reshape(-1, 3, 3).copy(), np.frombuffer(shares)
    faces, bearing = measure(triangles), np.flatnonzero(yields)
    points = scatter_points(triangles)
    points = points[yields[points["triangle"]] > 0.0]

    def area(suns: Array) -> Array:
        lit = np.maximum(suns @ faces["normal"][bearing].T, 0.0) * (yields * faces["area"])[bearing]
        if shadowing:
            hidden = np.unpackbits(hidden_points(triangles, points, suns), axis=1, bitorder="little")
            for column, triangle in enumerate(bearing):
                lit[:, column] *= 1.0 - hidden[:, np.flatnonzero(points["triangle"] == triangle)].mean(axis=1)
        return lit.sum(axis=1, keepdims=True)

    return tabulate(area)
