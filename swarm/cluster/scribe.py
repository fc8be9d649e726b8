"""A scribe: it scores a large run's segments and encodes them, so that the driver has only to store them."""

import time
from pathlib import Path

import numpy as np

from environment.compute.kernels import Array
from swarm.analysis.recorder import Recorder
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.post import Post
from swarm.output.encoding import encoded
from swarm.setup.mission import Mission
from swarm.simulation.engine import ending_of
from swarm.simulation.samples import Readout
from swarm.simulation.state import State, prefixed


def write_up(mission: Mission, layout: Layout, post: Post, start: int, carried: State) -> None:
    """Scribes take the segments from `start` in turn. Each hands what a recorder carries to the next."""
    recorder, clock, cpu = Recorder(mission, Path()), mission.clock, 0.0
    for segment in range(start, clock.segments):
        if layout.scribe_of(segment) != post.number:
            continue
        reports = [post.take("readout", segment, host).arrays for host in range(layout.hosts)]
        report, cpu = Readout.merged([Readout(**arrays) for arrays in reports]), cpu or time.process_time()
        del reports
        post.window, post.preparing = clock.windows_of(segment).stop, post.preparing + 1
        if segment > start:
            carried = dict(post.take("carried", segment, layout.scribe_of(segment - 1)).arrays)
        for name, array in recorder.carried().items():
            array[...] = carried.get(name, array)

        def hand_on(following: int = segment + 1, alerts: Array = report.samples["alerts"][-1]) -> None:
            post.send(
                layout.scribe_of(following),
                "carried",
                following,
                {"slip": recorder.slip.copy(), "alerts": alerts},
            )

        ending = ending_of(clock, segment, report)
        tables = recorder.tables(segment, report, ending.until, scored=hand_on)
        parts = {name: np.frombuffer(content, np.uint8) for name, content in encoded(segment, tables).items()}
        arrays = prefixed("parts", parts) | prefixed(
            "carried", {name: array.copy() for name, array in recorder.carried().items()}
        )
        post.preparing -= 1
        post.send(DRIVER, "report", segment, arrays, cpu=time.process_time() - cpu, ending=ending)
        del report, tables
    post.take("stop", 0, DRIVER)
