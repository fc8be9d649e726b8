"""How frames travel between hosts: each to all, or only to those that could hear it."""

import numpy as np

from comms.earshot import Earshot
from comms.fates import transmission_type
from comms.packets import as_words
from comms.radio import Radio
from comms.settings import Links
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, records
from swarm.cluster.layout import Layout
from swarm.cluster.post import Post
from swarm.simulation.port import Heard


class ToAll:
    """The `broadcast` and `gather` of a host's `Port`."""

    def __init__(self, layout: Layout, post: Post) -> None:
        self._layout, self._post, self._round = layout, post, 0
        self._others = [host for host in range(layout.hosts) if host != post.number]

    def broadcast(self, transmissions: Records, frames: Array, radio: Radio) -> None:
        self._keep(transmissions, frames)
        for host in self._others:
            self._post.send(host, "frames", self._round, self._own)

    def gather(self) -> Heard:
        parts = [self._take("frames", host) for host in self._others]
        parts.insert(self._post.number, self._own)
        return Heard(
            joined([part["transmissions"] for part in parts]), joined([part["frames"] for part in parts])
        )

    def _keep(self, transmissions: Records, frames: Array) -> None:
        self._round += 1
        self._own = {"transmissions": joined([transmissions]), "frames": frames.copy()}

    def _take(self, kind: str, host: int) -> dict[str, Array]:
        return dict(self._post.take(kind, self._round, host).arrays)


class InEarshot(ToAll):
    """Each host says where it listens and whose links it follows, and is sent just those satellites' frames."""

    def __init__(self, layout: Layout, post: Post, links: Links) -> None:
        super().__init__(layout, post)
        self._first, self._last = layout.block(post.number)
        self._earshot = Earshot(links, self._last - self._first)
        self._air, self._heard = records(layout.count, transmission_type(0)), np.zeros(0, np.int64)

    def broadcast(self, transmissions: Records, frames: Array, radio: Radio) -> None:
        self._keep(transmissions, frames)
        boxes, followed = (
            self._earshot.boxes(transmissions["position"], transmissions["on_air"]),
            radio.followed(),
        )
        for host in self._others:
            theirs = followed[slice(*np.searchsorted(followed, self._layout.block(host)))]
            self._post.send(host, "earshot", self._round, {"boxes": boxes, "followed": theirs})

    def gather(self) -> Heard:
        """A satellite whose frame does not come seems to be off the air."""
        for host in self._others:
            wish = self._take("earshot", host)
            wanted = self._earshot.inside(wish["boxes"])
            wanted[wish["followed"] - self._first] = True
            rows = np.flatnonzero(wanted)
            chosen = {
                "numbers": self._first + rows,
                **{name: array[rows] for name, array in self._own.items()},
            }
            self._post.send(host, "frames", self._round, chosen if len(rows) else {})
        parts = [part for host in self._others if (part := self._take("frames", host))]
        parts.append({"numbers": np.arange(self._first, self._last), **self._own})
        self._air["on_air"][self._heard] = False
        self._heard = np.concatenate([part["numbers"] for part in parts])
        as_words(self._air)[self._heard] = np.concatenate([as_words(part["transmissions"]) for part in parts])
        return Heard(self._air, np.concatenate([part["frames"] for part in parts]), self._heard)
