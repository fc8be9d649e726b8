"""Makes basilisk.json, with Basilisk installed: `python -m experiments.validation.basilisk_reference`.

Basilisk holds the density through each step, which is an error of first order. So each case is flown at two steps,
and extrapolated to none. The file keeps how far that moved the finer flight.
"""

from importlib.metadata import version
from typing import Any

import numpy as np

from environment.base.folders import write_json
from experiments.benchmark.basilisk import Twin
from experiments.validation.basilisk import REFERENCE, TIMES, scenario_of
from swarm.setup.mission import Mission

_STEPS = {"j2": 1.0, "drag": 0.5, "tumbling": 0.1}  # s, of the coarser flight


def reference(case: str) -> dict[str, Any]:
    mission, flights = Mission(scenario_of(case, 10)), []
    for step in (_STEPS[case], 0.5 * _STEPS[case]):
        twin = Twin(mission, 1, step)
        flights.append(np.array([np.hstack(twin.fly_until(time))[0] for time in TIMES[case]]))
    coarse, fine = flights
    coarse[:, 3:] *= np.sign(np.sum(coarse[:, 3:] * fine[:, 3:], axis=1, keepdims=True))
    best = 2.0 * fine - coarse
    return {
        "time_s": TIMES[case],
        "position_m": best[:, :3].round(5),
        "attitude": (best[:, 3:] / np.linalg.norm(best[:, 3:], axis=1, keepdims=True)).round(10),
        "extrapolated_by_m": round(float(np.linalg.norm((best - fine)[:, :3], axis=1).max()), 5),
    }


if __name__ == "__main__":
    write_json(REFERENCE, {"basilisk": version("bsk"), **{case: reference(case) for case in TIMES}})
