"""Scribes score a large run's segments and encode their Parquet parts, so that the driver only stores them."""

from collections.abc import Mapping
from pathlib import Path

from environment.compute.kernels import Array
from swarm.analysis.recorder import Recorder
from swarm.cluster.delivery import Courier
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.post import Post
from swarm.output.encoding import encoded
from swarm.setup.mission import Mission
from swarm.simulation.engine import ending_of
from swarm.simulation.samples import Readout
from swarm.simulation.state import prefixed


class Scribe:
    """The scribes take the segments in turn. Each hands what its recorder carries to the next."""

    def __init__(self, mission: Mission, layout: Layout, post: Post, drafts: Path | None) -> None:
        self._clock, self._layout, self._post = mission.clock, layout, post
        self._recorder = Recorder(mission, Path())
        self._courier = Courier(post, drafts)

    def serve(self, start: int, carried: Mapping[str, Array]) -> None:
        """Write up this scribe's segments from `start`. `carried` is the recorder's state there, unless at time 0."""
        self._carry(carried)
        for segment in range(start, self._clock.segments):
            if self._layout.scribe_of(segment) == self._post.number:
                self._write_up(segment, is_first=segment == start)
        self._post.take("stop", 0, DRIVER)

    def _write_up(self, segment: int, is_first: bool) -> None:
        layout, post, recorder = self._layout, self._post, self._recorder
        messages = [post.take("readout", segment, host) for host in range(layout.hosts)]
        notes = [message.note for message in messages]
        post.window = self._clock.windows_of(segment).stop
        post.preparing += 1
        readout = Readout.merged([Readout(**message.arrays) for message in messages])
        del messages
        if not is_first:
            self._carry(post.take("carried", segment, layout.scribe_of(segment - 1)).arrays)

        def hand_on() -> None:
            carried = {"slip": recorder.slip.copy(), "alerts": readout.samples["alerts"][-1]}
            post.send(layout.scribe_of(segment + 1), "carried", segment + 1, carried)

        ending = ending_of(self._clock, segment, readout)
        parts = encoded(segment, recorder.tables(segment, readout, ending.until, scored=hand_on))
        carried = recorder.carried() if notes[0]["wants_state"] else {}
        arrays = prefixed("carried", {name: array.copy() for name, array in carried.items()})
        usages = [*(note["usage"] for note in notes), post.usage()]
        self._courier.deliver(segment, parts, arrays, ending=ending, usages=usages)
        post.preparing -= 1

    def _carry(self, carried: Mapping[str, Array]) -> None:
        for name, array in self._recorder.carried().items():
            array[...] = carried.get(name, array)
