"""Relaying: each satellite passes on, once, every packet that is news to it and has hops left (flooding).

A packet crosses many links within a period, so this is a simulation of discrete events at the links' own time
scale. Every host runs all of it, from the same inputs, and counts only for its own satellites.
"""

import numpy as np

from comms.access import IDEAL, longest_light_time, next_start, overlaps, own_frame_ready, relay_wait
from comms.counts import ARRIVES, BLOCKED, CORRUPT, FAULT, INTERFERENCE, QUEUE, count_drop
from comms.fates import (
    DRAWS,
    LONGEST_LIGHT_TIME,
    PENDING,
    is_blocked,
    is_cut,
    is_damaged,
    is_doubled,
    light_time,
    processed,
    random_fate,
)
from comms.relay_events import EVENT, READY, RECEIVED, REFUSED, STARTS, pop, push
from environment.compute.joining import joined
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, record, records
from environment.compute.lanes import borrowed
from environment.compute.vectors import subtract, vector

_BURST = fields(start=float, node=int)  # a packet on the air, which may interfere with others
_NOTE = fields(receiver=int, sender=int, fate=int, arrives=float)  # a first hop, for the log of links
_PERIOD = fields(
    time=float,
    tick=int,
    first=int,
    last=int,
    most_hops=int,
    shelves=int,  # the periods for which the radio's store keeps a packet
    # How much of each list is in use.
    events=int,
    bursts=int,
    notes=int,
    pending=int,
)
_LISTS = {"events": EVENT, "bursts": _BURST, "notes": _NOTE, "pending": PENDING}


class Relay:
    """The relays of all `count` satellites, as the host of those from `first` to `last` needs them."""

    def __init__(
        self, plan: Records, model: Records, hops: int, shelves: int, count: int, first: int, last: int
    ) -> None:
        self._plan, self._model, self._first = plan, model, first
        self._now = record(_PERIOD, first=first, last=last, most_hops=hops, shelves=shelves)
        self._lists = {name: records(0, kind) for name, kind in _LISTS.items()}
        self._newest = np.full((count, count), -1, np.int32)  # the newest tick that a node has of an origin
        self._free_at = np.zeros(count)

    def flood(
        self,
        time: float,
        air: tuple[Array, ...],
        receivers: Array,
        senders: Array,
        fading: Array,
        counts: Records,
    ) -> tuple[Records, tuple[Array, Array, Array, Array]]:
        """Run the period from `time`. `air` is the transmissions, cuts, pairs that are down, and graph.

        Returns the packets now on their way to the own satellites, and the first hops as `LinkLog` takes them.
        """
        now, model, count = self._now[0], self._model[0], len(self._free_at)
        now.time, now.tick, now.notes, now.pending = time, round(time / model.period), 0, 0
        bursts = self._in_use("bursts")
        self._fill("bursts", bursts[bursts["start"] > time - 2 * (model.air_time + LONGEST_LIGHT_TIME)])
        order = np.argsort(senders, kind="stable")
        firsts, hearers = np.searchsorted(senders[order], np.arange(count + 1)), receivers[order]
        transmissions, cuts, down, graph = air
        fading, lists = fading[order] if len(fading) else fading, self._lists
        self._make_room(count + 1)
        _originate(lists["events"], self._now, self._plan, self._model, transmissions)
        while not _flood(
            self._now,
            self._plan,
            self._model,
            transmissions,
            cuts,
            down,
            graph,
            firsts,
            hearers,
            fading,
            self._newest,
            self._free_at,
            lists["events"],
            lists["bursts"],
            lists["notes"],
            lists["pending"],
            counts,
        ):
            self._make_room(count + 1)
        notes = self._in_use("notes")
        notes = notes[np.argsort(notes["receiver"], kind="stable")]
        first_hops = notes["receiver"].copy(), notes["sender"].copy(), notes["fate"].astype(np.int8)
        return self._in_use("pending").copy(), (*first_hops, notes["arrives"].copy())

    def state(self) -> dict[str, Array]:
        """Return the relays' state for a checkpoint. It is the same on every host, so only the first gives any rows."""
        arrays = {name: self._in_use(name) for name in ("events", "bursts")}
        arrays |= {"newest": self._newest, "free_at": self._free_at}
        return {name: array[:0] if self._first else array for name, array in arrays.items()}

    def restore(self, state: dict[str, Array]) -> None:
        self._newest[...], self._free_at[...] = state["newest"], state["free_at"]
        for name in ("events", "bursts"):
            self._fill(name, state[name].astype(_LISTS[name]))

    def _in_use(self, name: str) -> Records:
        return self._lists[name][: self._now[name][0]]

    def _fill(self, name: str, rows: Records) -> None:
        self._lists[name], self._now[name] = rows, len(rows)

    def _make_room(self, room: int) -> None:
        for name, rows in self._lists.items():
            if len(rows) < self._now[name][0] + room:
                self._lists[name] = joined([rows, records(len(rows) + 2 * room, _LISTS[name])])


@kernel
def _originate(
    events: Records, periods: Records, plans: Records, models: Records, transmissions: Records
) -> None:
    """Add the event of each satellite's own packet for this period."""
    now = periods[0]
    for node in range(len(transmissions)):
        if transmissions[node].on_air:
            ready = own_frame_ready(plans[0], models[0], node, now.tick, now.time)
            push(events, now, ready, (READY, node, node, node, now.tick, 1, ARRIVES))


