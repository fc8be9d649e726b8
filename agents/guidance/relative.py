"""Relative orbital elements, in metres, and how mean elements drift."""

import math
from typing import NamedTuple

import numpy as np

from environment.compute.kernels import Array, inline
from environment.compute.vectors import wrap
from environment.constants import EARTH_RADIUS, MU
from environment.elements import Elements


class Offset(NamedTuple):
    """Differences of elements, each times the semi-major axis."""

    axis: float
    along: float  # δu + δΩ cos i
    ex: float
    ey: float
    ix: float  # δi
    iy: float  # δΩ sin i


def hill_dynamics(n: float) -> Array:
    """Return the matrix of the Hill-Clohessy-Wiltshire equations, for position then velocity in the orbital frame."""
    coriolis = np.array([[0, 0, -2 * n], [0, 0, 0], [2 * n, 0, 0]])
    return np.block([[np.zeros((3, 3)), np.eye(3)], [np.diag([0, -n * n, 3 * n * n]), coriolis]])


@inline
def as_elements(values: Array) -> Elements:
    return Elements(values[0], values[1], values[2], values[3], values[4], values[5])


@inline
def mean_motion(axis: float) -> float:
    return math.sqrt(MU / (axis * axis * axis))


@inline
def j2_rate(axis: float, j2: float) -> float:
    """Return κ = ¾ J2 n (R / a)², the scale of J2's secular rates."""
    return 0.75 * j2 * mean_motion(axis) * (EARTH_RADIUS / axis) ** 2


@inline
def offset_from(origin: Elements, other: Elements, sine_i: float, cosine_i: float) -> Offset:
    """Return where `other` is relative to `origin`, whose inclination has this sine and cosine."""
    axis, node = origin.axis, wrap(other.node - origin.node)
    return Offset(
        other.axis - axis,
        axis * wrap(other.latitude - origin.latitude + node * cosine_i),
        axis * (other.ex - origin.ex),
        axis * (other.ey - origin.ey),
        axis * (other.inclination - origin.inclination),
        axis * node * sine_i,
    )


@inline
def displaced(origin: Elements, share: float, offset: Offset) -> Elements:
    """Return `origin` moved by this share of an offset. It undoes `offset_from`, except on an equatorial orbit."""
    k = share / origin.axis
    node = k * offset.iy / math.sin(origin.inclination)
    return Elements(
        origin.axis + share * offset.axis,
        origin.latitude + k * offset.along - node * math.cos(origin.inclination),
        origin.ex + k * offset.ex,
        origin.ey + k * offset.ey,
        origin.inclination + k * offset.ix,
        origin.node + node,
    )


@inline
def drifted(mean: Elements, time: float, drag: float, j2: float, air_rate: float) -> Elements:
    """Return mean elements a few minutes on, under J2 and a steady `drag` (m/s²) in air that turns at `air_rate`."""
    sine_i, cosine_i = math.sin(mean.inclination), math.cos(mean.inclination)
    sinking = 2.0 * drag * time / mean_motion(mean.axis)
    axis = mean.axis - 0.5 * sinking
    n, kappa = mean_motion(axis), j2_rate(axis, j2)
    advance = time * (n + kappa * (8.0 * cosine_i**2 - 2.0))
    cosine, sine = math.cos(mean.latitude + 0.5 * advance), math.sin(mean.latitude + 0.5 * advance)
    perigee = time * kappa * (5.0 * cosine_i**2 - 1.0)
    second_order = 1.0 - kappa / (3.0 * n) * (4.0 - 19.0 * cosine_i**2)  # Brouwer's, for the node
    crosswind = (
        -0.5 * sinking / axis * air_rate / n * cosine
    )  # times sin i, the normal impulse over the speed
    return Elements(
        mean.axis - sinking,
        wrap(mean.latitude + advance - crosswind * sine * cosine_i),
        mean.ex - perigee * mean.ey - sinking / axis * cosine,
        mean.ey + perigee * mean.ex - sinking / axis * sine,
        mean.inclination + crosswind * cosine * sine_i,
        mean.node - 2.0 * time * kappa * cosine_i * second_order + crosswind * sine,
    )
