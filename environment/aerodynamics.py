"""Force and torque of air and sunlight on a body. The law for one facet is in `environment.surface`."""

import math
from typing import NamedTuple

import numpy as np

from environment.compute.calls import Call
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, records
from environment.compute.lanes import WIDTH, if_positive
from environment.compute.transpose import gather, scatter
from environment.compute.vectors import (
    Scalar,
    Vector,
    add,
    add_scaled,
    apply,
    cross,
    dot,
    norm,
    put,
    scale,
    subtract,
)
from environment.constants import GAS_CONSTANT
from environment.load_table import AIR_ROWS, LIGHT_ROW, tabled_load

FACET = fields(area=float, normal=3, centre=3)
"""One side of a flat surface, in body axes. As a moving plate it stands for both sides."""

FIXED_FACET = fields(area=float, normal=3, centre=3, twist=3, squares=3, products=3)
"""A `FACET`, with centre × normal, and the diagonal and the yz, zx, xy terms of a unit mass's inertia."""

AIR, LIGHT = 0, 1
NO_TABLE = (0, WIDTH)


class Shape(NamedTuple):
    """What the satellites of one design share."""

    facets: Records  # FIXED_FACET: the surfaces that are not in the table
    surface: Records  # SURFACE records for AIR and LIGHT
    spin_damping: bool  # whether the flow at a facet includes the body's rotation
    table: Array  # laid out as `load_table` says, or of the shape NO_TABLE


@inline
def fix_facet(fixed: Record, area: float, normal: Vector, centre: Vector) -> None:
    """Fill in a `FIXED_FACET`."""
    x, y, z = centre
    fixed.area = area
    put(fixed.normal, normal)
    put(fixed.centre, centre)
    put(fixed.twist, cross(centre, normal))
    put(fixed.squares, (y * y + z * z, z * z + x * x, x * x + y * y))
    put(fixed.products, (-y * z, -z * x, -x * y))


def fixed_facets(facets: Records) -> Records:
    """Return `FIXED_FACET` records from `FACET` records."""
    fixed = records(len(facets), FIXED_FACET)
    for target, facet in zip(fixed, facets, strict=True):
        fix_facet(target, facet["area"], facet["normal"], facet["centre"])
    return fixed


class Gas(NamedTuple):
    """The air at a satellite."""

    density: Scalar
    inverse_speed_ratio: Scalar  # the most probable thermal speed over the airspeed
    emission: Scalar  # the surface's `emission` in this air


@inline
def meet(surface: Record, speed: Scalar, density: Scalar, temperature: Scalar, molar_mass: Scalar) -> Gas:
    """Return the air as this surface meets it at this airspeed."""
    if not surface.thermal:
        return Gas(density, 0.0 * speed, 0.0 * speed + surface.emission)
    per_kelvin = 2.0 * GAS_CONSTANT / (molar_mass * speed * speed)
    alpha = surface.accommodation
    leaving = math.sqrt(0.5 * (1.0 - alpha) + alpha * surface.wall_temperature * per_kelvin)
    return Gas(density, math.sqrt(temperature * per_kelvin), surface.emission * leaving)


@inline
def _gauss_and_erf(x: Scalar) -> tuple[Scalar, Scalar]:
    """Return exp(-x²) and 1 + erf(x), to 2e-7, by arithmetic alone (Abramowitz and Stegun 7.1.26)."""
    y = -min(x * x, 40.0) / 256.0
    gauss = 1.0 + y * (1.0 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(8):
        gauss = gauss * gauss
    t = 1.0 / (1.0 + 0.3275911 * abs(x))
    tail = (
        gauss
        * t
        * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))))
    )
    return gauss, if_positive(x, 2.0 - tail, tail)


