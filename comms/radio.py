"""The simulated link, for one host's satellites: their transmit queues, and the fate of packets sent to them."""

import math
from collections.abc import Mapping

import numpy as np

from comms.access import access_plan, mark_interference, own_starts
from comms.channel import Pairs
from comms.choice import Chooser
from comms.counts import ARRIVES, CAUSES, COUNTS
from comms.fates import (
    CUTS,
    LONGEST_LIGHT_TIME,
    PENDING,
    deliver,
    judge,
    link_model,
    pair_keys,
    split_tuning,
    transmission_type,
)
from comms.link_events import LINK_EVENT, LinkLog
from comms.outages import Regions, Trace
from comms.packets import HEADER, encode, is_intact, size_in_bits
from comms.relay import Relay
from comms.routes import ROUTE, Routes
from comms.settings import Links
from comms.topology import Topology, graph_edges
from environment.compute.joining import joined
from environment.compute.kernels import Array, Record, Records, kernel, records
from environment.compute.vectors import dot, rotate_back

__all__ = ["CAUSES", "COUNTS", "CUTS", "Radio", "frames_aloft"]

_NO_PAIRS, _NO_FADING = np.empty(0, np.int64), np.empty(0)
_TIME = HEADER.fields["time"][1] // 8  # type: ignore[index]


