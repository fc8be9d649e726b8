"""Three flights against trajectories that Basilisk 2.12.1 computed: `python -m experiments.validation.basilisk`.

Basilisk's runs were extrapolated to zero step, and agree with an independent DOP853 integration to 3 mm.
"""

import math
from typing import Any

import numpy as np

import swarm
from environment.compute.vectors import between, norm

POSITIONS = {
    "j2": {
        21600: (6239651.7721, -1648471.6993, -1899439.818),
        43200: (4845873.9493, -3033121.3436, -3542767.495),
        86400: (261134.9636, -4199795.0877, -5240108.8278),
    },
    "drag": {
        21600: (6244359.5196, -1639855.2742, -1888416.6839),
        43200: (4885629.01, -3006822.1088, -3507295.4205),
        86400: (499741.1737, -4202594.0279, -5216516.8929),
    },
    "tumbling": {
        3000: (-6423645.7864, -1207262.8505, -1546248.4793),
        6000: (5585722.9427, 2308352.5133, 2952079.8425),
        11400: (5917002.4279, 1945770.017, 2539708.6815),
    },
}
"""Metres, inertial, by case and by seconds."""

ATTITUDES = {
    3000: (0.11176133, -0.31622166, -0.72097342, 0.60639145),
    6000: (0.84274686, 0.05582758, -0.00295332, 0.53539918),
    11400: (-0.66487065, -0.53967434, 0.50086797, 0.12581695),
}
"""Of the tumbling case."""


def scenario_of(case: str, window: float) -> swarm.Scenario:
    """An 18 kg box with a sail: in vacuum, under drag at a fixed attitude, or tumbling under torques."""
    tumbling = case == "tumbling"
    air = {
        "model": "exponential",
        "density": 7e-12,
        "altitude": 350e3,
        "scale_height": 53e3,
        "corotating": False,
    }
    probe: dict[str, Any] = {
        "mass": 18,
        "inertia": [0.3, 0.36, 0.22],
        "surface": {"model": "constant-cd", "cd": 2.2},
        "shadowing": False,
        "spin_damping": False,
        "boxes": [{"size": [0.2, 0.3, 0.4], "centre": [0.005, -0.01, 0.008]}],
        "plates": [{"size": [1, 1], "normal": [0, 1, 0], "centre": [0, -0.02, 0.01]}],
    }
    start = {
        "position": [6728137.0, 0, 0],
        "velocity": [0, 4780.974335539477, 6032.088377948078],
        "attitude": [10 / 57, 20 / 57, -30 / 57, 43 / 57],
        "rate": [0.01, -0.02, 0.03] if tumbling else [0, 0, 0],
    }
    return swarm.build(
        {
            "epoch": "2024-03-20T00:00:00Z",
            "duration": max(POSITIONS[case]),
            "steps": {"window": window, "attitude": 0.1 if tumbling else min(window, 10), "output": 600},
            "environment": {
                "gravity": "j2",
                "atmosphere": "none" if case == "j2" else air,
                "torques": ["aerodynamic", "gravity-gradient"] if tumbling else [],
            },
            "spacecraft": {"probe": probe},
            "satellites": {"fleet": {"spacecraft": "probe", **start}},
        }
    )


def residuals(case: str, window: float) -> tuple[float, float]:
    """The largest differences of position, in metres, and of attitude, in radians, at the listed times."""
    results = swarm.run(scenario_of(case, window))
    rows = np.searchsorted(results.times, list(POSITIONS[case]))
    misses = results.states()[rows, 0, :3] - list(POSITIONS[case].values())
    flown = results.array("states", "qx", "qy", "qz", "qw")[rows, 0]
    wanted = (
        ATTITUDES.values()
        if case == "tumbling"
        else [scenario_of(case, window).satellites["fleet"].attitude] * 3
    )
    angle = max(2 * math.asin(norm(between(a, b))) for a, b in zip(flown, wanted, strict=True))
    return float(np.linalg.norm(misses, axis=1).max()), angle


if __name__ == "__main__":
    for name in POSITIONS:
        for length in (300, 150, 60, 30, 10):
            print("{:9} window {:3} s: {:.2g} m, {:.2g} rad".format(name, length, *residuals(name, length)))
