"""How a segment's Parquet parts get from a scribe to the driver.

A scribe on the driver's own node leaves them in a folder of drafts, from which the driver renames them. Any other
sends them: a small part whole, and a large one a chunk ahead of the disk, so that the driver holds little of it.
"""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa

from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from comms.transport.wire import Message
from environment.base.streaming import Draft, Stream, StreamWriter, chunks_of
from environment.compute.kernels import Array
from swarm.cluster.layout import DRIVER
from swarm.cluster.post import Post
from swarm.simulation.state import State, prefixed, under

_SMALL = 1 << 18  # bytes, up to which a part travels whole with the message that announces it


class Courier:
    """It delivers a scribe's parts. `drafts` is the driver's folder for them, if the scribe is on its node."""

    def __init__(self, post: Post, drafts: Path | None) -> None:
        self._post, self._drafts, self._writer = post, drafts, StreamWriter()

    def deliver(self, segment: int, parts: Mapping[str, pa.Buffer], arrays: State, **note: object) -> None:
        """Announce the parts in a message `written`, with these further arrays and notes, and see them over."""
        contents = {name: np.frombuffer(content, np.uint8) for name, content in parts.items()}
        stamps = {name: (len(content), zlib.crc32(content.data)) for name, content in contents.items()}
        drafts = {name: path for name in contents if (path := self._leave(segment, name, contents[name]))}
        unsent = {name: content for name, content in contents.items() if name not in drafts}
        small = {name: content for name, content in unsent.items() if len(content) <= _SMALL}
        self._post.send(
            DRIVER, "written", segment, arrays | prefixed("part", small), stamps=stamps, drafts=drafts, **note
        )
        for name, content in unsent.items():
            for chunk in () if name in small else chunks_of(content):
                self._post.send(DRIVER, "chunk", segment, {"bytes": chunk})
                self._post.take("taken", segment, DRIVER)

    def _leave(self, segment: int, name: str, content: Array) -> str | None:
        """Write a draft and return its path, or None if that fails. A full disk is then for the driver to meet."""
        if not self._drafts:
            return None
        path = self._drafts / f"{name}-{segment}"
        try:
            self._writer.write(path, chunks_of(content))
        except OSError:
            with suppress(OSError):
                path.unlink()
            return None
        return str(path)


def delivered(message: Message, endpoint: Endpoint, mailbox: Mailbox) -> dict[str, Array | Stream | Draft]:
    """Return, for the driver, the parts that a message `written` announces. They must be stored in this order."""

    def chunks(size: int) -> Iterator[Array]:
        while size > 0:
            chunk = mailbox.take("chunk", message.step, message.sender).arrays["bytes"]
            endpoint.send(message.sender, "taken", message.step)
            size -= len(chunk)
            yield chunk

    small, drafts = under("part", message.arrays), message.note["drafts"]
    parts: dict[str, Array | Stream | Draft] = {}
    for name, (size, checksum) in message.note["stamps"].items():
        if name in drafts:
            parts[name] = Draft(size, checksum, Path(drafts[name]))
        else:
            parts[name] = small[name] if name in small else Stream(size, checksum, chunks(size))
    return parts
