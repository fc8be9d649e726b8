"""Access to a shared channel: when a packet leaves, and whether another overlaps it at a receiver."""

import math

import numpy as np

from comms.counts import INTERFERENCE
from comms.fates import LONGEST_LIGHT_TIME, is_blocked, is_cut, is_listed, light_time
from comms.settings import Links
from environment.base.draws import stream, uniform
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, record
from environment.compute.lanes import borrowed
from environment.compute.vectors import dot, subtract, vector
from environment.constants import SPEED_OF_LIGHT

IDEAL, ALOHA, TDMA = range(3)

_ACCESS = fields(
    method=int,
    key=int,
    backoff=float,
    slots=int,  # in a round
    slot=float,  # s: a packet and its guard time
    rounds=int,  # in a period
    drift=float,
    sync=float,  # s between the settings of the clocks
)
_MOMENT, _CLOCK, _BACKOFF = range(3)  # the draws of a satellite; each origin has its own backoff
_ROUNDING = 1e-9  # s: packets that only touch do not overlap


def access_plan(links: Links, seed: int, count: int, words: int, period: float) -> Records:
    """Return the rules of access for `count` satellites. Raise ValueError if their packets cannot fit in a period."""
    air_time, slots = links.air_time(words), links.slots or count
    if air_time > period and (links.access != "ideal" or links.hops > 1):
        raise ValueError(
            f"a packet takes {air_time:.4g} s to send, which is longer than the period of {period:g} s. "
            "Raise links.period or links.bit_rate."
        )
    slot = air_time + (links.guard or 0.0)
    rounds = 1
    if links.access == "tdma":
        if slots * slot > period + _ROUNDING:
            raise ValueError(
                f"{slots} slots of {slot:.4g} s take {slots * slot:.4g} s, and the period is {period:g} s. "
                f"Raise links.period or links.bit_rate{', or lower links.guard' if links.guard else ''}."
            )
        if links.hops > 1:  # with no guard given, it is at least as long as a packet where there is room
            rounds = math.floor((period + _ROUNDING) / (slots * (2 * slot if links.guard is None else slot)))
            rounds = max(min(rounds, count) if links.guard is None else rounds, 1)
        if links.guard is None:
            slot = period / (slots * rounds)
    return record(
        _ACCESS,
        method=("ideal", "aloha", "tdma").index(links.access),
        key=stream(seed, "access"),
        backoff=links.backoff_for(period),
        slots=slots,
        slot=slot,
        rounds=rounds,
        drift=links.clock_drift,
        sync=links.clock_sync or math.inf,
    )


@inline
def own_frame_ready(access: Record, model: Record, number: int, tick: int, time: float) -> float:
    """Return when a satellite's own packet, made at the start `time` of period `tick`, goes to its transmitter."""
    return (
        time + model.period * uniform(access.key, number, tick, _MOMENT) if access.method == ALOHA else time
    )


@inline
def relay_wait(access: Record, number: int, tick: int, origin: int) -> float:
    """Return how long a relay holds a packet. Under ALOHA that is random, or all that heard it would send at once."""
    return (
        access.backoff * uniform(access.key, number, tick, _BACKOFF + origin)
        if access.method == ALOHA
        else 0.0
    )


@inline
def next_start(access: Record, model: Record, number: int, ready: float, time: float) -> float:
    """Return the first moment from `ready` at which a satellite may send, by its clock in the period from `time`."""
    if access.method != TDMA:
        return ready
    rate = access.drift * (2.0 * uniform(access.key, number, 0, _CLOCK) - 1.0)
    since_set = (
        time - access.sync * math.floor(time / access.sync + 1e-12) if access.sync < math.inf else time
    )
    offset = (number % access.slots) * access.slot + 0.5 * (access.slot - model.air_time) + rate * since_set
    periods = math.floor((ready - _ROUNDING - offset) / model.period)
    first, length = periods * model.period + offset, access.slots * access.slot
    turn = math.ceil((ready - _ROUNDING - first) / length)
    return max(first + (turn * length if turn < access.rounds else model.period), ready)


