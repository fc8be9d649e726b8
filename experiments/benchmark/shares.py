"""Where a run's time and traffic go as hosts are added, and what follows for many more."""

import math
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from comms.radio import Radio
from environment.compute.kernels import records
from environment.constants import EARTH_RADIUS
from experiments.benchmark.adjacent import benchmark
from swarm.analysis.recorder import Recorder
from swarm.cluster import ray_session
from swarm.cluster.layout import Layout
from swarm.driver.runner import run_scenario
from swarm.output.encoding import encoded
from swarm.scenario import Scenario
from swarm.setup.mission import Mission
from swarm.simulation.embedded import EmbeddedEngine

EACH_HOST = 10_000  # satellites
_SECONDS = 1800  # of the line, which then has one survey of its links
_CIRCLE_SECONDS = 300  # enough to count the circle's bytes
_CIRCLE = 2 * math.pi * (EARTH_RADIUS + 350e3)  # m, the length of the orbit of `benchmark`
_CORES = (64, 512)


class _Costs(NamedTuple):
    """CPU seconds for each step of a satellite, in one process."""

    flying: float
    writing: float  # to score and encode
    passing: float  # for a host to pass over a satellite that it cannot hear


class _Shares(NamedTuple):
    """CPU seconds for each step of a satellite, on Ray."""

    workers: float
    driver: float


def hosts(rounds: int, sizes: list[int] | None) -> None:
    """Fly on Ray, and project from the last number of hosts.

    The line's first and last hosts have one neighbouring block, and the others two. In a line that is stretched
    until it closes into a circle, every host has two, even if there are only two hosts.
    """
    with ray_session(None, 2):
        for number in sizes or (2, 4, 8):
            count = number * EACH_HOST
            print(f"{number} hosts. Each receives, in kB for a link period:")
            _fly("in a circle", _circle(count), number)
            on_one_node = _shares(_fly("in a line", benchmark(count, _SECONDS), number), count)
        print(f"{number} hosts, whose scribes send their parts to the driver as they would from other nodes:")
        on_many = _shares(_fly("in a line", benchmark(count, _SECONDS), number, shares_disk=False), count)
    _project(number, {"one machine": on_one_node, "many nodes": on_many})


def _shares(timings: dict[str, float], count: int) -> _Shares:
    """Print and return where the CPU time of a run of `count` satellites went. Its attitude step is a second."""
    in_all, driver = (timings[name] / (count * timings["timed_s"]) for name in ("cpu_s", "driver_cpu_s"))
    print(
        f"  The driver has {driver / in_all:.1%} of the line's CPU time: {driver * 1e9:.1f} of {in_all * 1e9:.0f} ns "
        f"a step. The run had {timings['cpu_s'] / timings['wall_s']:.2f} of a core.",
        flush=True,
    )
    return _Shares(in_all - driver, driver)


def _circle(count: int) -> Scenario:
    """Return the line, stretched until its ends meet. J2 is left out, as it would set them 30 km apart sideways."""
    changes = {"formation.spacing": _CIRCLE / count, "environment.gravity": "point-mass"}
    return benchmark(count, _CIRCLE_SECONDS, **changes)


def _fly(title: str, scenario: Scenario, number: int, shares_disk: bool = True) -> dict[str, float]:
    """Print what each actor receives, and return the timings. Checkpoints are off, as they go by wall time."""
    with tempfile.TemporaryDirectory() as folder:
        summary = run_scenario(
            scenario,
            Path(folder),
            workers=number,
            checkpoint_every=math.inf,
            durable=False,
            shares_disk=shares_disk,
        ).summary
    periods = scenario.duration / scenario.link_period
    received = [actor.get("received_bytes", 0) / periods / 1e3 for actor in summary["actors"]]
    each_host = ", ".join(f"{size:.1f}" for size in received[:number])
    each_scribe = ", ".join(f"{size:,.0f}" for size in received[number:])
    print(f"  {title}, {each_host}; and each scribe {each_scribe or 'is absent'}", flush=True)
    return summary["timings"]


def _project(number: int, measured: dict[str, _Shares]) -> None:
    """Print the gain on many cores, from what was `measured` on `number` hosts for each kind of cluster."""
    alone = _costs_alone()
    print(
        f"In ns a step, one process flies in {alone.flying * 1e9:.0f}, and scores and encodes in "
        f"{alone.writing * 1e9:.0f}. A host passes over a satellite that it cannot hear in {alone.passing * 1e9:.2f}."
    )
    for cores in _CORES:
        layouts = (Layout.of(hosts * EACH_HOST, hosts) for hosts in range(cores, 0, -1))
        layout = next(layout for layout in layouts if len(layout.actors) < cores)
        print(f"Projected to {cores} cores, with {layout.hosts} hosts and {layout.scribes} scribes:")
        for kind, shares in measured.items():
            flying = shares.workers - alone.writing - number * alone.passing
            times = {
                "hosts": flying / layout.hosts + alone.passing,
                "scribes": alone.writing / layout.scribes,
                "driver": shares.driver,
            }
            slowest = max(times, key=times.__getitem__)
            gain = (alone.flying + alone.writing) / times[slowest]
            print(f"  on {kind}, {gain:.0f} times one core, limited by the {slowest}")


def _costs_alone() -> _Costs:
    mission = Mission(benchmark(EACH_HOST, 2 * _SECONDS))
    engine, recorder, clock = EmbeddedEngine(mission, None), Recorder(mission, Path()), mission.clock
    flying = writing = 0.0
    for segment in range(clock.segments):
        began = time.process_time()
        readout = engine.fly(segment)
        flown = time.process_time()
        encoded(segment, recorder.tables(segment, readout, clock.windows))
        if segment:  # The first loads the kernels.
            flying, writing = flying + flown - began, writing + time.process_time() - flown
    steps = EACH_HOST * clock.ticks * (clock.windows - clock.segment_every)
    return _Costs(flying / steps, writing / steps, _cost_of_passing(mission))


def _cost_of_passing(mission: Mission) -> float:
    """Time a radio that serves one satellite of a million, all of which seem to be off the air."""
    scenario, count, words = mission.scenario, 1_000_000, mission.network.words
    radio = Radio(scenario.links, 0, count, 0, 1, words, scenario.link_period)
    one = radio.transmit(0.0, np.zeros(1, bool), np.zeros((1, 3)), np.zeros((1, 4)))
    silence, no_frames = records(count, one.dtype), np.zeros((0, words), np.int64)
    for _ in range(3):  # The last is timed, as the first ones load kernels and touch memory.
        began = time.process_time()
        radio.hear(0.0, silence, no_frames, slice(0))
    return (time.process_time() - began) / (count * scenario.link_period / mission.clock.step)
