"""The making of the table that `load_table` reads, by applying the force law to the lit part of each face."""

import numpy as np

from environment.aerodynamics import (
    AIR,
    CASE,
    FACET,
    FIXED_FACET,
    LIGHT,
    NO_TABLE,
    Shape,
    find_loads,
    fix_facet,
    meet,
)
from environment.compute.kernels import Array, Records, inline, kernel, records
from environment.compute.lanes import WIDTH
from environment.compute.vectors import Vector, add_scaled, dot, scale, vector
from environment.geometry.faces import flat_faces, measure
from environment.geometry.shade import hidden_points, scatter_points
from environment.load_table import (
    AIR_ROWS,
    KNOT_SPACING,
    KNOTS,
    LIGHT_ROW,
    NODES,
    SIDE,
    SPIN_ROWS,
    STEPS,
)

MOST_EXACT_FACES = 16
"""With more faces than this, the table is quicker than their sum."""

_GRAZING = 0.08
"""Thermal motion brings gas to faces that are edge-on or turned away; it comes in at about this cosine."""
_TYPICAL_AIR = 7700.0, 1.0, 1000.0, 0.016  # speed, density, temperature, molar mass: for spin damping only
_NUDGE = 1e-6  # the share of the airspeed that the spin adds to it, in finding the damping
_SPINS = 6  # the air's first cases are a spin each way about each axis


def _grid() -> tuple[Array, Array, Array]:
    """Return the distinct points of the grid, the nodes that are in use, and each node's point (or 0)."""
    upper, x, y = np.indices((2, SIDE, SIDE)).reshape(3, -1) - np.array([[0], [STEPS], [STEPS]])
    rest = STEPS - np.abs(x) - np.abs(y)
    used = np.flatnonzero(rest >= 0)
    whole = np.column_stack([x, y, np.where(upper, rest, -rest)])[used]
    points, inverse = np.unique(whole, axis=0, return_inverse=True)
    point_of = np.zeros(NODES, np.int64)
    point_of[used] = inverse.ravel()
    return points / STEPS, used, point_of