@kernel
def _flood(
    periods: Records,
    plans: Records,
    models: Records,
    transmissions: Records,
    cuts: Records,
    down: Array,
    graph: Array,
    firsts: Array,
    hearers: Array,
    fading: Array,
    newest: Array,
    free_at: Array,
    events: Records,
    bursts: Records,
    notes: Records,
    pending: Records,
    totals: Records,
) -> bool:
    """Handle the events of this period in order of time. Returns False if it stopped for want of room.

    Those that hear node i are `hearers[firsts[i] : firsts[i + 1]]`.
    """
    transmissions, cuts = borrowed(transmissions), borrowed(cuts)
    down, graph = borrowed(down), borrowed(graph)
    events, bursts = borrowed(events), borrowed(bursts)
    now, access, model, counts, count = periods[0], plans[0], models[0], totals[0], len(transmissions)
    window = 2.0 * model.air_time + longest_light_time(model, transmissions)
    while now.events > 0 and events[0].time < now.time + model.period:
        if (
            now.events + count >= len(events)
            or now.bursts == len(bursts)
            or now.notes == len(notes)
            or now.pending == len(pending)
        ):
            return False
        top = events[0]
        time, kind, node, sender = top.time, top.kind, top.node, top.sender
        origin, tick, hops, fate = top.origin, top.tick, top.hops, top.fate
        pop(events, now)
        is_own = now.first <= node < now.last

        # A packet waits for its transmitter. It is refused if it is relayed and would wait over a period, or if it
        # could arrive after its shelf in the store has been used again.
        if kind == READY:
            start = next_start(access, model, node, max(time, free_at[node]), now.time)
            kind, outlives = STARTS, (tick + now.shelves) * model.period - model.period
            ends = start + model.air_time + LONGEST_LIGHT_TIME + model.delay + model.jitter
            if (hops > 1 and start > time + model.period) or ends > outlives:
                kind, start = REFUSED, time
            else:
                free_at[node] = start + model.air_time
            if start > time:
                push(events, now, start, (kind, node, node, origin, tick, hops, ARRIVES))
                continue

        # A packet that starts, or is refused, gets an event and a fate at each receiver to which it may be news.
        if kind != RECEIVED:
            if kind == STARTS and transmissions[node].on_air:
                counts.bits += model.bits * is_own
                if access.method != IDEAL:
                    bursts[now.bursts].start, bursts[now.bursts].node = time, node
                    now.bursts += 1
            source = vector(transmissions[node].position)
            for pair in range(firsts[node], firsts[node + 1]):
                receiver = hearers[pair]
                if hops > 1 and (receiver == origin or newest[receiver, origin] >= tick):
                    counts.redundant += kind == STARTS and now.first <= receiver < now.last
                    continue
                line = subtract(transmissions[receiver].position, source)
                draws = _draws(now, node, origin, tick, count)
                if kind == REFUSED:
                    fate = QUEUE
                elif is_cut(cuts, down, receiver, node):
                    fate = FAULT
                elif is_blocked(source, line, model.blocking_radius):
                    fate = BLOCKED
                else:
                    faded = fading[pair] if len(fading) else 0.0
                    fate = random_fate(model, receiver, now.tick, draws, node * DRAWS, faded)
                received = time + model.air_time + light_time(line)
                push(events, now, received, (RECEIVED, receiver, node, origin, tick, hops, fate))
            continue

        # Its last bit has come, so interference can be judged. If it is news and whole, it is kept and passed on.
        draws = _draws(now, sender, origin, tick, count)
        is_news = newest[node, origin] < tick
        if (is_news or hops == 1) and not QUEUE <= fate <= BLOCKED:
            for index in range(now.bursts - 1, -1, -1):
                other, start = bursts[index].node, bursts[index].start
                if start < time - window:
                    break
                first_bit = time - model.air_time
                if other != sender and overlaps(
                    model, transmissions, cuts, down, graph, node, first_bit, other, start
                ):
                    fate = INTERFERENCE
                    break
        if fate == ARRIVES and is_damaged(model, node, now.tick, draws):
            fate = CORRUPT
        arrives = processed(model, time, node, now.tick, draws)
        if is_own and hops == 1:
            note = notes[now.notes]
            note.receiver, note.sender, note.fate, note.arrives = node, sender, fate, arrives
            now.notes += 1
        if not is_news:
            counts.redundant += is_own and fate != QUEUE
            continue
        counts.sent += is_own
        if fate != ARRIVES:
            if is_own:
                count_drop(counts, fate)
            continue
        newest[node, origin] = tick
        if is_own:
            counts.redundant += is_doubled(model, node, now.tick, draws)
            entry = pending[now.pending]
            entry.receiver, entry.row, entry.flipped = node, (tick % now.shelves) * count + origin, -1
            entry.arrives, entry.made, entry.hops = arrives, tick * model.period, hops
            now.pending += 1
        if hops < now.most_hops:
            ready = arrives + relay_wait(access, node, tick, origin)
            push(events, now, ready, (READY, node, node, origin, tick, hops + 1, ARRIVES))
    return True


@inline
def _draws(now: Record, sender: int, origin: int, tick: int, count: int) -> int:
    """Return the first of the draws for a copy in this period.

    A satellite's own packet has those that it has unrelayed.
    """
    return (sender + count * ((origin - sender) % count + count * (now.tick - tick))) * DRAWS
