"""Where a run's time and traffic go as hosts are added, and what follows for many more."""

import math
import tempfile
import time
from pathlib import Path

import numpy as np

from comms.radio import Radio
from environment.compute.kernels import records
from experiments.benchmark.adjacent import benchmark
from swarm.analysis.recorder import Recorder
from swarm.cluster import ray_session
from swarm.cluster.layout import Layout
from swarm.driver.runner import run_scenario
from swarm.output.encoding import encoded
from swarm.setup.mission import Mission
from swarm.simulation.embedded import EmbeddedEngine

EACH_HOST = 10_000  # satellites
_SECONDS = 900


def hosts(rounds: int, sizes: list[int] | None) -> None:
    """Fly on Ray, and project from the most hosts. Checkpoints are off, since their number depends on wall time."""
    with ray_session(None, 2):
        for number in sizes or (2, 4, 8):
            scenario = benchmark(number * EACH_HOST, _SECONDS, **{"links.survey": _SECONDS})
            with tempfile.TemporaryDirectory() as folder:
                results = run_scenario(
                    scenario, Path(folder), workers=number, checkpoint_every=math.inf, durable=False
                )
                timings = results.summary["timings"]
            periods, steps = _SECONDS / scenario.link_period, number * EACH_HOST * timings["timed_s"]
            print(
                f"{number} hosts: a host is sent {timings['received_bytes'] / periods / 1e3:.1f} kB in a link period "
                f"at most; the driver has {timings['driver_cpu_s'] / timings['cpu_s']:.1%} of "
                f"{timings['cpu_s'] / steps * 1e9:.0f} ns a step",
                flush=True,
            )
    _project(timings["driver_cpu_s"] / timings["cpu_s"])


def _project(drivers_share: float) -> None:
    flying, writing, scanning = _shares()
    storing = drivers_share * (flying + writing)
    print(
        f"In ns a step: flying {flying * 1e9:.0f}, writing up {writing * 1e9:.0f}, storing {storing * 1e9:.1f}, "
        f"and every host again {scanning * 1e9:.2f}"
    )
    for cores in (64, 512):
        layouts = (Layout.of(number * EACH_HOST, number) for number in range(cores, 0, -1))
        layout = next(layout for layout in layouts if len(layout.actors) < cores)
        slowest = max(flying / layout.hosts + scanning, writing / layout.scribes, storing)
        print(
            f"Projected to {cores} cores, with {layout.hosts} hosts and {layout.scribes} scribes: "
            f"{(flying + writing) / slowest:.0f} times one core"
        )


def _shares() -> tuple[float, float, float]:
    """CPU seconds a step: to fly, to write up, and for a host to pass over the satellites that it cannot hear."""
    mission = Mission(scenario := benchmark(EACH_HOST, 1800))
    engine, clock, spent = EmbeddedEngine(mission, None), mission.clock, np.zeros(2)
    with tempfile.TemporaryDirectory() as folder:
        recorder = Recorder(mission, Path(folder))
        for segment in range(clock.segments):
            moments = [time.process_time()]
            report = engine.fly(segment)
            moments.append(time.process_time())
            encoded(segment, recorder.tables(segment, report, clock.windows))
            spent += np.diff([*moments, time.process_time()]) * (segment > 0)  # the first loads the kernels
    flying, writing = spent / (EACH_HOST * clock.ticks * (clock.windows - clock.segment_every))
    count, words = 100 * EACH_HOST, mission.network.words
    radio = Radio(scenario.links, 0, count, 0, 1, words, scenario.link_period)
    nobody = radio.transmit(0.0, np.zeros(1, bool), np.zeros((1, 3)), np.zeros((1, 4)))
    silence = records(count, nobody.dtype), np.zeros((0, words), np.int64), slice(0)
    for _ in range(3):
        began = time.process_time()
        radio.hear(0.0, *silence)
    return flying, writing, (time.process_time() - began) / (count * scenario.link_period / clock.step)
