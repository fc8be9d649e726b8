"""Comparisons of processor time. The cases take turns in one process, since a machine's speed wanders."""

import importlib.util
import math
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import swarm
from environment.compute.kernels import Array
from swarm.scenario import Scenario

_CLOUD_SPACING = 400.0  # m between neighbours, as in the line


def benchmark(count: int, seconds: float, **more: Any) -> Scenario:
    return swarm.load("benchmark", {"satellites.fleet.count": count, "duration": seconds, **more})


def in_turns(cases: list[Callable[[], Any]], rounds: int) -> Array:
    """Run the cases in turn, and return their CPU seconds as [round, case]."""
    spent = np.empty((rounds, len(cases)))
    for row, column in np.ndindex(spent.shape):
        began = time.process_time()
        cases[column]()
        spent[row, column] = time.process_time() - began
    return spent


def spread(ratios: Array) -> str:
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


def against_jax(rounds: int, sizes: list[int] | None) -> None:
    if not importlib.util.find_spec("jax"):
        print('JAX is not installed: pip install ".[peers]"')
        return
    os.environ["JAX_PLATFORMS"] = "cpu"
    if hasattr(os, "sched_setaffinity"):  # on several cores, XLA's threads would spend time in waiting
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    from experiments.benchmark.jax_peer import flights

    for count in sizes or (2, 10, 100, 1000):
        minutes = min(360, 360_000 // count)  # the scenario's own 6 h, up to 1,000 satellites
        swarm.run(benchmark(count, 1800))  # loads the kernels
        theirs = flights(count, minutes)
        quicker = theirs[int(in_turns(theirs, 1).argmin())]
        spent = in_turns([partial(swarm.run, benchmark(count, 60 * minutes)), quicker], rounds)
        ours, jax = count * 60 * minutes / np.median(spent, axis=0)
        print(
            f"{count} satellites: {ours:,.0f} steps per CPU-second, JAX {jax:,.0f}; "
            f"the ratio is {spread(spent[:, 1] / spent[:, 0])}",
            flush=True,
        )


def sweeps(rounds: int, sizes: list[int] | None) -> None:
    def sweep(seeds: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            swarm.sweep(benchmark(4, 5400), {}, out=folder, seeds=seeds, keep=False)

    swarm.run(benchmark(400, 1800))
    sweep(1)
    for seeds in sizes or (100,):
        spent = in_turns([partial(sweep, seeds), partial(swarm.run, benchmark(4 * seeds, 5400))], rounds)
        many, one = np.median(spent, axis=0)
        print(
            f"{seeds} seeds of 4 satellites for 90 minutes: {many:.2f} s; one run of {4 * seeds}: {one:.2f} s; "
            f"the ratio is {spread(spent[:, 0] / spent[:, 1])}"
        )


def shaped(shape: str, count: int, seconds: float) -> Scenario:
    """Return `benchmark` as a "line", a Walker "shell", or a "cloud" of closed relative orbits."""
    if shape == "line":
        return benchmark(count, seconds)
    loose: dict[str, Any] = {"satellites.fleet.formed": False}
    if shape == "shell":
        planes = next(planes for planes in range(math.isqrt(count), 0, -1) if count % planes == 0)
        return benchmark(
            count, seconds, **loose, **{"satellites.fleet.walker": {"planes": planes, "phasing": 1}}
        )
    rate, half = 1.144e-3, 0.5 * _CLOUD_SPACING * count ** (1 / 3)  # rad/s at 350 km
    along, across, up, sideways, rising = np.random.default_rng(1).uniform(-half, half, (5, count))
    states = np.column_stack([along, across, up, -2 * rate * up, rate * sideways, rate * rising])
    return benchmark(count, seconds, **loose, **{"satellites.fleet.relative_states": states.tolist()})


def shapes(rounds: int, sizes: list[int] | None) -> None:
    """A step's cost leaves out the start-up, in which the cloud's list of states is read and stored."""
    swarm.run(benchmark(1000, 1800))
    for count in sizes or (10_000, 100_000):
        scenarios = [
            shaped(shape, count, 1800 if count <= 10_000 else 600) for shape in ("line", "shell", "cloud")
        ]
        timings = [swarm.run(scenario).summary["timings"] for _ in range(rounds) for scenario in scenarios]
        steps = np.reshape([each["cpu_s"] / each["timed_s"] / count for each in timings], (rounds, -1))
        print(
            f"{count} satellites: a step in a line takes {np.median(steps[:, 0]) * 1e9:.0f} ns; in a shell "
            f"{spread(steps[:, 1] / steps[:, 0])} times that, and in a cloud {spread(steps[:, 2] / steps[:, 0])}",
            flush=True,
        )