class Radio:
    """Serves satellites `first` to `last` of `count`. Every `period`, call `transmit` and then `hear`.

    `roster` has the numbers of the satellites that have a radio, which is all by default.
    """

    def __init__(
        self,
        links: Links,
        seed: int,
        count: int,
        first: int,
        last: int,
        words: int,
        period: float,
        *,
        timeout: float | None = None,
        roster: Array | None = None,
        regions: Regions | None = None,
        trace: Trace | None = None,
    ) -> None:
        self._links, self._first, self._last, self._period = links, first, last, period
        self._regions, self._trace = regions, trace
        timeout, shelves = timeout or links.usual_timeout(period), frames_aloft(links, words, period)
        self._bits, self._air_time = size_in_bits(words), links.air_time(words)
        self._model = link_model(links, seed, words, period, timeout)
        self._plan = access_plan(links, seed, count, words, period)
        self._graph = _NO_PAIRS if links.graph is None else pair_keys(*graph_edges(links.graph).T)
        self._log = self._chooser = self._relay = self.routes = None
        if links.most_events:
            self._log = LinkLog(count, first, last, links.most_events, links.neighbours is not None)
        if links.choice == "onboard" and links.neighbours:
            roster = np.arange(count) if roster is None else roster
            self._chooser = Chooser(links.neighbours, roster, seed, first, last, timeout)
        if links.hops > 1:
            self._relay = Relay(self._plan, self._model, links.hops, shelves, count, first, last)
            self.routes = Routes(count, first, last, timeout)
        self._topology = Topology(links, *((0, count) if self._relay else (first, last)))
        self._transmission = transmission_type(self._chooser.links if self._chooser else 0)
        self.cuts, self.counts = records(count, CUTS), records(1, COUNTS)
        self._free_at, self._pending = np.zeros(last - first), records(0, PENDING)
        self._store = np.zeros((shelves, count, words), np.int64)
        self.frames = self._store.reshape(-1, words)
        """The packets of the last few periods, which `collect` points into."""

    def transmit(self, time: float, on_air: Array, positions: Array, attitudes: Array) -> Records:
        """Queue a packet from each of this block's satellites, and describe it for every host's `hear`."""
        transmissions = records(len(on_air), self._transmission)
        transmissions["on_air"], transmissions["position"] = on_air, positions
        transmissions["attitude"] = attitudes
        if self._chooser and self._chooser.links:
            transmissions["tuned"] = self._chooser.choose(time, round(time / self._period), on_air)
        if self._relay:
            return transmissions  # the relays share each transmitter, and so keep its queue
        if self._links.access == "ideal":
            queue_frames(transmissions, self._free_at, time, self._model, self._links.queue, self.counts)
        else:
            starts = own_starts(self._plan, self._model, self._first, len(on_air), time, 0)
            transmissions["sent"] = starts + self._air_time
            self.counts["bits"] += np.count_nonzero(on_air) * self._bits
        return transmissions

    def hear(
        self, time: float, transmissions: Records, frames: Array, senders: Array | slice = slice(None)
    ) -> None:
        """Decide which of the whole swarm's packets, made at `time`, will reach this block, and when.

        `frames` may be those of some `senders` alone, if all the others are marked as off the air.
        """
        links, shelf = self._links, round(time / self._period) % len(self._store)
        self._store[shelf, senders] = frames
        transmissions, tuned = split_tuning(transmissions)
        cuts = self._regions.silence(time, transmissions, self.cuts) if self._regions else self.cuts
        down = self._trace.down_at(time) if self._trace else _NO_PAIRS
        pairs, fading = self._pairs(transmissions, tuned), _NO_FADING
        if not links.channel.lossless and len(pairs[0]):
            fading = links.channel.error_rate(self._describe(time, transmissions, *pairs))
        air = transmissions, cuts, down
        if self._relay:
            fresh, first_hops = self._relay.flood(time, (*air, self._graph), *pairs, fading, self.counts)
        else:
            fates, arrivals = np.full(len(pairs[0]), ARRIVES, np.int8), np.empty(len(pairs[0]))
            if links.access != "ideal":
                mark_interference(self._plan, self._model, time, *air, self._graph, pairs, fates)
            fresh, first_hops = (
                np.empty(len(fates) * (2 if links.duplicates else 1), PENDING),
                (*pairs, fates, arrivals),
            )
            fresh = fresh[
                : judge(
                    *air,
                    *first_hops,
                    fading,
                    self._model,
                    time,
                    shelf * len(transmissions),
                    fresh,
                    self.counts,
                )
            ]
        if self._log:
            self._log.follow(time, self._model, transmissions, cuts, first_hops, self.counts)
        self._pending = joined([self._pending, fresh]) if len(self._pending) else fresh
        self.counts["in_flight"] = len(self._pending)

    def collect(self, time: float) -> tuple[Array, Array]:
        """Return what has arrived: satellite `first + i` gets `frames[rows[starts[i] : starts[i + 1]]]`."""
        pending = self._pending
        if self._links.corruption:
            damaged = np.flatnonzero((pending["flipped"] >= 0) & (pending["arrives"] <= time))
            refused = [index for index in damaged if not is_intact(self._as_received(pending[index]))]
            pending = np.delete(pending, refused)
            self.counts["corrupt"] += len(refused)
        if self._chooser:
            self._chooser.read(time, pending, self.frames, len(self.cuts))
        if self.routes:
            self.routes.read(time, pending)
        starts, rows = np.zeros(self._last - self._first + 1, np.int64), np.empty(len(pending), np.int64)
        self._pending = pending[: deliver(pending, time, self._first, starts, rows, self.counts)]
        return starts, rows

    def survey(self, time: float, on_air: Array) -> Records:
        """Return the routes of the relayed packets that have arrived by this time, whether they were read or not."""
        if not self.routes:
            return records(0, ROUTE)
        self.routes.read(time, self._pending)
        return self.routes.survey(time, on_air)

    def followed(self) -> Array:
        """Return the satellites outside this block whose links into it are up, in ascending order."""
        senders = self._log.senders() if self._log else _NO_PAIRS
        return np.unique(senders[(senders < self._first) | (senders >= self._last)]).astype(np.int64)

    def link_events(self, until: float) -> Records:
        """Return the changes of links since the last call, up to this time. Earlier broadcasts must have been heard."""
        return self._log.take(until) if self._log else records(0, LINK_EVENT)

    def state(self) -> dict[str, Array]:
        """Return all that this block needs to go on. `comms.saving` says what the rows are."""
        state = {
            "free_at": self._free_at,
            "pending": self._pending,
            "counts": self.counts,
            "store": self._store,
        }
        if self._chooser:
            state["tunings"] = self._chooser.tunings
        if self.routes:
            state["routes"] = self.routes.newest
        for prefix, part in (("log", self._log), ("relay", self._relay)):
            state |= {f"{prefix}.{name}": array for name, array in (part.state() if part else {}).items()}
        return state

    def restore(self, state: Mapping[str, Array]) -> None:
        for name, array in self.state().items():
            if name != "pending" and "." not in name:
                array[...] = state[name]
        pending = self._pending = state["pending"].astype(PENDING)
        untimed = pending["hops"] == 0  # release 0.1 saved neither the hops nor when a packet was made
        pending["made"][untimed] = self.frames.view(float)[pending["row"][untimed], _TIME]
        pending["hops"][untimed] = 1
        for prefix, part in (("log.", self._log), ("relay.", self._relay)):
            if part:
                part.restore(
                    {name.removeprefix(prefix): state[name] for name in state if name.startswith(prefix)}
                )

    def _pairs(self, transmissions: Records, tuned: Array | None) -> tuple[Array, Array]:
        """Return the receivers and senders that are within range. Those that are not are counted."""
        positions, on_air = transmissions["position"], transmissions["on_air"]
        pairs = self._topology.pairs(positions, on_air, tuned)
        if self._links.range is not None:
            start, stop = np.searchsorted(pairs[0], (self._first, self._last))
            meant = self._topology.pairs_at_any_range(on_air, tuned, self._first, self._last)
            self.counts["out_of_range"] += meant - (stop - start)
        return pairs

    def _as_received(self, entry: Record) -> bytes:
        received, flipped = bytearray(encode(self.frames[entry["row"]])), int(entry["flipped"])
        received[flipped // 8] ^= 1 << flipped % 8
        return bytes(received)

    def _describe(self, time: float, transmissions: Records, receivers: Array, senders: Array) -> Pairs:
        line = (transmissions["position"][receivers] - transmissions["position"][senders]).T
        distance = np.sqrt(dot(line, line))
        direction = line / np.maximum(distance, 1e-9)
        leaving = np.column_stack(rotate_back(transmissions["attitude"][senders].T, direction))
        arriving = np.column_stack(rotate_back(transmissions["attitude"][receivers].T, -direction))
        return Pairs(time, self._bits, self._links.bit_rate, senders, receivers, distance, leaving, arriving)


def frames_aloft(links: Links, words: int, period: float) -> int:
    """Return for how many periods a packet must be kept, until its slowest copy has been read."""
    air_time = links.air_time(words)
    if links.hops > 1:  # a relay takes a period's backlog, and its own packet and slot can each add one more
        waiting = 3 * period * bool(air_time) + links.backoff_for(period) * (links.access == "aloha")
        return 2 + math.ceil(
            links.hops * (waiting + links.delay + links.jitter + LONGEST_LIGHT_TIME) / period
        )
    waiting = (links.queue + 1) * air_time if air_time > period else air_time
    waiting += period * (links.access != "ideal")
    return math.ceil((waiting + links.delay + links.jitter + LONGEST_LIGHT_TIME) / period)


@kernel
def queue_frames(
    transmissions: Records, free_at: Array, time: float, models: Records, room: int, totals: Records
) -> None:
    """Set when each satellite's packet will have been sent, unless its queue has no `room`."""
    air_time = models[0].air_time
    for index in range(len(transmissions)):
        transmission = transmissions[index]
        transmission.sent = math.inf
        if transmission.on_air and free_at[index] - time <= room * air_time:
            transmission.sent = free_at[index] = max(free_at[index], time) + air_time
            totals[0].bits += models[0].bits
