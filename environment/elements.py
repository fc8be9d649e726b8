"""Orbital elements that stay regular on a circular orbit, osculating and averaged over J2."""

import math
from typing import NamedTuple

from environment.compute.kernels import inline
from environment.compute.lanes import if_positive
from environment.compute.vectors import Vector, add_scaled, cross, dot, norm, scale, unit, wrap
from environment.constants import EARTH_RADIUS, MU

_MOST_ROUNDS = 60  # of an iteration; both below end far sooner on an orbit that is not extreme
# Below this value of sin²i, `mean_elements` allows for an ill-defined node.
_EQUATORIAL = math.sin(math.radians(5.0)) ** 2
_LEAST_TILT = 1e-30  # rad: enough for the node to survive in a state


class Elements(NamedTuple):
    """Quasi-nonsingular orbital elements. On an equatorial orbit the node is put on the inertial x axis."""

    axis: float  # semi-major axis, m
    latitude: float  # mean argument of latitude: argument of perigee plus mean anomaly
    ex: float  # e cos ω, the eccentricity vector's part toward the node
    ey: float  # e sin ω, its part a quarter of an orbit on
    inclination: float
    node: float  # the right ascension of the ascending node


@inline
def osculating_elements(position: Vector, velocity: Vector) -> Elements:
    """Return the osculating elements of an inertial position and velocity."""
    radius, momentum = norm(position), cross(position, velocity)
    tilt = math.sqrt(momentum[0] ** 2 + momentum[1] ** 2)
    per_tilt = 1.0 / if_positive(tilt, tilt, 1.0)
    to_node = (
        if_positive(tilt, -momentum[1] * per_tilt, 1.0),
        if_positive(tilt, momentum[0] * per_tilt, 0.0),
        0.0,
    )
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
    """Return the eccentric argument of latitude, by Newton's method on Kepler's equation.

    Each guess is held within e of the mean one, so it converges for any e under 1.
    """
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
    """Return the inertial position and velocity of these osculating elements."""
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
    """Return the mean semi-major axis, from the energy that J2 conserves."""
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
    """Return the elements less J2's short-period terms, to first order in J2 and for a near-circular orbit."""
    now = osculating_elements(position, velocity)
    axis = mean_axis(position, velocity, j2)
    size = 1.5 * j2 * (EARTH_RADIUS / axis) ** 2
    pole = unit(cross(position, velocity))
    sine2 = pole[0] * pole[0] + pole[1] * pole[1]
    sine_i, cosine_i = math.sqrt(sine2), pole[2]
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
    """Return the state whose `mean_elements` are these. It raises ValueError if it finds none."""
    flat = mean.inclination < _LEAST_TILT
    guess = mean = Elements(
        mean.axis, mean.latitude, mean.ex, mean.ey, max(mean.inclination, _LEAST_TILT), mean.node
    )
    for count in range(_MOST_ROUNDS):
        found = mean_elements(*state_from_elements(guess), j2)
        axis = mean.axis - found.axis
        latitude, node = wrap(mean.latitude - found.latitude), wrap(mean.node - found.node)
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
        miss = abs(axis / mean.axis) + abs(latitude) + abs(ex) + abs(ey) + abs(tilt) + abs(node)
        if count >= 5 and miss < 1e-10:
            (x, y, z), (vx, vy, vz) = state_from_elements(guess)
            return (x, y, 0.0 if flat else z), (vx, vy, 0.0 if flat else vz)
    raise ValueError('no orbit has these mean elements. Give them as elements = "osculating".')
