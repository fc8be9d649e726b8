"""Orbital elements that stay regular on a circular orbit, osculating and averaged over J2."""

import math
from typing import NamedTuple

from environment.compute.kernels import inline
from environment.compute.vectors import Vector, add_scaled, cross, dot, norm, scale, unit, wrap
from environment.constants import EARTH_RADIUS, MU


class Elements(NamedTuple):
    """On an equatorial orbit the node is put on the inertial x axis."""

    axis: float  # semi-major axis, m
    latitude: float  # mean argument of latitude: argument of perigee plus mean anomaly
    ex: float  # eccentricity vector, toward the node
    ey: float  # and a quarter orbit on
    inclination: float
    node: float


@inline
def osculating_elements(position: Vector, velocity: Vector) -> Elements:
    radius, momentum = norm(position), cross(position, velocity)
    tilt = math.sqrt(momentum[0] ** 2 + momentum[1] ** 2)
    to_node = (-momentum[1] / tilt, momentum[0] / tilt, 0.0) if tilt > 0.0 else (1.0, 0.0, 0.0)
    ahead = cross(unit(momentum), to_node)
    axis = 1.0 / (2.0 / radius - dot(velocity, velocity) / MU)
    eccentricity = add_scaled(scale(1.0 / MU, cross(velocity, momentum)), -1.0 / radius, position)
    e_sin = dot(position, velocity) / math.sqrt(MU * abs(axis))  # e sin E
    root = math.sqrt(abs(1.0 - dot(eccentricity, eccentricity)))
    true_less_mean = 2.0 * math.atan(e_sin / (root + radius / axis)) + e_sin
    return Elements(
        axis,
        wrap(math.atan2(dot(position, ahead), dot(position, to_node)) - true_less_mean),
        dot(eccentricity, to_node),
        dot(eccentricity, ahead),
        math.atan2(tilt, momentum[2]),
        math.atan2(to_node[1], to_node[0]),
    )


@inline
def state_from_elements(elements: Elements) -> tuple[Vector, Vector]:
    """Position and velocity from osculating elements."""
    axis, latitude, ex, ey, inclination, node = elements
    eccentric = latitude
    for _ in range(12):  # Newton's method on Kepler's equation
        cosine, sine = math.cos(eccentric), math.sin(eccentric)
        eccentric += (latitude - eccentric + ex * sine - ey * cosine) / (1.0 - ex * cosine - ey * sine)
    cosine, sine = math.cos(eccentric), math.sin(eccentric)
    b = 1.0 / (1.0 + math.sqrt(1.0 - ex * ex - ey * ey))
    xx, xy, yy = 1.0 - b * ey * ey, b * ex * ey, 1.0 - b * ex * ex
    speed = math.sqrt(MU / axis) / (1.0 - ex * cosine - ey * sine)
    to_node = (math.cos(node), math.sin(node), 0.0)
    ahead = (-to_node[1] * math.cos(inclination), to_node[0] * math.cos(inclination), math.sin(inclination))
    position = add_scaled(scale(xx * cosine + xy * sine - ex, to_node), yy * sine + xy * cosine - ey, ahead)
    velocity = add_scaled(scale(xy * cosine - xx * sine, to_node), yy * cosine - xy * sine, ahead)
    return scale(axis, position), scale(speed, velocity)


@inline
def mean_axis(position: Vector, velocity: Vector, j2: float) -> float:
    """The mean semi-major axis, from the energy that J2 conserves."""
    radius, momentum = norm(position), cross(position, velocity)
    sine2 = 1.0 - momentum[2] ** 2 / dot(momentum, momentum)
    bulge = j2 * EARTH_RADIUS**2
    potential = bulge / radius**3 * (3.0 * (position[2] / radius) ** 2 - 1.0)
    twice_energy = dot(velocity, velocity) / MU - 2.0 / radius + potential
    axis = -1.0 / twice_energy
    for _ in range(2):
        axis = -1.0 / (twice_energy - bulge / axis**3 * (1.5 * sine2 - 1.0))
    return axis


@inline
def mean_elements(position: Vector, velocity: Vector, j2: float) -> Elements:
    """Elements less J2's short-period terms, for a near-circular orbit (first order in J2)."""
    now = osculating_elements(position, velocity)
    axis = mean_axis(position, velocity, j2)
    size = 1.5 * j2 * (EARTH_RADIUS / axis) ** 2
    sine_i, cosine_i = math.sin(now.inclination), math.cos(now.inclination)
    sine2 = sine_i * sine_i
    cosine, sine = math.cos(now.latitude), math.sin(now.latitude)
    cosine_2u, sine_2u = cosine * cosine - sine * sine, 2.0 * sine * cosine
    cosine_3u, sine_3u = cosine_2u * cosine - sine_2u * sine, sine_2u * cosine + cosine_2u * sine
    return Elements(
        axis,
        now.latitude - size * (1.25 * sine2 - 0.5) * sine_2u,
        now.ex - size * ((1.0 - 1.25 * sine2) * cosine + 7.0 / 12.0 * sine2 * cosine_3u),
        now.ey - size * ((1.0 - 1.75 * sine2) * sine + 7.0 / 12.0 * sine2 * sine_3u),
        now.inclination - 0.5 * size * sine_i * cosine_i * cosine_2u,
        now.node - 0.5 * size * cosine_i * sine_2u,
    )


@inline
def state_from_mean_elements(mean: Elements, j2: float) -> tuple[Vector, Vector]:
    """The state whose `mean_elements` are these."""
    guess = mean
    for _ in range(6):
        found = mean_elements(*state_from_elements(guess), j2)
        guess = Elements(
            guess.axis + (mean.axis - found.axis),
            guess.latitude + wrap(mean.latitude - found.latitude),
            guess.ex + (mean.ex - found.ex),
            guess.ey + (mean.ey - found.ey),
            guess.inclination + (mean.inclination - found.inclination),
            guess.node + wrap(mean.node - found.node),
        )
    return state_from_elements(guess)
