"""Hosts that are sent only the frames in earshot, each in a thread, against one radio that is given them all."""

from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
import pytest

from comms.counts import combined
from comms.packets import HEADER_WORDS
from comms.radio import Radio
from comms.settings import Links
from comms.transport.endpoint import Endpoint
from environment.compute.joining import joined
from swarm.cluster.airwaves import InEarshot
from swarm.cluster.layout import Layout
from swarm.cluster.post import Post

COUNT, PERIOD, PERIODS = 420, 30.0, 6


def moments(seed):
    """A wavy line, in which the last block flies through the others and the first falls silent for a while."""
    draws = np.random.default_rng(seed)
    positions = draws.normal(size=(COUNT, 3)) + np.outer(np.arange(COUNT), [0.2, 0.3, 0.1]) + [7e6, 0, 0]
    for period in range(PERIODS):
        positions = positions + 0.3 * draws.normal(size=(COUNT, 3))
        positions[-COUNT // 7 :] -= [16.0, 24.0, 8.0]
        on_air = draws.random(COUNT) < 0.9
        on_air[{2: 0, 3: 2}.get(period, COUNT) : COUNT // 3] = False
        yield period * PERIOD, on_air, positions, draws.integers(1 << 40, size=(COUNT, HEADER_WORDS))


def listen(links, seed, first, last, airwaves=None):
    radio, inboxes = Radio(links, seed, COUNT, first, last, HEADER_WORDS, PERIOD), []
    for time, on_air, positions, frames in moments(seed):
        own = slice(first, last)
        sent = radio.transmit(time, on_air[own], positions[own], np.zeros((last - first, 4)))
        if airwaves:
            airwaves.broadcast(sent, frames[own], radio)
        radio.hear(time, *(airwaves.gather() if airwaves else (sent, frames)))
        starts, rows = radio.collect(time + PERIOD)
        inboxes.append([part.tolist() for part in np.split(radio.frames[rows[: starts[-1]]], starts[1:-1])])
    return inboxes, radio.counts, sorted(radio.link_events(np.inf).tolist())


@pytest.mark.parametrize(
    ("hosts", "limits"),
    [(2, {"neighbours": 1}), (7, {"neighbours": 8}), (9, {"neighbours": 4, "range": 2}), (5, {"range": 2})],
)
def test_hosts_hear_count_and_log_what_one_radio_does(hosts, limits):
    links, layout = Links.model_validate({"loss": 0.1, **limits}), Layout(COUNT, hosts, False)
    inboxes, counts, events = listen(links, hosts, 0, COUNT)
    endpoints = [Endpoint(host, "127.0.0.1", False) for host in range(hosts)]
    for endpoint in endpoints:
        endpoint.meet({each.number: each.contact for each in endpoints})

    def fly(host):
        return listen(links, hosts, *layout.block(host), InEarshot(layout, Post(endpoints[host], ""), links))

    with ThreadPoolExecutor(hosts) as pool:
        flights = [pool.submit(fly, host) for host in range(hosts)]
        try:
            their_inboxes, their_counts, their_events = zip(
                *(each.result(60) for each in flights), strict=True
            )
        finally:
            for host in range(hosts):
                endpoints[0].send(host, "stop", 0)
    for endpoint in endpoints:
        endpoint.close()
    assert [list(chain(*blocks)) for blocks in zip(*their_inboxes, strict=True)] == inboxes
    assert combined(joined(their_counts)).tolist() == counts[0].tolist()
    assert sorted(chain(*their_events)) == events and counts["delivered"] > COUNT
    every_frame = PERIODS * (COUNT - COUNT // hosts) * 8 * (HEADER_WORDS + 9)
    assert np.mean([endpoint.received for endpoint in endpoints]) < every_frame / 2