@inline
def overlaps(
    model: Record,
    transmissions: Records,
    cuts: Records,
    down: Array,
    graph: Array,
    receiver: int,
    first_bit: float,
    other: int,
    start: float,
) -> bool:
    """Return whether what `other` sends from `start` spoils a packet that reaches a receiver from `first_bit` on.

    A receiver that sends spoils it too. `graph` lists the only pairs that hear each other, if it has any.
    """
    source = vector(transmissions[other].position)
    line = subtract(transmissions[receiver].position, source)
    if not abs(start + light_time(line) - first_bit) < model.air_time - _ROUNDING:
        return False
    return other == receiver or (
        dot(line, line) <= model.reach2
        and not is_cut(cuts, down, receiver, other)
        and not is_blocked(source, line, model.blocking_radius)
        and (len(graph) == 0 or is_listed(graph, receiver, other))
    )


@inline
def longest_light_time(model: Record, transmissions: Records) -> float:
    """Return a bound on the light time between any two that can hear each other."""
    diagonal2 = 0.0
    for axis in range(3):
        low, high = math.inf, -math.inf
        for transmission in transmissions:
            if transmission.on_air:
                low, high = min(low, transmission.position[axis]), max(high, transmission.position[axis])
        diagonal2 += max(high - low, 0.0) ** 2
    return min(math.sqrt(min(diagonal2, model.reach2)) / SPEED_OF_LIGHT, LONGEST_LIGHT_TIME)


@kernel
def own_starts(plans: Records, models: Records, first: int, count: int, time: float, shift: int) -> Array:
    """Return when the own packets of `count` satellites from `first` begin to leave.

    That is in the period that lies `shift` periods after the one that begins at `time`.
    """
    access, model, starts = plans[0], models[0], np.empty(count)
    tick, time = round(time / model.period) + shift, time + shift * model.period
    for index in range(count):
        ready = own_frame_ready(access, model, first + index, tick, time)
        starts[index] = next_start(access, model, first + index, ready, time) if tick >= 0 else -math.inf
    return starts


def mark_interference(
    plan: Records,
    model: Records,
    time: float,
    transmissions: Records,
    cuts: Records,
    down: Array,
    graph: Array,
    pairs: tuple[Array, Array],
    fates: Array,
) -> None:
    """Mark the `fates` of the pairs whose packet is overlapped, where each satellite sends one packet a period.

    Keyed draws give the moments of the periods before and after, so packets collide across a period's ends too.
    """
    starts = np.concatenate([own_starts(plan, model, 0, len(cuts), time, shift) for shift in (0, -1, 1)])
    _mark(model, transmissions, cuts, down, graph, starts, np.argsort(starts, kind="stable"), *pairs, fates)


@kernel
def _mark(
    models: Records,
    transmissions: Records,
    cuts: Records,
    down: Array,
    graph: Array,
    starts: Array,
    order: Array,
    receivers: Array,
    senders: Array,
    fates: Array,
) -> None:
    """Mark each pair whose packet is overlapped. `starts` has three periods of starts, and `order` sorts them."""
    transmissions, cuts = borrowed(transmissions), borrowed(cuts)
    down, graph = borrowed(down), borrowed(graph)
    model, count = models[0], len(transmissions)
    window = model.air_time + longest_light_time(model, transmissions)
    # The packets that start within the window of a sender's own are those from `low` to `high` in the order.
    low, high, owners = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(len(order), np.int64)
    below = above = 0
    for rank in range(len(order)):
        owners[rank] = order[rank] % count
        if order[rank] < count:
            while starts[order[below]] < starts[order[rank]] - window:
                below += 1
            while above < len(order) and starts[order[above]] <= starts[order[rank]] + window:
                above += 1
            low[order[rank]], high[order[rank]] = below, above
    for pair in range(len(senders)):
        receiver, sender = receivers[pair], senders[pair]
        if high[sender] - low[sender] == 1:
            continue
        line = subtract(transmissions[receiver].position, vector(transmissions[sender].position))
        first_bit = starts[sender] + light_time(line)
        for rank in range(low[sender], high[sender]):
            other, start = owners[rank], starts[order[rank]]
            if (
                other != sender
                and transmissions[other].on_air
                and overlaps(model, transmissions, cuts, down, graph, receiver, first_bit, other, start)
            ):
                fates[pair] = INTERFERENCE
                break
