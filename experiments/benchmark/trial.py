"""One timed run, in a process of its own. It prints its figures as JSON."""

import json
import resource
import sys
import time
from typing import Any

import swarm
from swarm.setup.mission import Mission


def trial(overrides: dict[str, Any], workers: int = 0, basilisk: float = 0.0) -> dict[str, float]:
    """Fly `benchmark`; or, for `basilisk` seconds, its dynamics in Basilisk. Start-up is kept apart."""
    scenario = swarm.load("benchmark", overrides)
    if basilisk:
        from experiments.benchmark.basilisk import fly_in_basilisk

        mission = Mission(scenario)
        cpu, _ = fly_in_basilisk(mission, mission.count, basilisk)
        return {"steps": mission.count * basilisk / scenario.steps.attitude, "cpu_s": cpu}
    warm_up = {**overrides, "satellites.fleet.count": 256, "duration": "1 h"}
    swarm.run("benchmark", warm_up)  # loads the kernels, and the libraries that the recorder uses
    cpu = time.process_time()
    summary = swarm.run(scenario, workers=workers).summary
    return {
        "steps": summary["satellites"] * scenario.duration / scenario.steps.attitude,
        "cpu_s": time.process_time() - cpu,
        "wall_s": summary["timings"]["wall_s"],
        "peak_bytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        * (1 if sys.platform == "darwin" else 1024),
    }


if __name__ == "__main__":
    print(json.dumps(trial(**json.loads(sys.argv[1]))))
