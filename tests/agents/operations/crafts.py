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
