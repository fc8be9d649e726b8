"""Random worlds and spacecraft, over the ranges that people fly."""

import math

from experiments.random_runs.dice import Dice, Table

_GAS = {"temperature": 900.0, "molar_mass": 0.017}
_BY_AIR = ("panel-selection", "panel-allocation", "boom-allocation")


def environment(dice: Dice, plain: bool, vacuum: bool) -> Table:
    """Return a random world. A `plain` one has only the parts that are quick to compile and to build."""
    models = [
        {
            "model": "exponential",
            "density": dice.size(2e-12, 2e-11),
            "altitude": 350e3,
            "scale_height": 45e3,
            **_GAS,
        },
        {"model": "exponential-table", **_GAS},
    ]
    gravities: list[Table | str] = ["point-mass", "j2", "j2", "j2"]
    if not plain:
        weather = dice.some(0.3, f107=dice.uniform(70, 250), ap=dice.size(2, 200))
        models += [
            {"model": "harris-priester", "exponent": dice.uniform(2, 6), **_GAS},
            {"model": "uniform", "density": dice.size(1e-13, 3e-11), "swing": dice.uniform(0, 0.5), **_GAS},
            {"model": dice.either("nrlmsise00", "msis21"), **(weather or dice.some(0.3, three_hour_ap=True))},
        ]
        gravities += [
            {"model": "j2", "pole": "of-date"},
            {"model": "spherical-harmonic", "degree": dice.randint(2, 20)},
        ]
    air = dice.choice(models) | dice.some(
        0.15,
        corotating=False,
        wind=dice.vector(100.0),
        scale=dice.size(0.3, 3),
        storm={"start": dice.uniform(0, 1800), "duration": 1800, "factor": dice.size(0.5, 6), "ramp": 600},
        variation={"sigma": dice.uniform(0.05, 0.3), "correlation": dice.size(3600, 86400)},
    )
    return {
        "gravity": dice.choice(gravities),
        "atmosphere": {"model": "none"} if vacuum else air,
        "field": "dipole" if plain else dice.either("dipole", "igrf"),
        **dice.some(0.3, torques=dice.either([], [], ["aerodynamic"], ["gravity-gradient"])),
        **dice.some(
            0.15,
            third_bodies=["sun", "moon"],
            radiation_pressure=True,
            reentry_altitude=dice.uniform(80e3, 150e3),
        ),
    }


def spacecraft(dice: Dice, law: str | None, plain: bool) -> Table:
    """Return a solid box, often with a wing, and the devices that this attitude law needs."""
    size = [dice.size(0.1, 0.6) for _ in range(3)]
    if law in _BY_AIR:  # these laws are for CubeSats
        size = [dice.uniform(0.2, 0.34), 0.1, 0.1]
    mass = math.prod(size) * dice.uniform(600, 1500)
    squares = [side * side for side in size]
    inertia = [mass * (sum(squares) - square) / 12 for square in squares]
    surfaces = [
        {"model": "constant-cd", "cd": dice.uniform(2, 3)},
        {"model": "normal-cd", "cd": dice.uniform(2, 4)},
        {"model": "sentman", "accommodation": dice.uniform(0.7, 1)},
        {"model": "schaaf-chambre", "normal": dice.uniform(0.7, 1), "tangential": dice.uniform(0.7, 1)},
        {"model": "specular-diffuse", "specular": dice.uniform(0.05, 0.3), "emission": dice.uniform(0, 0.2)},
    ]
    side = math.sqrt(mass * dice.size(0.03, 0.8))
    design: Table = {
        "mass": mass,
        "inertia": inertia,
        "surface": dice.choice(surfaces),
        "boxes": [{"size": size, "centre": dice.vector(0.003)}],
        "plates": [{"size": [side, side], "normal": [0, 1, 0], "centre": dice.vector(0.003)}],
        "shadowing": not plain and dice.chance(0.03),
        "optics": {"specular": dice.uniform(0, 0.5), "diffuse": dice.uniform(0, 0.5)},
        "devices": _actuators(dice, law, size, max(inertia), plain),
        **dice.some(0.2, spin_damping=False, facets=[{"area": 0.01, "normal": dice.vector(1.0)}]),
    }
    if law in _BY_AIR:
        design |= {"plates": [], "surface": dice.choice(surfaces[1:])}
    return design


def _actuators(dice: Dice, law: str | None, size: list[float], inertia: float, plain: bool) -> Table:
    coils = {"magnetorquers": {"dipole": inertia * dice.size(3, 30)}}
    if law == "quaternion-feedback":
        wheels = {"torque": inertia * dice.size(0.005, 0.05), "momentum": inertia * dice.size(0.1, 0.5)}
        return {"wheels": wheels, **(coils if not plain and dice.chance(0.5) else {})}
    if law in ("panel-selection", "panel-allocation"):
        return {
            "panels": {"chord": 0.1, "span": dice.uniform(0.3, 0.6), "station": -size[0] / 2, "root": 0.05}
        }
    if law == "boom-allocation":
        tape = {
            "longest": 3.7,
            "width": 0.04,
            "thickness": 7.6e-5,
            "density": 8000,
            "sweep": dice.uniform(0.2, 0.5),
        }
        places = {"station": -size[0] / 2, "root": 0.04, "lengths": [3, 1.5, 3, 1.5]}
        return {"booms": tape | places | dice.some(0.7, speed=0.05)}
    return coils if law == "b-dot" else {}


def equipment(dice: Dice, mass: float) -> Table:
    """Return a thruster, a battery and a range sensor. They come together, since each set of them compiles every law
    anew.
    """
    errors = dice.some(
        0.4, thrust_error=0.03, direction_error=0.01, offset=dice.vector(1e-3), impulse_bit=1e-3
    )
    thruster = {
        "thrust": mass * dice.size(1e-5, 5e-3),
        "isp": dice.size(50, 1500),
        "propellant": mass * dice.size(1e-5, 0.1),
    }
    power = {
        "cells": [{"efficiency": 0.28, "face": dice.either("+z", "+y", "-x")}],
        "capacity": 3600 * dice.size(0.5, 80),
        "bus": dice.size(0.5, 10),
        **dice.some(0.5, charge=dice.uniform(0.05, 1), radio=1.0, thruster=10.0),
    }
    noise = dice.some(0.5, range_noise=0.1, bearing_noise=1e-3, dropout=0.1, half_angle=1.0)
    return {"thruster": thruster | errors, "power": power, "ranger": {"reach": dice.size(100, 1e5), **noise}}
