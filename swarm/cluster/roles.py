"""What the hosts and the environment actor do inside their Ray workers. docs/cluster.md lists the messages."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from comms.transport.wire import Message
from environment.compute.blas import one_blas_thread
from environment.compute.joining import joined
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.port import ZmqPort
from swarm.cluster.post import Post
from swarm.cluster.scribe import Scribe
from swarm.scenario import Scenario
from swarm.setup.mission import Mission
from swarm.simulation.embedded import Orbits
from swarm.simulation.host import Host
from swarm.simulation.state import copied, host_state, restore_host


def play(
    scenario: Scenario, segment_every: int, layout: Layout, post: Post, scribes_post: Post | None = None
) -> None:
    """Play the role of the actor that has `post`, beside this worker's scribe, until the driver says stop."""
    mission = Mission(scenario)
    mission.clock = replace(mission.clock, segment_every=segment_every)
    with one_blas_thread():
        if scribes_post:
            threading.Thread(target=_write_up, args=(mission, layout, scribes_post), daemon=True).start()
        if post.number < layout.hosts:
            _fly_host(mission, layout, post)
        else:
            _serve_environment(mission, layout, post)


def _fly_host(mission: Mission, layout: Layout, post: Post) -> None:
    first, last = layout.block(post.number)
    orbits = None if layout.has_environment_actor else Orbits(mission, mission.environment(), first, last)
    host, port = Host(mission, first, last, orbits), ZmqPort(layout, post, mission.scenario.links)
    start = _await_start(mission, post)
    first_segment = start.note["segment"]
    if start.arrays:
        restore_host(mission, host, start.arrays)
        if orbits:
            orbits.restore(start.arrays["orbits"])
    del start
    for segment, wants_state in _orders(post, first_segment):
        readout = vars(host.fly(segment, port))
        reader = layout.scribe_of(segment) if layout.scribes else DRIVER
        post.send(reader, "readout", segment, readout, usage=post.usage(), wants_state=wants_state)
        del readout
        if wants_state:
            pieces = host_state(mission, host) | (orbits.state() if orbits else {})
            post.send(DRIVER, "state", segment, copied(pieces))
            del pieces


def _serve_environment(mission: Mission, layout: Layout, post: Post) -> None:
    """Take all the hosts through each window together, so that models which cache by time do not thrash."""
    environment = mission.environment()
    blocks = [Orbits(mission, environment, *layout.block(host)) for host in range(layout.hosts)]
    start = _await_start(mission, post)
    first_window = post.window
    for host, orbits in enumerate(blocks):
        if start.arrays:
            orbits.restore(start.arrays["orbits"][slice(*layout.block(host))])
        post.send(host, "flows", first_window, {"flows": orbits.forecast(first_window)})
    for segment, wants_state in _orders(post, start.note["segment"]):
        for window in mission.clock.windows_of(segment):
            post.window = window
            for host, orbits in enumerate(blocks):
                impulses = post.take("impulses", window, host).arrays["impulses"]
                post.send(host, "flows", window + 1, {"flows": orbits.advance(window, impulses)})
            if window == first_window:
                post.send(DRIVER, "flying", window + 1, usage=post.usage())
        post.send(DRIVER, "readout", segment, usage=post.usage())
        if wants_state:
            post.send(DRIVER, "state", segment, {"orbits": joined([each.block.orbits for each in blocks])})


def _write_up(mission: Mission, layout: Layout, post: Post) -> None:
    with post.reporting_failure():
        start = _await_start(mission, post)
        drafts = Path(start.note["drafts"]) if start.note["drafts"] else None
        Scribe(mission, layout, post, drafts).serve(start.note["segment"], start.arrays)


def _await_start(mission: Mission, post: Post) -> Message:
    """Return the order to start. It names the first `segment`, and holds this actor's share of a checkpoint."""
    post.send(DRIVER, "ready", 0)
    post.preparing -= 1
    message = post.take("start", 0, DRIVER)
    post.window = mission.clock.windows_of(message.note["segment"]).start
    return message


def _orders(post: Post, start: int) -> Iterator[tuple[int, bool]]:
    """Yield each segment as the driver orders it, and whether the driver wants the state after it."""
    for segment in count(start):
        yield segment, post.take("fly", segment, DRIVER).note["wants_state"]
