"""Force and torque of the air on a body, facet by facet. The law is stated in `environment.surface`."""

import math
from typing import NamedTuple

import numpy as np

from environment.constants import GAS_CONSTANT
from environment.support.kernels import Array, Record, Records, fields, inline, kernel, records
from environment.support.lanes import WIDTH, gather, if_positive, scatter, spread
from environment.support.vectors import Scalar, Vector, add, add_scaled, cross, dot, norm, scale, subtract

FACET = fields(area=float, normal=3, centre=3)
"""One side of a flat surface, in body axes. As a moving plate it stands for both sides."""


class Shape(NamedTuple):
    """What the satellites of one design share."""

    facets: Records
    surface: Records  # one SURFACE record
    spin_damping: bool  # whether the flow at a facet includes the body's rotation


class Gas(NamedTuple):
    """The air at a satellite."""

    density: Scalar
    inverse_speed_ratio: Scalar  # the most probable thermal speed over the airspeed
    emission: Scalar  # the surface's `emission` in this air


@inline
def meet(surface: Record, speed: Scalar, density: Scalar, temperature: Scalar, molar_mass: Scalar) -> Gas:
    """The air as this surface meets it at this airspeed."""
    if not surface.thermal:
        return Gas(density, 0.0 * speed, 0.0 * speed + surface.emission)
    per_kelvin = 2.0 * GAS_CONSTANT / (molar_mass * speed * speed)
    alpha = surface.accommodation
    leaving = math.sqrt(0.5 * (1.0 - alpha) + alpha * surface.wall_temperature * per_kelvin)
    return Gas(density, math.sqrt(temperature * per_kelvin), surface.emission * leaving)


@inline
def _gauss_and_erf(x: Scalar) -> tuple[Scalar, Scalar]:
    """exp(-x²) and 1 + erf(x), to 2e-7, by arithmetic alone (Abramowitz and Stegun 7.1.26)."""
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
def facet_force(
    surface: Record, gas: Gas, area: Scalar, normal: Vector, airspeed: Vector, speed: Scalar
) -> Vector:
    """The force on one side of a facet that moves through the air at `airspeed`, of length `speed`."""
    closing = dot(airspeed, normal)  # V c
    if surface.thermal:
        thermal_speed = speed * gas.inverse_speed_ratio
        gauss, erf_plus_one = _gauss_and_erf(closing / thermal_speed)
        flux = gauss * thermal_speed * (1.0 / math.sqrt(math.pi)) + closing * erf_plus_one  # V Γ
        pressure = 0.5 * surface.pressure * erf_plus_one * thermal_speed * thermal_speed
    else:
        flux = 2.0 * max(closing, 0.0)
        pressure = 0.0 * flux
    pressure += flux * (surface.specular * closing + gas.emission * speed)
    weight = -0.5 * gas.density * area
    return add_scaled(scale(weight * surface.shear * flux, airspeed), weight * pressure, normal)


@inline
def aerodynamic_load(
    shape: Shape, plates: Records, first: int, gas: Gas, airspeed: Vector, rate: Vector, mass_centre: Vector
) -> tuple[Vector, Vector]:
    """Force, and torque about the mass centre, on eight satellites; all vectors are in body axes.

    `plates[k, satellite]` are the two-sided plates that its devices move.
    """
    surface, speed, zero = shape.surface[0], norm(airspeed), spread(0.0)
    force = torque = (zero, zero, zero)
    for index in range(len(shape.facets)):
        facet = shape.facets[index]
        arm = subtract(facet.centre, mass_centre)
        local = add(airspeed, cross(rate, arm)) if shape.spin_damping else airspeed
        push = facet_force(surface, gas, facet.area, facet.normal, local, speed)
        force, torque = add(force, push), add(torque, cross(arm, push))
    for index in range(len(plates)):
        area, normal = gather(plates[index], first, "area"), gather(plates[index], first, "normal")
        arm = subtract(gather(plates[index], first, "centre"), mass_centre)
        local = add(airspeed, cross(rate, arm)) if shape.spin_damping else airspeed
        for side in (1.0, -1.0):
            push = facet_force(surface, gas, area, scale(side, normal), local, speed)
            force, torque = add(force, push), add(torque, cross(arm, push))
    return force, torque


_CASE = fields(airspeed=3, mass_centre=3, force=3, torque=3)


def static_loads(
    shape: Shape,
    airspeeds: Array,
    air: tuple[float, float, float],
    plates: Records | None = None,
    mass_centre: Array | Vector = (0.0, 0.0, 0.0),
) -> tuple[Array, Array]:
    """Forces and torques on a body at rest, a row for each row of `airspeeds` (m/s, body axes).

    `air` is density, temperature and molar mass. `plates[k, row]` are moving plates, if any.
    """
    cases = records(len(airspeeds), _CASE)
    cases["airspeed"], cases["mass_centre"] = airspeeds, mass_centre
    plates = records((0, len(cases)), FACET) if plates is None else np.ascontiguousarray(plates)
    _static_loads(shape, plates, cases, *map(float, air))
    return cases["force"].copy(), cases["torque"].copy()


@kernel
def _static_loads(
    shape: Shape, plates: Records, cases: Records, density: float, temperature: float, molar_mass: float
) -> None:
    zero = spread(0.0)
    for first in range(0, len(cases), WIDTH):
        airspeed, mass_centre = gather(cases, first, "airspeed"), gather(cases, first, "mass_centre")
        gas = meet(shape.surface[0], norm(airspeed), spread(density), temperature, molar_mass)
        force, torque = aerodynamic_load(shape, plates, first, gas, airspeed, (zero, zero, zero), mass_centre)
        scatter(cases, first, "force", force)
        scatter(cases, first, "torque", torque)
