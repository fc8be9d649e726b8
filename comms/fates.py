"""What becomes of one packet on its way to one receiver."""

import math
from functools import cache
from typing import Any

import numpy as np

from comms.counts import ARRIVES, BLOCKED, CHANNEL, CORRUPT, FAULT, LOSS, NANOSECONDS, QUEUE, count_drop
from comms.packets import size_in_bits
from comms.settings import Links
from environment.base.draws import stream, uniform
from environment.compute.copying import prefetch
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, record, words_of
from environment.compute.lanes import borrowed
from environment.compute.vectors import Vector, add_scaled, dot, subtract, vector
from environment.constants import EARTH_RADIUS, SPEED_OF_LIGHT

CUTS = fields(speaking=int, hearing=int, regions=int)
"""Bit masks of faults. A packet is lost if its sender's `speaking` shares a bit with its receiver's `hearing`.

A sound radio speaks `DEAF` and hears `MUTE`. `regions` has a bit for each region over which the radio fails.
"""
MUTE, DEAF = 1, 2

PENDING = np.dtype(
    (
        np.record,
        [
            ("receiver", np.int32),
            ("row", np.int32),  # in the store of packets
            ("arrives", float),
            ("made", float),  # when its first sender made it
            ("flipped", np.int32),  # a bit's index, or -1
            ("hops", np.int32),
        ],
    )
)
"""A packet on its way to a receiver."""

LONGEST_LIGHT_TIME = 2.0
"""The light time is capped at these seconds, which reach past the Moon, so that no packet is kept for ever."""
_AHEAD = 16  # pairs by which a sender's records are fetched before they are needed
DRAWS = 10
"""The draws that are set aside for each pair of packet and receiver."""
_RENEW, _LOSE, _FADE, _DUPLICATE, _CORRUPT, _FLIP, _JITTER = 0, 1, 2, 3, 4, 6, 8

_MODEL = fields(
    key=int,
    bits=int,
    period=float,
    air_time=float,
    timeout=float,
    reach2=float,  # the square of the range
    blocking_radius=float,
    loss=float,
    renewal=float,
    delay=float,
    jitter=float,
    duplicates=float,
    corruption=float,
)


@cache
def transmission_type(links: int) -> np.dtype[Any]:
    """Return what every host is told of a satellite in each period, if that chooses this many links on board."""
    return fields(
        on_air=bool,  # whether the satellite is there to send and listen
        position=3,  # true, inertial; for the link model alone
        attitude=4,
        sent=float,  # when the last bit leaves; infinite if the queue was full
        **({"tuned": np.dtype((np.int64, (links,)))} if links else {}),  # those that it listens to
    )


