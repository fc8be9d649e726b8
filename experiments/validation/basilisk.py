"""Three flights against trajectories that Basilisk computed: `python -m experiments.validation.basilisk`.

It needs no peer installed. `basilisk_reference` makes the trajectories.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

import swarm
from environment.compute.vectors import between, norm

REFERENCE = Path(__file__).with_name("basilisk.json")
TIMES = {"j2": (21600, 43200, 86400), "drag": (21600, 43200, 86400), "tumbling": (3000, 6000, 11400)}


def scenario_of(case: str, window: float) -> swarm.Scenario:
    """Return an 18 kg box with a sail: in vacuum, under drag at a fixed attitude, or tumbling under torques."""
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
            "duration": max(TIMES[case]),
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
    """Return the largest differences of position, in metres, and of attitude, in radians, at the listed times."""
    results = swarm.run(scenario_of(case, window))
    rows, theirs = np.searchsorted(results.times, TIMES[case]), json.loads(REFERENCE.read_text("utf-8"))[case]
    misses = results.states()[rows, 0, :3] - theirs["position_m"]
    flown, wanted = results.array("states", "qx", "qy", "qz", "qw")[rows, 0], theirs["attitude"]
    angle = max(2 * math.asin(norm(between(a, b))) for a, b in zip(flown, wanted, strict=True))
    return float(np.linalg.norm(misses, axis=1).max()), angle


if __name__ == "__main__":
    for name in TIMES:
        for length in (300, 150, 60, 30, 10):
            print("{:9} window {:3} s: {:.2g} m, {:.2g} rad".format(name, length, *residuals(name, length)))
