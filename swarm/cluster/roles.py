"""What a host and an environment actor do inside their Ray actors. docs/cluster.md lists the messages."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count

import numpy as np

from comms.earshot import is_local
from comms.settings import Links
from environment.compute.blas import one_blas_thread
from environment.compute.kernels import Array, Records
from swarm.cluster.airwaves import InEarshot, ToAll
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.post import Post
from swarm.cluster.scribe import write_up
from swarm.scenario import Scenario
from swarm.setup.mission import Mission
from swarm.simulation.embedded import Orbits
from swarm.simulation.host import Host
from swarm.simulation.state import host_state, merged, prefixed, restore_host, under


def play(scenario: Scenario, segment_every: int, layout: Layout, post: Post) -> None:
    """Serve until the driver says stop."""
    mission = Mission(scenario)
    mission.clock = replace(mission.clock, segment_every=segment_every)
    with one_blas_thread():
        if post.number in layout.fliers:
            (_fly_host if post.number < layout.hosts else _serve_environment)(mission, layout, post)
        else:
            start, carried = _await_start(mission, post)
            write_up(mission, layout, post, start, dict(carried))


def _fly_host(mission: Mission, layout: Layout, post: Post) -> None:
    first, last = layout.block(post.number)
    orbits = None if layout.environments else Orbits(mission, mission.environment(), first, last)
    host, port = (
        Host(mission, first, last, orbits),
        ZmqPort(layout, post, mission.scenario.links),
    )
    start, saved = _await_start(mission, post)
    if saved:
        restore_host(mission, host, saved)
        if orbits:
            orbits.restore(saved["orbits"])
    del saved
    for segment, wants_state in _orders(post, start):
        arrays = prefixed("report", vars(host.fly(segment, port)))
        if layout.scribes:
            post.send(layout.scribe_of(segment), "readout", segment, under("report", arrays))
            arrays = {}
        if wants_state:
            arrays |= prefixed("state", host_state(mission, host) | (orbits.state() if orbits else {}))
        post.send(
            DRIVER,
            "report",
            segment,
            arrays,
            cpu=time.process_time() - port.startup_cpu,
            received=post.received,
        )


def _serve_environment(mission: Mission, layout: Layout, post: Post) -> None:
    """All of its hosts go through each window together, so that models which cache by time do not thrash."""
    environment, cpu = mission.environment(), 0.0
    blocks = {
        host: Orbits(mission, environment, *layout.block(host)) for host in layout.served_by(post.number)
    }
    start, saved = _await_start(mission, post)
    for host, orbits in blocks.items():
        if saved:
            orbits.restore(saved[f"orbits.{host}"])
        post.send(host, "flows", post.window, {"flows": orbits.forecast(post.window)})
    for segment, wants_state in _orders(post, start):
        for window in mission.clock.windows_of(segment):
            post.window = window
            for host, orbits in blocks.items():
                impulses = post.take("impulses", window, host).arrays["impulses"]
                post.send(host, "flows", window + 1, {"flows": orbits.advance(window, impulses)})
            cpu = cpu or time.process_time()
        state = merged(orbits.state() for orbits in blocks.values()) if wants_state else {}
        post.send(DRIVER, "report", segment, prefixed("state", state), cpu=time.process_time() - cpu)


def _await_start(mission: Mission, post: Post) -> tuple[int, Mapping[str, Array]]:
    """The first segment to fly, and this actor's share of the checkpoint, if there is one."""
    post.send(DRIVER, "ready", 0)
    post.preparing -= 1
    message = post.take("start", 0, DRIVER)
    post.window = mission.clock.windows_of(message.note["segment"]).start
    return message.note["segment"], message.arrays


def _orders(post: Post, start: int) -> Iterator[tuple[int, bool]]:
    for segment in count(start):
        yield segment, post.take("fly", segment, DRIVER).note["wants_state"]


class ZmqPort:
    """A host's `Port`. An array that is sent without a copy is not changed before its answer has come."""

    def __init__(self, layout: Layout, post: Post, links: Links) -> None:
        self._post, self._keeper = post, layout.keeper(post.number)
        self._hosts = range(layout.hosts)
        self._flows: Records | None = None
        selective = not layout.environments and is_local(links)
        airwaves = InEarshot(layout, post, links) if selective else ToAll(layout, post)
        self.broadcast, self.gather, self.startup_cpu = airwaves.broadcast, airwaves.gather, 0.0

    def forecast(self, window: int) -> Records:
        """A segment starts with the forecast that the one before ended with."""
        if self._flows is None:
            self._flows = self._take_flows(window)
        return self._flows

    def advance(self, window: int, impulses: Records) -> Records:
        self._post.send(self._keeper, "impulses", window, {"impulses": impulses})
        self._flows = self._take_flows(window + 1)
        return self._flows

    def reached(self, window: int) -> None:
        self._post.window = window
        if not self.startup_cpu:
            self.startup_cpu = time.process_time()
            self._post.send(DRIVER, "flying", window)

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
