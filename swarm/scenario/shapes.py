"""The named shapes, as slots of relative elements: rows of along, ex, ey, ix and iy in metres, NaN where free."""

import math

import numpy as np

from environment.compute.kernels import Array

_ROW_RISE = 0.15
"""The height of an image's rows over their distance across track. They pass this far apart as the image flattens."""


def line(count: int, spacing: float) -> Array:
    """Return slots one behind the other. Drag cannot move a satellite sideways, so their planes are left free."""
    zero, free = np.zeros(count), np.full(count, math.nan)
    return np.column_stack([_steps(count) * spacing, zero, zero, free, free])


def projected_circle(count: int, radius: float) -> Array:
    """Return slots evenly round a projected circular orbit: a circle, seen from below, that turns once an orbit."""
    angles = math.tau * np.arange(count) / count
    x, y = radius * np.cos(angles), radius * np.sin(angles)
    return np.column_stack([np.zeros(count), -0.5 * y, -0.5 * x, x, -y])


def safety_ellipses(count: int, separation: float) -> Array:
    """Return slots with parallel e and i vectors (D'Amico and Montenbruck, 2006). They lie along y, where J2 does not
    shear the planes.

    Any two stay `separation` apart in height or across track, however they drift along it.
    """
    zero, y = np.zeros(count), _steps(count) * separation
    return np.column_stack([zero, zero, y, zero, y])


def nested_ellipses(count: int, separation: float) -> Array:
    """Return ellipses in the orbit's plane about one centre, with their e vectors on the smallest square grid."""
    side = np.arange(-math.isqrt(count) - 1, math.isqrt(count) + 2)
    grid = np.stack(np.meshgrid(side, side, indexing="ij"), axis=-1).reshape(-1, 2)
    choices = []
    for middle in ((0.0, 0.0), (0.5, 0.0), (0.5, 0.5)):
        points = grid[np.sort(np.argsort(np.hypot(*(grid - middle).T), kind="stable")[:count])]
        choices.append(points - points.mean(axis=0))
    best = min(choices, key=lambda points: np.square(points).sum())
    return np.column_stack([np.zeros(count), separation * best, np.full((count, 2), math.nan)])


def facing_the_ground(image: Array, northbound: bool, from_the_east: bool) -> Array:
    """Return the slots of an image (X, Y), with Y down the page, that lies level and does not turn.

    Its lines run along track, and its rows differ in node, so it is tallest over the equator and flat at the
    highest latitude. It reads the right way round on one half of the orbit, and is upright from one side.
    """
    x, y = image.T if northbound == from_the_east else -image.T
    y, zero = y if northbound else -y, np.zeros(len(image))
    return np.column_stack([x, zero, _ROW_RISE * y, zero, -y])


def _steps(count: int) -> Array:
    """Return `count` numbers that are 1 apart and centred on 0."""
    return np.arange(count) - 0.5 * (count - 1)