def split_tuning(transmissions: Records) -> tuple[Records, Array | None]:
    """Return the transmissions without `tuned`, so that kernels are compiled for one type alone, and that field."""
    plain = transmission_type(0)
    if transmissions.itemsize == plain.itemsize:
        return transmissions, None
    return words_of(transmissions)[:, : plain.itemsize // 8].copy().view(plain)[:, 0], transmissions["tuned"]


def link_model(links: Links, seed: int, words: int, period: float, timeout: float) -> Records:
    """Return the settings, as the one record that the kernels read."""
    return record(
        _MODEL,
        key=stream(seed, "links"),
        bits=size_in_bits(words),
        period=period,
        air_time=links.air_time(words),
        timeout=timeout,
        reach2=math.inf if links.range is None else links.range**2,
        blocking_radius=max(EARTH_RADIUS + links.grazing_height, 0.0),
        renewal=1.0 / (links.burst * (1.0 - links.loss)) if links.burst and links.loss < 1 else 1.0,
        **links.model_dump(include={"loss", "delay", "jitter", "duplicates", "corruption"}),
    )


@inline
def is_listed(pairs: Array, receiver: int, sender: int) -> bool:
    """Return whether a sorted list of `pair_keys` has this pair."""
    key, low, high = (np.int64(receiver) << 32) + sender, 0, len(pairs)
    while low < high:
        middle = (low + high) // 2
        if pairs[middle] == key:
            return True
        low, high = (middle + 1, high) if pairs[middle] < key else (low, middle)
    return False


def pair_keys(receivers: Array, senders: Array) -> Array:
    """Return one integer for each pair, which sorts by receiver and then by sender."""
    return (receivers.astype(np.int64) << 32) + senders


@inline
def is_cut(cuts: Records, down: Array, receiver: int, sender: int) -> bool:
    """Return whether a fault, or a trace that lists the pairs that are `down`, parts the two."""
    return (cuts[sender].speaking & cuts[receiver].hearing) != 0 or is_listed(down, receiver, sender)


@inline
def is_blocked(start: Vector, line: Vector, radius: float) -> bool:
    """Return whether the line from `start` passes through a sphere about the Earth's centre."""
    along, length2 = -dot(start, line), dot(line, line)
    if dot(start, start) - length2 > radius * radius or not 0.0 < along < length2:  # the first is a short cut
        return False
    lowest = add_scaled(start, along / length2, line)
    return dot(lowest, lowest) < radius * radius


@inline
def light_time(line: Vector) -> float:
    return min(math.sqrt(dot(line, line)) * (1.0 / SPEED_OF_LIGHT), LONGEST_LIGHT_TIME)


@inline
def random_fate(model: Record, receiver: int, tick: int, draws: int, chain: int, fading: float) -> int:
    """Return the fate that the channel and random loss give. `draws` are the packet's own, and `chain` the pair's."""
    if fading > 0.0 and uniform(model.key, receiver, tick, draws + _FADE) < fading:
        return CHANNEL
    if model.loss > 0.0 and _is_lost(model, receiver, tick, chain if model.renewal < 1.0 else draws):
        return LOSS
    return ARRIVES


@inline
def _is_lost(model: Record, receiver: int, tick: int, draws: int) -> bool:
    """Return whether a Gilbert-Elliott chain is in its bad state. The chain has no stored state.

    At each period the chain is drawn afresh with chance `renewal`, and otherwise stays as it was. So its state
    is that of the last renewal, which keyed draws can look back for.
    """
    while (
        model.renewal < 1.0
        and tick > 0
        and uniform(model.key, receiver, tick, draws + _RENEW) >= model.renewal
    ):
        tick -= 1
    return uniform(model.key, receiver, tick, draws + _LOSE) < model.loss


@inline
def is_doubled(model: Record, receiver: int, tick: int, draws: int) -> bool:
    return (
        model.duplicates > 0.0 and uniform(model.key, receiver, tick, draws + _DUPLICATE) < model.duplicates
    )


@inline
def is_damaged(model: Record, receiver: int, tick: int, draws: int) -> bool:
    return model.corruption > 0.0 and uniform(model.key, receiver, tick, draws + _CORRUPT) < model.corruption


@inline
def processed(model: Record, received: float, receiver: int, tick: int, draws: int) -> float:
    """Return when a packet whose last bit came in at `received` can be read."""
    ready = received + model.delay
    if model.jitter > 0.0:
        ready += model.jitter * uniform(model.key, receiver, tick, draws + _JITTER)
    return ready


@kernel
def judge(
    transmissions: Records,
    cuts: Records,
    down: Array,
    receivers: Array,
    senders: Array,
    fates: Array,
    arrivals: Array,
    fading: Array,
    models: Records,
    time: float,
    first_row: int,
    pending: Records,
    totals: Records,
) -> int:
    """Count each pair's packet as dropped, or add it to `pending`. Returns how many were added.

    `fates` comes marked where there is interference. It leaves with every pair's fate, and `arrivals` with the
    time of those that arrive whole.
    """
    cuts, down, model, counts, used = borrowed(cuts), borrowed(down), models[0], totals[0], 0
    tick = round(time / model.period)
    counts.sent += len(senders)
    for pair in range(len(senders)):
        receiver, sender, fate = receivers[pair], senders[pair], int(fates[pair])
        soon = senders[min(pair + _AHEAD, len(senders) - 1)]
        prefetch(transmissions, soon, 1)
        prefetch(cuts, soon, 1)
        source, draws = transmissions[sender], sender * DRAWS
        start = vector(source.position)
        line = subtract(transmissions[receiver].position, start)
        if source.sent == math.inf:
            fate = QUEUE
        elif is_cut(cuts, down, receiver, sender):
            fate = FAULT
        elif is_blocked(start, line, model.blocking_radius):
            fate = BLOCKED
        elif fate == ARRIVES:
            fate = random_fate(model, receiver, tick, draws, draws, fading[pair] if len(fading) else 0.0)
        if fate != ARRIVES:
            fates[pair] = fate
            count_drop(counts, fate)
            continue
        twice, received, earliest = (
            is_doubled(model, receiver, tick, draws),
            source.sent + light_time(line),
            math.inf,
        )
        counts.duplicated += twice
        for copy in range(1 + twice):
            entry = pending[used]
            entry.receiver, entry.row, entry.made, entry.hops = receiver, first_row + sender, time, 1
            entry.arrives, entry.flipped = processed(model, received, receiver, tick, draws + copy), -1
            if is_damaged(model, receiver, tick, draws + copy):
                entry.flipped = int(model.bits * uniform(model.key, receiver, tick, draws + _FLIP + copy))
            else:
                earliest = min(earliest, entry.arrives)
            used += 1
        fates[pair], arrivals[pair] = ARRIVES if earliest < math.inf else CORRUPT, earliest
    return used


@kernel
def deliver(pending: Records, time: float, first: int, starts: Array, rows: Array, totals: Records) -> int:
    """Sort the packets that have arrived by receiver, and close up the rest. Returns how many those are."""
    for entry in pending:
        starts[entry.receiver - first] += entry.arrives <= time
    for index in range(1, len(starts)):
        starts[index] += starts[index - 1]
    counts, hops, most_hops, slowest, seconds, nanoseconds = totals[0], 0, 0, 0, 0, 0
    for index in range(len(pending) - 1, -1, -1):
        entry = pending[index]
        if entry.arrives <= time:
            starts[entry.receiver - first] -= 1
            rows[starts[entry.receiver - first]] = entry.row
            latency = int((entry.arrives - entry.made) * NANOSECONDS + 0.5)
            hops, most_hops, slowest = hops + entry.hops, max(most_hops, entry.hops), max(slowest, latency)
            seconds, nanoseconds = seconds + latency // NANOSECONDS, nanoseconds + latency % NANOSECONDS
    nanoseconds += counts.latency_ns
    counts.latency_s += seconds + nanoseconds // NANOSECONDS
    counts.latency_ns, counts.most_latency_ns = (
        nanoseconds % NANOSECONDS,
        max(counts.most_latency_ns, slowest),
    )
    counts.hops, counts.most_hops = counts.hops + hops, max(counts.most_hops, most_hops)
    waiting = 0
    for entry in pending:
        if not entry.arrives <= time:
            pending[waiting] = entry
            waiting += 1
    counts.delivered += len(pending) - waiting
    counts.in_flight = waiting
    return waiting
