"""What stepping costs beside `run`: `python -m experiments.benchmark.stepping`."""

import time
from collections.abc import Callable
from itertools import count
from statistics import median

import numpy as np

import swarm

_SATELLITES, _REPEATS, _RESETS = 16, 7, 50


def cpu_time(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the CPU seconds that one call of `work` takes."""
    started = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - started) / repeats


def main() -> None:
    scenario = swarm.load("benchmark", {"satellites.fleet.count": _SATELLITES})
    simulation, drag, seeds = swarm.Simulation(scenario), np.full(_SATELLITES, 0.4), count(2)

    def fly(steered: bool) -> None:
        simulation.reset()
        while not simulation.done:
            if steered:
                simulation.observe()
            simulation.step(drag if steered else None)

    def ratios() -> tuple[float, ...]:
        run, stepped = cpu_time(lambda: swarm.run(scenario)), cpu_time(lambda: fly(False))
        step = stepped * simulation.period / scenario.duration
        same, new = (
            cpu_time(simulation.reset, _RESETS),
            cpu_time(lambda: simulation.reset(next(seeds)), _RESETS),
        )
        return stepped / run, cpu_time(lambda: fly(True)) / run, same / step, new / step

    ratios()  # this one loads the kernels
    stepped, steered, same, new = map(median, zip(*(ratios() for _ in range(_REPEATS)), strict=True))
    print(
        f"Stepping takes {stepped:.2f} of the CPU time of run, and {steered:.2f} with observations and orders."
    )
    print(f"A reset takes as long as {same:.1f} steps, and {new:.1f} with a new seed.")


if __name__ == "__main__":
    main()
