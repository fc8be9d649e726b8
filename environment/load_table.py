"""The table of loads over flow direction: its layout, and how kernels read it.

Directions are the points of a grid on the octahedron |x| + |y| + |z| = 1. The planes of the body axes run
along the edges of its cells, so a box's projected area is interpolated without error.
Each direction has a few rows: lift (3), drag, torque about the origin (3) and a spare, all over ρ V².
"""

from environment.compute.kernels import Array, inline
from environment.compute.lanes import if_positive
from environment.compute.transpose import blend
from environment.compute.vectors import Scalar, Vector, add_scaled, scale

STEPS = 32
"""Cells from one axis to the next: 1.8° each beside an axis, and 4.4° at most."""
SIDE = 2 * STEPS + 1
NODES = 2 * SIDE * SIDE
"""Laid out as [z > 0, STEPS (1 + x), STEPS (1 + y)]; those off the octahedron are unused."""

LIGHT_ROW, SPIN_ROWS, AIR_ROWS = 0, 1, 4
"""Sunlight; the change for a unit of ω / V about each axis; and the air.

With thermal motion the air has two rows for each knot in 1/s: with no emission, and per unit of emission.
"""
KNOTS = 12
KNOT_SPACING = 0.05
"""The first knot is one spacing from zero. Past the ends the loads go on in straight lines."""

_NO_FRACTION = 1.5 * 2.0**52  # adding this rounds a float to a whole number


@inline
def _cell(x: Scalar, cells: int) -> Scalar:
    """Return the whole number from 0 to `cells` - 1 that starts the cell of `x`, or 0 for a NaN."""
    return min(cells - 1.0, max(0.0, (x - 0.5 + _NO_FRACTION) - _NO_FRACTION))


@inline
def corners(motion: Vector) -> tuple[Vector, Vector]:
    """Return the three nodes around a vector, and the weights with which their points add up to it."""
    length = abs(motion[0]) + abs(motion[1]) + abs(motion[2])
    per_length = STEPS / length
    x, y = abs(motion[0]) * per_length, abs(motion[1]) * per_length
    i, j = _cell(x, STEPS), _cell(y, STEPS)
    x, y = x - i, y - j
    x_stride, y_stride = if_positive(motion[0], 1.0 * SIDE, -1.0 * SIDE), if_positive(motion[1], 1.0, -1.0)
    inner = (
        if_positive(motion[2], 1.0 * SIDE * SIDE, 0.0) + STEPS * (SIDE + 1.0) + i * x_stride + j * y_stride
    )
    past = x + y - 1.0
    nodes = inner + x_stride, inner + y_stride, if_positive(past, inner + x_stride + y_stride, inner)
    return nodes, scale(length, (if_positive(past, 1.0 - y, x), if_positive(past, 1.0 - x, y), abs(past)))


@inline
def _shifted(rows: Vector, by: Scalar) -> Vector:
    return rows[0] + by, rows[1] + by, rows[2] + by


@inline
def tabled_load(
    table: Array, row: int, thermal: bool, gas: Vector, motion: Vector, speed: Scalar, rate: Vector
) -> tuple[Vector, Vector]:
    """Return the force, and its torque about the origin, on eight satellites. `row` is `AIR_ROWS` or `LIGHT_ROW`."""
    density, inverse_speed_ratio, emission = gas
    nodes, weights = corners(motion)
    starts = scale(len(table) // NODES, nodes)
    better = if_positive(weights[0] - weights[1], starts[0], starts[1])
    nearest = if_positive(weights[2] - max(weights[0], weights[1]), starts[2], better) + SPIN_ROWS
    spin = nearest, nearest + 1.0, nearest + 2.0
    if thermal:
        place = inverse_speed_ratio * (1.0 / KNOT_SPACING) - 1.0
        knot = _cell(place, KNOTS - 1)
        low, upper = _shifted(starts, row + 2.0 * knot), place - knot
        below, above = scale(1.0 - upper, weights), scale(upper, weights)
        loads = blend(
            table,
            spin + low + _shifted(low, 1.0) + _shifted(low, 2.0) + _shifted(low, 3.0),
            rate + below + scale(emission, below) + above + scale(emission, above),
        )
    else:
        loads = blend(table, spin + _shifted(starts, row), rate + weights)
    flux = density * speed
    force = add_scaled(scale(flux, (loads[0], loads[1], loads[2])), -density * loads[3], motion)
    return force, scale(flux, (loads[4], loads[5], loads[6]))
