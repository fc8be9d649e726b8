"""Orbital elements that stay regular on a circular orbit, osculating and averaged over J2."""

import math
from typing import NamedTuple

from environment.compute.kernels import inline
from environment.compute.vectors import Vector, add_scaled, cross, dot, norm, scale, unit, wrap
from environment.constants import EARTH_RADIUS, MU

_MOST_ROUNDS = 60
_EQUATORIAL = math.sin(math.radians(5.0)) ** 2
_LEAST_TILT = 1e-30  # rad: enough for the node to survive in a state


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
def _eccentric_latitude(latitude: float, ex: float, ey: float) -> float:
    """Newton's method on Kepler's equation. Held within e of the mean anomaly, it converges for any e under 1."""
    eccentric, reach = latitude, math.hypot(ex, ey) + 1e-9
    for count in range(_MOST_ROUNDS):
        cosine, sine = math.cos(eccentric), math.sin(eccentric)
        step = (latitude - eccentric + ex * sine - ey * cosine) / (1.0 - ex * cosine - ey * sine)
        eccentric = min(max(eccentric + step, latitude - reach), latitude + reach)
        if count >= 11 and abs(step) < 1e-9:
            break
    return eccentric


@inline
def state_from_elements(elements: Elements) -> tuple[Vector, Vector]:
    """Position and velocity from osculating elements."""
    axis, latitude, ex, ey, inclination, node = elements
    eccentric = _eccentric_latitude(latitude, ex, ey)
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
    ex = now.ex - size * ((1.0 - 1.25 * sine2) * cosine + 7.0 / 12.0 * sine2 * cosine_3u)
    ey = now.ey - size * ((1.0 - 1.75 * sine2) * sine + 7.0 / 12.0 * sine2 * sine_3u)
    # The eccentricity vector is counted from the mean node. That is of order J2 e, as are terms that are left out,
    # but without it the mean orbit would depend on where the node of an equatorial one is taken to be.
    twist = 0.5 * size * sine_2u * max(1.0 - sine2 / _EQUATORIAL, 0.0)
    return Elements(
        axis,
        now.latitude - size * (1.25 * sine2 - 0.5) * sine_2u,
        ex - twist * ey,
        ey + twist * ex,
        now.inclination - 0.5 * size * sine_i * cosine_i * cosine_2u,
        now.node - 0.5 * size * cosine_i * sine_2u,
    )


@inline
def state_from_mean_elements(mean: Elements, j2: float) -> tuple[Vector, Vector]:
    """The state whose `mean_elements` are these. It raises ValueError if it finds none."""
    flat = mean.inclination < _LEAST_TILT
    guess = mean = Elements(
        mean.axis, mean.latitude, mean.ex, mean.ey, max(mean.inclination, _LEAST_TILT), mean.node
    )
    for count in range(_MOST_ROUNDS):
        found = mean_elements(*state_from_elements(guess), j2)
        axis, latitude, node = (
            mean.axis - found.axis,
            wrap(mean.latitude - found.latitude),
            wrap(mean.node - found.node),
        )
        ex, ey, tilt = mean.ex - found.ex, mean.ey - found.ey, mean.inclination - found.inclination
        guess = Elements(
            guess.axis + axis,
            guess.latitude + latitude,
            guess.ex + ex,
            guess.ey + ey,
            guess.inclination + tilt,
            guess.node + node,
        )
        if not (guess.axis > 0.0 and math.hypot(guess.ex, guess.ey) < 1.0):
            break
        if (
            count >= 5
            and abs(axis / mean.axis) + abs(latitude) + abs(ex) + abs(ey) + abs(tilt) + abs(node) < 1e-10
        ):
            (x, y, z), (vx, vy, vz) = state_from_elements(guess)
            return (x, y, 0.0 if flat else z), (vx, vy, 0.0 if flat else vz)
    raise ValueError('no orbit has these mean elements. Give them as elements = "osculating".')
