"""Which points of a body's surface can be seen from each direction, by exact tests against its triangles."""

import math

import numpy as np

from environment.compute.kernels import Array, Records, fields, inline, kernel, records
from environment.compute.vectors import Vector, cross, dot, unit
from environment.geometry.faces import measure

POINT = fields(triangle=int, position=3, area=float)
"""A point that stands for an equal share of its triangle."""

_POINTS = 12_000  # about how many stand for the whole surface; a chosen balance of error against time
_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0
_SHIFTS = 0.7548776662466927, 0.5698402909980532  # 1/g and 1/g², for the plastic number g
_LIFT = 1e-7  # the share of the body's size by which each triangle is raised along its normal


def scatter_points(triangles: Array) -> Records:
    """Return `POINT`s on a Fibonacci lattice on each triangle.

    Small triangles get denser ones: they may be all that is lit.
    """
    area = measure(triangles)["area"]
    shares = np.maximum(area / area.sum(), 0.5 * np.sqrt(area) / np.sqrt(area).sum())
    counts = np.maximum(1, np.rint(_POINTS * shares)).astype(np.int64)
    owner = np.repeat(np.arange(len(triangles)), counts)
    rank = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    # Each lattice is shifted its own way, or a row of like triangles would all make the same error.
    shifts = (0.5 + owner[:, None] * np.array(_SHIFTS)) % 1.0
    outward = np.sqrt((rank + 0.001 + 0.998 * shifts[:, 0]) / counts[owner])[:, None]
    across = ((shifts[:, 1] + rank * _GOLDEN) % 1.0)[:, None]
    facing_edges = np.linalg.norm(np.roll(triangles, 1, axis=1) - np.roll(triangles, -1, axis=1), axis=2)
    sharpest = facing_edges.argmin(axis=1)[owner]
    a, b, c = (triangles[owner, (sharpest + turn) % 3] for turn in range(3))
    points = records(len(owner), POINT)
    points["triangle"], points["area"] = owner, (area / counts)[owner]
    points["position"] = a + outward * ((1.0 - across) * (b - a) + across * (c - a))
    return points


def hidden_points(triangles: Array, points: Records, directions: Array) -> Array:
    """Return a row of bits for each unit direction, lowest first, that say whether each point is hidden from there.

    The bits mean something only for points that face the direction.
    """
    normals = np.ascontiguousarray(measure(triangles)["normal"])
    # Each triangle is raised by a hair of its own, so that of two that coincide exactly one is seen.
    heights = _LIFT * np.ptp(triangles, axis=(0, 1)).max() * np.linspace(1.0, 2.0, len(triangles))
    lifts, owners = heights[:, None] * normals, np.ascontiguousarray(points["triangle"])
    corners, positions = triangles + lifts[:, None], points["position"] + lifts[owners]
    rows = [_hidden(corners, normals, positions, owners, direction) for direction in directions]
    return np.array(rows)


@inline
def _span(u: Vector, v: Vector, bottom: float, top: float) -> tuple[float, float]:
    """Return the least and greatest u of the triangle (u, v) between two levels of v."""
    least, most = math.inf, -math.inf
    for ua, va, ub, vb in ((u[0], v[0], u[1], v[1]), (u[1], v[1], u[2], v[2]), (u[2], v[2], u[0], v[0])):
        if va != vb and min(va, vb) <= top and max(va, vb) >= bottom:
            slope = (ub - ua) / (vb - va)
            one = ua + slope * (min(max(va, bottom), top) - va)
            other = ua + slope * (min(max(vb, bottom), top) - va)
            least, most = min(least, one, other), max(most, one, other)
    return least, most