@inline
def _flux_and_pressure(surface: Record, gas: Gas, closing: Scalar, speed: Scalar) -> tuple[Scalar, Scalar]:
    """Return half of V Γ, and half of V² times the surface law's bracket before n, given `closing` = V c."""
    if surface.thermal:
        thermal_speed = speed * gas.inverse_speed_ratio
        gauss, erf_plus_one = _gauss_and_erf(closing * (1.0 / thermal_speed))
        flux = gauss * (thermal_speed * (0.5 / math.sqrt(math.pi))) + 0.5 * closing * erf_plus_one
        pressure = flux * (surface.specular * closing + gas.emission * speed)
        return flux, pressure + erf_plus_one * (0.25 * surface.pressure * thermal_speed * thermal_speed)
    flux = max(closing, 0.0)
    return flux, flux * (surface.specular * closing + gas.emission * speed)


@inline
def facet_force(
    surface: Record, gas: Gas, area: Scalar, normal: Vector, airspeed: Vector, speed: Scalar
) -> Vector:
    """Return the force on one side of a facet that moves through the air at `airspeed`, of length `speed`."""
    flux, pressure = _flux_and_pressure(surface, gas, dot(airspeed, normal), speed)
    weight = -gas.density * area
    return add_scaled(scale(weight * surface.shear * flux, airspeed), weight * pressure, normal)


@inline
def _fixed_load(
    facets: Records, surface: Record, gas: Gas, motion: Vector, speed: Scalar, rate: Vector, spins: bool
) -> tuple[Vector, Vector]:
    """Return the sum of `facet_force` and its torque about the origin, with the common factors taken out."""
    swept = 0.0 * speed
    moment = squares = products = force = torque = (swept, swept, swept)
    if not (spins or surface.thermal or surface.specular or surface.emission):  # drag alone
        for index in range(len(facets)):
            facet = facets[index]
            flux = facet.area * max(dot(motion, facet.normal), 0.0)
            swept, moment = swept + flux, add_scaled(moment, flux, facet.centre)
        shear = -gas.density * surface.shear
        return scale(shear * swept, motion), cross(moment, scale(shear, motion))
    for index in range(len(facets)):
        facet = facets[index]
        closing = dot(motion, facet.normal) + dot(rate, facet.twist)
        flux, pressure = _flux_and_pressure(surface, gas, closing, speed)
        flux, pressure = facet.area * flux, facet.area * pressure
        swept, moment = swept + flux, add_scaled(moment, flux, facet.centre)
        squares, products = (
            add_scaled(squares, flux, facet.squares),
            add_scaled(products, flux, facet.products),
        )
        force, torque = add_scaled(force, pressure, facet.normal), add_scaled(torque, pressure, facet.twist)
    (xx, yy, zz), (yz, zx, xy) = squares, products
    stirring = apply(((xx, xy, zx), (xy, yy, yz), (zx, yz, zz)), rate)
    force = add_scaled(force, surface.shear, add_scaled(cross(rate, moment), swept, motion))
    torque = add_scaled(torque, surface.shear, add(cross(moment, motion), stirring))
    return scale(-gas.density, force), scale(-gas.density, torque)


@inline
def surface_load(
    shape: Shape,
    medium: int,
    plates: Records,
    first: int,
    gas: Gas,
    motion: Vector,
    speed: Scalar,
    rate: Vector,
    mass_centre: Vector,
) -> tuple[Vector, Vector]:
    """Return the force on eight satellites, and its torque about the mass centre. All vectors are in body axes.

    They move through the `medium`, `AIR` or `LIGHT`, at `motion`, of length `speed`.
    `plates[k, satellite]` are the two-sided plates that their devices move.
    """
    surface, spins, zero = shape.surface[medium], shape.spin_damping and medium == AIR, 0.0 * speed
    if spins:
        motion = subtract(motion, cross(rate, mass_centre))
    else:
        rate = zero, zero, zero
    force, torque = _fixed_load(shape.facets, surface, gas, motion, speed, rate, spins)
    if len(shape.table):
        row = AIR_ROWS if medium == AIR else LIGHT_ROW
        push, twist = tabled_load(shape.table, row, surface.thermal, gas, motion, speed, rate)
        force, torque = add(force, push), add(torque, twist)
    for index in range(len(plates)):
        area, normal = gather(plates[index], first, "area"), gather(plates[index], first, "normal")
        centre = gather(plates[index], first, "centre")
        local = add(motion, cross(rate, centre))
        closing, weight = dot(local, normal), -gas.density * area
        front, back = (
            _flux_and_pressure(surface, gas, closing, speed),
            _flux_and_pressure(surface, gas, -closing, speed),
        )
        push = scale(weight * surface.shear * (front[0] + back[0]), local)
        push = add_scaled(push, weight * (front[1] - back[1]), normal)
        force, torque = add(force, push), add(torque, cross(centre, push))
    return force, subtract(torque, cross(mass_centre, force))


