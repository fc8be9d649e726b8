"""A host's way to the other actors when each is in a Ray worker."""

import numpy as np

from comms.earshot import is_local
from comms.settings import Links
from environment.compute.kernels import Array, Records
from swarm.cluster.airwaves import InEarshot, ToAll
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.post import Post


class ZmqPort:
    """A host's `Port` over ZeroMQ. An array that is sent without a copy is not changed before its answer has come."""

    def __init__(self, layout: Layout, post: Post, links: Links) -> None:
        self._post, self._keeper = post, layout.keeper(post.number)
        self._hosts = range(layout.hosts)
        self._flows: Records | None = None
        self._is_flying = False
        is_selective = not layout.has_environment_actor and is_local(links)
        airwaves = InEarshot(layout, post, links) if is_selective else ToAll(layout, post)
        self.broadcast, self.gather = airwaves.broadcast, airwaves.gather

    def forecast(self, window: int) -> Records:
        """Return the first window's flows. A later segment starts with those that the one before ended with."""
        if self._flows is None:
            self._flows = self._take_flows(window)
        return self._flows

    def advance(self, window: int, impulses: Records) -> Records:
        self._post.send(self._keeper, "impulses", window, {"impulses": impulses})
        self._flows = self._take_flows(window + 1)
        return self._flows

    def reached(self, window: int) -> None:
        self._post.window = window
        if not self._is_flying:
            self._is_flying = True
            self._post.send(DRIVER, "flying", window, usage=self._post.usage())

    def locate(self, window: int, positions: Array) -> Array:
        own = {"positions": positions}
        for host in self._hosts:
            if host != self._post.number:
                self._post.send(host, "positions", window, own)
        parts = [
            own if host == self._post.number else self._post.take("positions", window, host).arrays
            for host in self._hosts
        ]
        return np.concatenate([part["positions"] for part in parts])

    def contact(self, window: int, tracking: Records) -> tuple[Records, Array]:
        self._post.send(DRIVER, "tracking", window, {"tracking": tracking})
        answer = self._post.take("uploads", window, DRIVER).arrays
        return answer["uploads"], answer["arrived"]

    def _take_flows(self, window: int) -> Records:
        return self._post.take("flows", window, self._keeper).arrays["flows"]
