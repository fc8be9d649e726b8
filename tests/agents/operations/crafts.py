"""Small scenarios for the tests of thrusters, duties, power and relative sensors."""

import numpy as np

import swarm
from environment.constants import EARTH_RADIUS, MU

RADIUS = EARTH_RADIUS + 500e3
SPEED = (MU / RADIUS) ** 0.5
ORBIT = 2 * np.pi * RADIUS / SPEED
THRUSTER = {"thrust": 0.1, "isp": 60, "propellant": 1.0}
EXHAUST = 60 * 9.80665
AIR = {"model": "exponential", "density": 1e-12, "altitude": 500e3, "scale_height": 60e3, "corotating": False}


def scenario(devices=None, group=None, craft=None, air="none", steps=(1, 10), **top):
    """A 10 kg box on a circular orbit round a spherical Earth, at an equinox. A key set to None is left out."""
    design = {
        "mass": 10,
        "inertia": [0.08, 0.17, 0.11],
        "surface": {"model": "constant-cd", "cd": 2.2},
        "boxes": [{"size": [0.3, 0.1, 0.2]}],
        "devices": devices or {},
    }
    fleet = {
        "spacecraft": "box",
        "orbit": {"altitude": 500e3, "inclination": 1.0},
        "attitude_law": "prescribed",
    }
    fleet = {key: value for key, value in (fleet | (group or {})).items() if value is not None}
    table = {
        "epoch": "2024-03-20T03:00:00Z",
        "duration": 600,
        "steps": {"attitude": steps[0], "window": steps[1], "output": steps[1]},
        "environment": {"gravity": "point-mass", "atmosphere": air, "torques": []},
        "spacecraft": {"box": design | (craft or {})},
        "satellites": {"fleet": fleet},
    }
    return swarm.build(table | top)


def flown(case, **orders):
    simulation = swarm.Simulation(case)
    while not simulation.done:
        simulation.step(**orders)
    return simulation


def with_every_part():
    """Burns, duties, batteries that empty, a thruster that fails, and sightings of satellites on other hosts."""
    devices = {
        "thruster": THRUSTER | {"thrust_error": 0.03, "direction_error": 0.01, "impulse_bit": 1e-3},
        "power": {"cells": [{"face": "+y", "efficiency": 0.25}], "capacity": 3000, "bus": 2, "thruster": 9},
        "ranger": {"reach": 3000, "range_noise": 1, "dropout": 0.3},
    }
    group = {
        "count": 4,
        "spacing": 800,
        "high_drag": "best",
        "navigation": "kalman",
        "burns": [{"at": 900, "delta_v": [0.1, 0.2, 0], "satellites": [2]}],
        "duties": [{"point_at": "sun", "axis": [0, 1, 0], "battery": {"below": 0.5, "until": 0.9}}],
    }
    formation = {"safety_ellipses": 100, "law": "relative-orbit"}
    faults = [{"kind": "thruster", "satellites": [1], "start": 4000, "duration": 2000}]
    return scenario(
        devices, group, air=AIR, steps=(10, 60), duration=9000, formation=formation, faults=faults
    )