@inline
def light_as_gas(surface: Record, pressure: Scalar) -> Gas:
    """Return the cold gas of unit speed that pushes as light of this pressure does."""
    return Gas(pressure, 0.0 * pressure, 0.0 * pressure + surface.emission)


CASE = fields(
    motion=3,
    rate=3,
    mass_centre=3,
    density=float,
    inverse_speed_ratio=float,
    emission=float,
    force=3,
    torque=3,
)
"""A body's state and its `Gas`; `find_loads` fills in the force and torque."""


def static_loads(
    shape: Shape,
    airspeeds: Array,
    air: tuple[float, float, float],
    plates: Records | None = None,
    mass_centre: Array | Vector = (0.0, 0.0, 0.0),
    rate: Array | Vector = (0.0, 0.0, 0.0),
) -> tuple[Array, Array]:
    """Return the air's forces and torques, with a row for each row of `airspeeds` (m/s, body axes).

    `air` is density, temperature and molar mass. `plates[k, row]` are moving plates, if any.
    """
    cases = records(len(airspeeds), CASE)
    cases["motion"], cases["mass_centre"], cases["rate"] = airspeeds, mass_centre, rate
    _meet_cases(shape.surface, cases, *map(float, air))
    return find_loads(shape, AIR, cases, plates)


def light_loads(shape: Shape, sunlight: Array, plates: Records | None = None) -> tuple[Array, Array]:
    """Return sunlight's forces and torques, for vectors toward the Sun (body axes) as long as its pressure (Pa)."""
    cases = records(len(sunlight), CASE)
    cases["density"], cases["emission"] = np.linalg.norm(sunlight, axis=1), shape.surface["emission"][LIGHT]
    cases["motion"] = np.divide(
        sunlight, cases["density"][:, None], out=np.ones((len(cases), 3)), where=cases["density"][:, None] > 0
    )
    return find_loads(shape, LIGHT, cases, plates)


def find_loads(
    shape: Shape, medium: int, cases: Records, plates: Records | None = None
) -> tuple[Array, Array]:
    """Return forces and torques, a row for each `CASE`."""
    plates = records((0, len(cases)), FACET) if plates is None else np.ascontiguousarray(plates)
    Call(_find_loads, shape, medium, plates, cases)()
    return cases["force"].copy(), cases["torque"].copy()


@kernel
def _meet_cases(
    surface: Records, cases: Records, density: float, temperature: float, molar_mass: float
) -> None:
    for case in cases:
        gas = meet(surface[AIR], norm(case.motion), density, temperature, molar_mass)
        case.density, case.inverse_speed_ratio, case.emission = gas


@inline
def _find_loads(shape: Shape, medium: int, plates: Records, cases: Records) -> None:
    for first in range(0, len(cases), WIDTH):
        motion, rate = gather(cases, first, "motion"), gather(cases, first, "rate")
        gas = Gas(
            gather(cases, first, "density"),
            gather(cases, first, "inverse_speed_ratio"),
            gather(cases, first, "emission"),
        )
        mass_centre = gather(cases, first, "mass_centre")
        force, torque = surface_load(
            shape, medium, plates, first, gas, motion, norm(motion), rate, mass_centre
        )
        scatter(cases, first, "force", force)
        scatter(cases, first, "torque", torque)