def exact_or_tabled(
    triangles: Array, surface: Records, shadowing: bool, spins: bool
) -> tuple[Records, Array]:
    """Return a body as `FACET`s and no table if its faces are few and never shaded, or else as a table alone."""
    faces, face_of = flat_faces(triangles)
    few, exact = len(faces) <= MOST_EXACT_FACES, (faces, np.zeros(NO_TABLE))
    if few and not shadowing:
        return exact
    grid, used, point_of = _grid()
    lengths = np.linalg.norm(grid, axis=1)
    directions = grid / lengths[:, None]
    points = scatter_points(triangles)
    if shadowing:
        hidden = hidden_points(triangles, points, directions)
    else:
        hidden = np.zeros((len(directions), len(points) // 8 + 1), np.uint8)
    if few and not hidden.any():
        return exact

    # Each triangle's points are moved to average at its centroid, so that a fully lit face is exact.
    owners, each = points["triangle"], measure(triangles)
    for axis in range(3):
        mean = np.bincount(owners, points["position"][:, axis]) / np.bincount(owners)
        points["position"][:, axis] += (each["centre"][:, axis] - mean)[owners]
    order = np.argsort(face_of[owners], kind="stable")
    ends = np.cumsum(np.bincount(face_of[owners]))

    thermal = bool(surface["thermal"][AIR])
    nudge = _NUDGE / np.abs(triangles).max()
    air, light = _cases(surface, nudge)
    lit, no_plates = records(len(faces), FIXED_FACET), records((0, len(air)), FACET)
    loads = np.zeros((len(directions), 1 + len(air), 2, 3))
    for index, direction in enumerate(directions):
        for medium, cases, rows in ((LIGHT, light, loads[index, :1]), (AIR, air, loads[index, 1:])):
            if medium == LIGHT or thermal:
                grazing = thermal and medium == AIR
                count = _lit_faces(faces, points, order, ends, hidden, point_of, direction, grazing, lit)
            cases["motion"] = direction
            shape = Shape(lit[:count], surface, spins, exact[1])
            rows[:, 0], rows[:, 1] = find_loads(shape, medium, cases, no_plates)

    table = np.zeros((NODES, loads.shape[1] - 3, WIDTH))
    table[used] = _rows(loads, directions, lengths, nudge, thermal)[point_of[used]]
    return faces[:0], table.reshape(-1, WIDTH)


def _cases(surface: Records, nudge: float) -> tuple[Records, Records]:
    """Return the `CASE`s of the air, and the one of light.

    The air's are the spins, and then one for each of its rows.
    """
    thermal = surface["thermal"][AIR]
    air, light = records(_SPINS + (2 * KNOTS if thermal else 1), CASE), records(1, CASE)
    typical = meet(surface.view(np.recarray)[AIR], *_TYPICAL_AIR)
    air["density"], air["inverse_speed_ratio"], air["emission"] = typical
    air["rate"][:_SPINS] = nudge * np.concatenate([np.eye(3), -np.eye(3)])
    if thermal:
        air["inverse_speed_ratio"][_SPINS:] = np.repeat(KNOT_SPACING * np.arange(1, KNOTS + 1), 2)
        air["emission"][_SPINS:] = np.tile([0.0, 1.0], KNOTS)
    light["density"], light["emission"] = 1.0, surface["emission"][LIGHT]
    return air, light


def _rows(loads: Array, directions: Array, lengths: Array, nudge: float, thermal: bool) -> Array:
    """Return the table's rows for each direction, from the force and torque of each case.

    `loads` has the case of light first, and then those of the air. A steady row has the lift, the drag and the
    torque.
    """
    steady = loads[:, [0, *range(1 + _SPINS, loads.shape[1])]] * lengths[:, None, None, None]
    if thermal:
        steady[:, 2::2] -= steady[:, 1::2]
    drag = -(steady[:, :, 0] * directions[:, None]).sum(axis=2, keepdims=True)
    spin = (loads[:, 1:4] - loads[:, 4:7]) / (2.0 * nudge)
    rows = np.zeros((len(loads), loads.shape[1] - 3, WIDTH))
    rows[:, [LIGHT_ROW, *range(AIR_ROWS, rows.shape[1])], :7] = np.concatenate(
        [steady[:, :, 0] + drag * directions[:, None], drag, steady[:, :, 1]], axis=2
    )
    rows[:, SPIN_ROWS:AIR_ROWS, :3], rows[:, SPIN_ROWS:AIR_ROWS, 4:7] = spin[:, :, 0], spin[:, :, 1]
    return rows


@inline
def _nearest_node(direction: Vector) -> int:
    x, y, z = scale(STEPS / (abs(direction[0]) + abs(direction[1]) + abs(direction[2])), direction)
    i, j = round(x), round(y)
    if abs(i) + abs(j) > STEPS:
        i = int(x)
    return (SIDE * SIDE if z > 0.0 else 0) + SIDE * (STEPS + i) + STEPS + j


@kernel
def _lit_faces(
    faces: Records,
    points: Records,
    order: Array,
    ends: Array,
    hidden: Array,
    point_of: Array,
    direction: Array,
    grazing: bool,
    lit: Records,
) -> int:
    """Write the lit part of each face to `lit`, and count them. `order` lists the points face by face."""
    toward, count = vector(direction), 0
    head_on = point_of[_nearest_node(toward)]
    for index in range(len(faces)):
        normal = vector(faces[index].normal)
        cosine, view = dot(normal, toward), head_on
        if grazing and cosine < _GRAZING:
            tangent = add_scaled(toward, -cosine, normal)
            slant = _GRAZING * max(np.sqrt(dot(tangent, tangent)), 1e-6)
            view = point_of[_nearest_node(add_scaled(tangent, slant, normal))]
        elif cosine <= 0.0:
            continue
        area, moment = 0.0, (0.0, 0.0, 0.0)
        for place in range(ends[index - 1] if index else 0, ends[index]):
            point = order[place]
            share = points[point].area * (1 - ((hidden[view, point >> 3] >> (point & 7)) & 1))
            area, moment = area + share, add_scaled(moment, share, points[point].position)
        if area > 0.0:
            fix_facet(lit[count], area, normal, scale(1.0 / area, moment))
            count += 1
    return count
