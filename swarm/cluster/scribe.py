"""Scribes score a large run's segments and encode their Parquet parts, so that the driver only stores them."""

import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from comms.transport.wire import Message
from environment.base.streaming import CHUNK, Stream
from environment.compute.kernels import Array
from swarm.analysis.recorder import Recorder
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.post import Post
from swarm.output.encoding import encoded
from swarm.setup.mission import Mission
from swarm.simulation.engine import Ending, Written, ending_of
from swarm.simulation.samples import Readout
from swarm.simulation.state import prefixed, under

_SMALL = 1 << 18  # bytes, up to which a part travels whole with the message that announces it


class Scribe:
    """The scribes take the segments in turn. Each hands what its recorder carries to the next."""

    def __init__(self, mission: Mission, layout: Layout, post: Post) -> None:
        self._clock, self._layout, self._post = mission.clock, layout, post
        self._recorder = Recorder(mission, Path())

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
        contents = {name: np.frombuffer(content, np.uint8) for name, content in parts.items()}
        stamps = {name: (len(content), zlib.crc32(content.data)) for name, content in contents.items()}
        arrays = prefixed("part", {name: part for name, part in contents.items() if len(part) <= _SMALL})
        if notes[0]["wants_state"]:
            arrays |= prefixed("carried", {name: array.copy() for name, array in recorder.carried().items()})
        post.preparing -= 1
        usages = [*(note["usage"] for note in notes), post.usage()]
        post.send(DRIVER, "written", segment, arrays, stamps=stamps, ending=ending, usages=usages)
        for content in contents.values():
            for offset in range(0, len(content), CHUNK) if len(content) > _SMALL else ():
                post.send(DRIVER, "chunk", segment, {"bytes": content[offset : offset + CHUNK]})
                post.take("taken", segment, DRIVER)

    def _carry(self, carried: Mapping[str, Array]) -> None:
        for name, array in self._recorder.carried().items():
            array[...] = carried.get(name, array)


def as_written(message: Message, endpoint: Endpoint, mailbox: Mailbox) -> Written:
    """Return, for the driver, the segment that a scribe's message announces. Its parts must be stored in order.

    A large part comes one chunk ahead of the disk, so the driver holds little of it however large the swarm is.
    """

    def chunks(size: int) -> Iterator[Array]:
        for _ in range(0, size, CHUNK):
            chunk = mailbox.take("chunk", message.step, message.sender).arrays["bytes"]
            endpoint.send(message.sender, "taken", message.step)
            yield chunk

    small = under("part", message.arrays)
    parts = {
        name: small[name] if name in small else Stream(size, checksum, chunks(size))
        for name, (size, checksum) in message.note["stamps"].items()
    }
    return Written(parts, under("carried", message.arrays), Ending(*message.note["ending"]))