@kernel
def _hidden(corners: Array, normals: Array, positions: Array, owners: Array, toward: Array) -> Array:
    """Return the bits of `hidden_points` for one direction.

    A ray from a point leaves whatever it meets through a triangle that faces the same way as the ray, so only those
    triangles are tested.
    """
    right = unit(cross(toward, (0.0, 0.0, 1.0) if abs(toward[2]) < 0.9 else (1.0, 0.0, 0.0)))
    up = cross(toward, right)
    bits = np.zeros((len(owners) + 7) // 8, np.uint8)

    # The points that face the flow, as seen from there: u to the right, v up and w toward the viewer.
    seen, count = np.empty((len(owners), 3)), 0
    which = np.empty(len(owners), np.int64)
    left, low, far_right, high = math.inf, math.inf, -math.inf, -math.inf
    for point in range(len(owners)):
        if dot(_row(normals, owners[point]), toward) > 0.0:
            at = _row(positions, point)
            x, y = dot(at, right), dot(at, up)
            seen[count, 0], seen[count, 1], seen[count, 2], which[count] = x, y, dot(at, toward), point
            left, low, far_right, high = min(left, x), min(low, y), max(far_right, x), max(high, y)
            count += 1
    if count == 0:
        return bits

    # Sort them into the cells of a grid, row by row.
    rows = int(0.5 * math.sqrt(count)) + 1
    columns = 4 * rows
    row_height, column_width = max(high - low, 1e-12) / rows, max(far_right - left, 1e-12) / columns
    per_row, per_column = 1.0 / row_height, 1.0 / column_width
    cells, starts = np.empty(count, np.int64), np.zeros(rows * columns + 2, np.int64)
    for k in range(count):
        row, column = _bin(seen[k, 1] - low, per_row, rows), _bin(seen[k, 0] - left, per_column, columns)
        cells[k] = row * columns + column
        starts[cells[k] + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    us, vs, ws, names = np.empty(count), np.empty(count), np.empty(count), np.empty(count, np.int64)
    homes, covers = np.empty(count, np.int64), np.zeros(count, np.int64)
    for k in range(count):
        place = starts[cells[k] + 1]
        starts[cells[k] + 1] += 1
        us[place], vs[place], ws[place], names[place] = seen[k, 0], seen[k, 1], seen[k, 2], which[k]
        homes[place] = owners[which[k]]

    for triangle in range(len(corners)):
        normal = _row(normals, triangle)
        facing = dot(normal, toward)
        if facing < 1e-9:
            continue
        a, b, c = _corner(corners, triangle, 0), _corner(corners, triangle, 1), _corner(corners, triangle, 2)
        u, v = (dot(a, right), dot(b, right), dot(c, right)), (dot(a, up), dot(b, up), dot(c, up))
        plane, level = (dot(normal, right), dot(normal, up), facing), dot(normal, a)
        first_row, last_row = _bin(min(v) - low, per_row, rows), _bin(max(v) - low, per_row, rows)
        for row in range(first_row, last_row + 1):
            bottom = low + row * row_height
            least, most = (
                _span(u, v, bottom, bottom + row_height) if last_row > first_row + 1 else (min(u), max(u))
            )
            first = starts[row * columns + _bin(least - left, per_column, columns)]
            end = starts[row * columns + _bin(most - left, per_column, columns) + 1]
            for k in range(np.uint64(first), np.uint64(end)):  # unsigned, so that the loop is vectorised
                u0, u1, u2 = u[0] - us[k], u[1] - us[k], u[2] - us[k]
                v0, v1, v2 = v[0] - vs[k], v[1] - vs[k], v[2] - vs[k]
                inside = (u0 * v1 >= u1 * v0) & (u1 * v2 >= u2 * v1) & (u2 * v0 >= u0 * v2)
                behind = dot(plane, (us[k], vs[k], ws[k])) < level
                covers[k] |= inside & behind & (homes[k] != triangle)
    for k in range(count):
        bits[names[k] >> 3] |= covers[k] << (names[k] & 7)
    return bits


@inline
def _row(array: Array, index: int) -> Vector:
    return array[index, 0], array[index, 1], array[index, 2]


@inline
def _corner(corners: Array, triangle: int, index: int) -> Vector:
    return corners[triangle, index, 0], corners[triangle, index, 1], corners[triangle, index, 2]


@inline
def _bin(distance: float, per_length: float, count: int) -> int:
    return int(min(max(distance * per_length, 0.0), count - 1.0))
