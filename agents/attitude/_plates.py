"""What the laws for panels and booms share: the onboard model of a plate, and the test of authority."""

import itertools
import math

import numpy as np
from pydantic import Field

from agents.attitude import AttitudeLaw
from agents.runtime.airframe import onboard_air
from agents.runtime.onboard import Briefing
from environment.aerodynamics import Gas, facet_force, meet, static_loads
from environment.base.units import Density
from environment.compute.kernels import Array, Record, Records, fields, inline, record
from environment.compute.vectors import Vector, add, dot, rotate_back, scale, subtract
from environment.surface import SURFACE

PLATE_AIR = fields(surface=SURFACE, inverse_speed_ratio=float, emission=float, density=float)

_AXES = ("roll", "pitch", "yaw")


class PlateLaw(AttitudeLaw):
    """A law that turns the satellite with the air on its moving plates."""

    density: Density | None = Field(None, gt=0)
    """The law assumes this constant density, in place of the onboard model's."""

    def plate_air(self, briefing: Briefing) -> Records:
        """Return the onboard model of the air on a plate, as one `PLATE_AIR` record."""
        if not briefing.air.density > 0:
            raise ValueError(
                "there is no air to turn the spacecraft with. Choose an atmosphere, or another law."
            )
        surface, (speed, air) = briefing.spacecraft.surface.build(), onboard_air(briefing)
        gas = meet(surface[0], speed, *air)
        return record(
            PLATE_AIR,
            surface=surface,
            inverse_speed_ratio=gas.inverse_speed_ratio,
            emission=gas.emission,
            density=self.density or 0.0,
        )


def survey(briefing: Briefing, plates: Records, mass_centre: Vector = (0.0, 0.0, 0.0)) -> tuple[Array, Array]:
    """Return drag and torque for each row of plates at the reference attitude, over density times airspeed squared."""
    speed, air = onboard_air(briefing)
    motion = np.array(rotate_back(briefing.pointing, (1.0, 0.0, 0.0)))
    airspeeds = np.tile(speed * motion, (plates.shape[1], 1))
    forces, torques = static_loads(briefing.spacecraft.shape(), airspeeds, air, plates, mass_centre)
    return -np.sum(forces * motion, axis=1), torques


def every_setting(values: Array) -> Array:
    """Return rows of four joints, in every combination of these values."""
    return np.array(list(itertools.product(values, repeat=4)))


def refuse_without_authority(torques: Array, axes: tuple[str, ...], device: str, remedy: str) -> None:
    """Raise ValueError unless these torques, a row for each setting, turn the body both ways about each axis."""
    least = 1e-6 * np.abs(torques).max()
    for axis in axes:
        about = torques[:, _AXES.index(axis)]
        if not (about.max() > least and about.min() < -least):
            lack = "no torque" if np.abs(about).max() <= least else "torque one way only"
            raise ValueError(
                f"at its reference attitude the {device} give {lack} in {axis}, so they have no authority. {remedy}"
            )


@inline
def assumed_gas(sat: Record, air: Record) -> Gas:
    """Return the air as `plate_force` takes it, with unit airspeed and ρ v² in place of the density."""
    pressure = sat.pressure * air.density / sat.density if air.density > 0.0 else sat.pressure
    return Gas(pressure, air.inverse_speed_ratio, air.emission)


@inline
def plate_force(air: Record, gas: Gas, area: float, normal: Vector, motion: Vector) -> Vector:
    """Return the force on both sides of a plate that moves through the air in the direction `motion`."""
    windward = scale(math.copysign(1.0, dot(normal, motion)), normal)
    force = facet_force(air.surface, gas, area, windward, motion, 1.0)
    if air.surface.thermal:
        force = add(force, facet_force(air.surface, gas, area, scale(-1.0, windward), motion, 1.0))
    return force


@inline
def motion_of(sat: Record) -> Vector:
    """Return the direction of motion through the air, in body axes."""
    return rotate_back(sat.attitude, sat.heading)


@inline
def rate_from_target(sat: Record) -> Vector:
    """Return the body's rate less the target's, in body axes."""
    return subtract(sat.rate, rotate_back(sat.attitude, sat.target_rate))
