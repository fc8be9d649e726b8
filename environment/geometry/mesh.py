"""A spacecraft's surface from a mesh file: mended, scaled and put in body axes."""

import math
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from pydantic import field_validator, model_validator

from environment.base.errors import InputError
from environment.base.parts import InputFile, Misfit, ScenarioTable
from environment.base.units import to_si
from environment.compute.kernels import Array
from environment.geometry.mesh_files import read_mesh
from environment.geometry.pieces import Direction, Point, normalise, square_to

SIZES = 1e-3, 200.0
"""The least and greatest length, in m, that a mesh may have. Outside them its unit is surely wrong."""

_SAME_POINT = 1e-7  # of the mesh's size


class Mended(NamedTuple):
    """A mesh whose triangles all face outward, and how many of the file's needed each repair."""

    triangles: Array
    read: int
    dropped: int  # of no area, or repeated
    turned: int  # wound the wrong way
    two_sided: int  # on sheets that enclose nothing


class Mesh(ScenarioTable):
    """A surface from a file. Closed shells are solids, however they are wound; open ones have two sides."""

    file: InputFile
    """An STL, OBJ, PLY, glTF or 3MF file."""
    unit: str | None = None
    """The length that 1 stands for in the file, such as "mm", "m" or "in". Only glTF and 3MF need none."""
    mass_centre: Point = (0.0, 0.0, 0.0)
    """The mass centre's place from the file's origin, along the file's axes. A bare number is in metres."""
    x_axis: Direction = (1.0, 0.0, 0.0)
    """The body's x axis (forward), in the file's axes."""
    z_axis: Direction = (0.0, 0.0, 1.0)
    """The body's z axis (up), in the file's axes. It is made square to x."""

    @field_validator("unit")
    @classmethod
    def _is_length(cls, unit: str | None) -> str | None:
        try:
            if unit is None or (unit.strip()[:1].isalpha() and to_si(f"1 {unit}", "m") > 0):
                return unit
        except ValueError:
            pass
        raise ValueError(f'\'{unit}\' is not a unit of length. Give one such as "mm", "m" or "in".')

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        size = np.ptp(self.triangles(), axis=(0, 1)).max()
        if not SIZES[0] <= size <= SIZES[1]:
            raise ValueError(
                f"{self.file}: in {self.unit or self.stated_unit} the mesh is {size:.4g} m long, which is "
                f"{f'under {SIZES[0]:g}' if size < SIZES[0] else f'over {SIZES[1]:g}'} m. Check the unit."
            )
        return self

    @property
    def stated_unit(self) -> str | None:
        """The unit that the file states, if it does."""
        return self._loaded()[1]

    def remarks(self) -> list[str]:
        """Return a sentence if `unit` overrules the file's own."""
        given, stated = self.unit, self.stated_unit
        if (
            given is None
            or stated is None
            or math.isclose(to_si(f"1 {given}", "m"), to_si(f"1 {stated}", "m"))
        ):
            return []
        return [f"{self.file.name} states its unit as {stated}, but is read in {given}, as was asked."]

    def mended(self) -> Mended:
        """Return the file's mesh, in its own unit and axes."""
        return self._loaded()[0]

    def _loaded(self) -> tuple[Mended, str | None]:
        status = self.file.stat()
        return _load(self.file, status.st_mtime_ns, status.st_size)

    def triangles(self) -> Array:
        """Return the mended triangles in metres, in body axes about the mass centre."""
        x = normalise(self.x_axis)
        try:
            z = square_to(x, self.z_axis)
        except ValueError:
            raise ValueError("x_axis and z_axis are parallel. Give both, at right angles.") from None
        if not (unit := self.unit or self.stated_unit):
            raise Misfit("unit", 'the file does not state its unit. Give it, such as "mm".')
        placed = self.mended().triangles * to_si(f"1 {unit}", "m") - self.mass_centre
        return (placed[:, :, None] * np.array([x, np.cross(z, x), z])).sum(axis=3)


@lru_cache(maxsize=8)
def _load(path: Path, *version: int) -> tuple[Mended, str | None]:
    """Return a file's mended mesh and stated unit.

    `version` only keys the cache, so that a changed file is read again.
    """
    triangles, unit = read_mesh(path)
    mended = mend(triangles)
    if not len(mended.triangles):
        raise InputError(f"{path}: none of the faces has any area. Export the mesh with more digits.")
    return mended, unit


def mend(triangles: Array) -> Mended:
    """Drop empty and repeated triangles, wind solids outward, and give open sheets both their sides."""
    read, origin = len(triangles), triangles.min(axis=(0, 1))
    scaled = (triangles - origin) / (np.ptp(triangles, axis=(0, 1)).max() or 1.0)
    welded = np.rint(scaled.reshape(-1, 3) / _SAME_POINT).astype(np.int64)
    corners = np.unique(welded, axis=0, return_inverse=True)[1].reshape(-1, 3)
    names = np.sort(corners, axis=1)
    keep = np.sort(np.unique(names, axis=0, return_index=True)[1])
    keep = keep[np.diff(names[keep], axis=1).all(axis=1)]
    triangles, scaled = triangles[keep], scaled[keep]
    if not len(keep):
        return Mended(triangles, read, read, 0, 0)

    # Triangles with their corners in line are dropped only now, as they help to close their shells.
    doubled = np.cross(scaled[:, 1] - scaled[:, 0], scaled[:, 2] - scaled[:, 0])
    real = np.linalg.norm(doubled, axis=1) > _SAME_POINT**2
    shell, against, closed = _shells(corners[keep])
    volumes = np.bincount(shell, np.where(against, -1.0, 1.0) * (doubled * scaled[:, 0]).sum(axis=1))[shell]
    solid = closed & (np.abs(volumes) > _SAME_POINT**2)
    turn, sheet = real & solid & (against != (volumes < 0)), real & ~solid
    outward = np.where(turn[:, None, None], triangles[:, ::-1], triangles)
    both = np.concatenate([outward[real], triangles[sheet, ::-1]])
    return Mended(both, read, read - int(real.sum()), int(turn.sum()), int(sheet.sum()))


def _shells(corners: Array) -> tuple[Array, Array, Array]:
    """Return, for each triangle, its shell, whether it is wound against that, and whether that has an inside.

    Each triangle has two sides, and sides that continue each other across an edge are joined.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count, start, end = len(corners), corners.ravel(), np.roll(corners, -1, axis=1).ravel()
    names = np.minimum(start, end) * (corners.max() + 1) + np.maximum(start, end)
    _, edge, users = np.unique(names, return_inverse=True, return_counts=True)
    order = np.argsort(edge, kind="stable")
    one, other = order[users[edge[order]] == 2].reshape(-1, 2).T
    clash = start[one] == start[other]
    links = (
        np.concatenate([one // 3, one // 3 + count]),
        np.concatenate([other // 3 + count * clash, other // 3 + count * ~clash]),
    )
    graph = coo_array((np.ones(len(links[0])), links), shape=(2 * count, 2 * count))
    front, back = connected_components(graph, directed=False)[1].astype(np.int64).reshape(2, -1)
    shell = np.minimum(front, back)
    # A shell is closed if it uses each of its edges an even number of times.
    pairs, uses = np.unique(np.repeat(shell, 3) * len(users) + edge, return_counts=True)
    return shell, front > back, (front != back) & ~np.isin(shell, pairs[uses % 2 == 1] // len(users))
