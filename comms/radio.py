"""The simulated link, for one host's satellites: their transmit queues, and the fate of frames sent to them."""

import math

import numpy as np

from comms.channel import Pairs
from comms.packets import encode, is_intact, size_in_bits
from comms.settings import Links
from comms.topology import Topology
from environment.base.draws import stream, uniform
from environment.compute.joining import joined
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, record, records
from environment.compute.vectors import Vector, add_scaled, dot, rotate_back, subtract, vector
from environment.constants import EARTH_RADIUS, SPEED_OF_LIGHT

TRANSMISSION = fields(
    on_air=bool,  # whether the satellite is there to send and listen
    position=3,  # true, inertial; for the link model alone
    attitude=4,
    sent=float,  # when the last bit leaves; infinite if the queue was full
)

CUTS = fields(speaking=int, hearing=int)
"""Bit masks of faults: a frame is lost if its sender's `speaking` shares a bit with its receiver's `hearing`."""

CAUSES = ("queue", "fault", "blocked", "channel", "loss", "corrupt")
COUNTS = fields(
    sent=int, duplicated=int, delivered=int, **dict.fromkeys(CAUSES, int), in_flight=int, bits=int
)
"""Running totals over pairs of frame and receiver: sent + duplicated = delivered + dropped + in_flight."""

_PENDING = fields(receiver=int, row=int, arrives=float, flipped=int)  # `flipped` is a bit's index, or -1
_MODEL = fields(
    key=int,
    bits=int,
    blocking_radius=float,
    loss=float,
    renewal=float,
    delay=float,
    jitter=float,
    duplicates=float,
    corruption=float,
)
_RENEW, _LOSE, _FADE, _DUPLICATE, _CORRUPT, _FLIP, _JITTER, _DRAWS = 0, 1, 2, 3, 4, 6, 8, 10
_LONGEST_LIGHT_TIME = 2.0


class Radio:
    """Serves satellites `first` to `last` of `count`. Every `period`, call `transmit` and then `hear`."""

    def __init__(
        self, links: Links, seed: int, count: int, first: int, last: int, words: int, period: float
    ) -> None:
        self._links, self._first, self._last, self._period = links, first, last, period
        self._topology = Topology(links, first, last)
        self._bits = size_in_bits(words)
        self._air_time = self._bits / links.bit_rate if links.bit_rate else 0.0
        self._model = record(
            _MODEL,
            key=stream(seed, "links"),
            bits=self._bits,
            blocking_radius=max(EARTH_RADIUS + links.grazing_height, 0.0),
            renewal=1.0 / (links.burst * (1.0 - links.loss)) if links.burst and links.loss < 1 else 1.0,
            **links.model_dump(include={"loss", "delay", "jitter", "duplicates", "corruption"}),
        )
        self.cuts = records(count, CUTS)
        self.counts = records(1, COUNTS)
        self._free_at = np.zeros(last - first)
        self._pending = records(0, _PENDING)
        self._store = np.zeros((frames_aloft(links, words, period), count, words), np.int64)
        self.frames = self._store.reshape(-1, words)
        """The frames of the last few periods, which `collect` points into."""

    def transmit(self, time: float, on_air: Array, positions: Array, attitudes: Array) -> Records:
        """Queue a frame from each of this block's satellites, and describe it for every host's `hear`."""
        transmissions = records(len(on_air), TRANSMISSION)
        transmissions["on_air"], transmissions["position"], transmissions["attitude"] = (
            on_air,
            positions,
            attitudes,
        )
        queued = _queue(transmissions, self._free_at, time, self._air_time, self._links.queue)
        self.counts["bits"] += queued * self._bits
        return transmissions

    def hear(self, time: float, transmissions: Records, frames: Array) -> None:
        """Decide which of the whole swarm's frames, sent at `time`, will reach this block, and when."""
        tick = round(time / self._period)
        shelf = tick % len(self._store)
        self._store[shelf] = frames
        receivers, senders = self._topology.pairs(transmissions["position"], transmissions["on_air"])
        fading = np.empty(0)
        if not self._links.channel.lossless and len(senders):
            fading = self._links.channel.error_rate(self._describe(time, transmissions, receivers, senders))
        fresh = np.empty(len(senders) * (2 if self._links.duplicates else 1), _PENDING)
        used = _judge(
            transmissions,
            self.cuts,
            receivers,
            senders,
            fading,
            self._model,
            tick,
            shelf * len(frames),
            fresh,
            self.counts,
        )
        self._pending = joined([self._pending, fresh[:used]]) if len(self._pending) else fresh[:used]
        self.counts["in_flight"] = len(self._pending)

    def collect(self, time: float) -> tuple[Array, Array]:
        """What has arrived: satellite `first + i` gets `frames[rows[starts[i] : starts[i + 1]]]`."""
        pending = self._pending
        if self._links.corruption:
            damaged = np.flatnonzero((pending["flipped"] >= 0) & (pending["arrives"] <= time))
            refused = [index for index in damaged if not is_intact(self._as_received(pending[index]))]
            pending = np.delete(pending, refused)
            self.counts["corrupt"] += len(refused)
        starts, rows = np.zeros(self._last - self._first + 1, np.int64), np.empty(len(pending), np.int64)
        self._pending = pending[: _deliver(pending, time, self._first, starts, rows, self.counts)]
        return starts, rows

    def state(self) -> dict[str, Array]:
        """`free_at` has a row for each own satellite, and `pending` for each frame on its way to one."""
        return {
            "free_at": self._free_at,
            "pending": self._pending,
            "counts": self.counts,
            "store": self._store,
        }

    def restore(self, state: dict[str, Array]) -> None:
        self._free_at[...], self.counts[...], self._store[...] = (
            state["free_at"],
            state["counts"],
            state["store"],
        )
        self._pending = state["pending"].astype(_PENDING)

    def _as_received(self, entry: Record) -> bytes:
        received = bytearray(encode(self.frames[entry["row"]]))
        received[entry["flipped"] // 8] ^= 1 << entry["flipped"] % 8
        return bytes(received)

    def _describe(self, time: float, transmissions: Records, receivers: Array, senders: Array) -> Pairs:
        line = (transmissions["position"][receivers] - transmissions["position"][senders]).T
        distance = np.sqrt(dot(line, line))
        direction = line / np.maximum(distance, 1e-9)
        leaving = np.column_stack(rotate_back(transmissions["attitude"][senders].T, direction))
        arriving = np.column_stack(rotate_back(transmissions["attitude"][receivers].T, -direction))
        return Pairs(time, self._bits, self._links.bit_rate, senders, receivers, distance, leaving, arriving)


def frames_aloft(links: Links, words: int, period: float) -> int:
    """For how many periods a frame must be kept, until its slowest copy has been read."""
    air_time = size_in_bits(words) / links.bit_rate if links.bit_rate else 0.0
    waiting = (links.queue + 1) * air_time if air_time > period else air_time
    return math.ceil((waiting + links.delay + links.jitter + _LONGEST_LIGHT_TIME) / period)


@kernel
def _queue(transmissions: Records, free_at: Array, time: float, air_time: float, room: int) -> int:
    queued = 0
    for index in range(len(transmissions)):
        transmission = transmissions[index]
        transmission.sent = math.inf
        if transmission.on_air and free_at[index] - time <= room * air_time:
            transmission.sent = free_at[index] = max(free_at[index], time) + air_time
            queued += 1
    return queued


@inline
def _is_blocked(start: Vector, line: Vector, radius: float) -> bool:
    along, length2 = -dot(start, line), dot(line, line)
    if not 0.0 < along < length2:
        return False
    lowest = add_scaled(start, along / length2, line)
    return dot(lowest, lowest) < radius * radius


@inline
def _is_lost(model: Record, receiver: int, sender: int, tick: int) -> bool:
    """A Gilbert-Elliott chain with no stored state.

    At each frame the chain is drawn afresh with chance `renewal`, and otherwise stays as it was. So its state
    is that of the last renewal, which keyed draws can look back for.
    """
    while (
        model.renewal < 1.0
        and tick > 0
        and uniform(model.key, receiver, tick, sender * _DRAWS + _RENEW) >= model.renewal
    ):
        tick -= 1
    return uniform(model.key, receiver, tick, sender * _DRAWS + _LOSE) < model.loss


@kernel
def _judge(
    transmissions: Records,
    cuts: Records,
    receivers: Array,
    senders: Array,
    fading: Array,
    models: Records,
    tick: int,
    first_row: int,
    pending: Records,
    totals: Records,
) -> int:
    """Count each pair's frame as dropped, or add it to `pending`. Returns how many were added."""
    model, counts, used = models[0], totals[0], 0
    counts.sent += len(senders)
    for pair in range(len(senders)):
        receiver, sender = receivers[pair], senders[pair]
        source, draws = transmissions[sender], sender * _DRAWS
        start = vector(source.position)
        line = subtract(transmissions[receiver].position, start)
        if source.sent == math.inf:
            counts.queue += 1
        elif cuts[sender].speaking & cuts[receiver].hearing:
            counts.fault += 1
        elif _is_blocked(start, line, model.blocking_radius):
            counts.blocked += 1
        elif len(fading) and uniform(model.key, receiver, tick, draws + _FADE) < fading[pair]:
            counts.channel += 1
        elif model.loss > 0.0 and _is_lost(model, receiver, sender, tick):
            counts.loss += 1
        else:
            twice = (
                model.duplicates > 0.0
                and uniform(model.key, receiver, tick, draws + _DUPLICATE) < model.duplicates
            )
            counts.duplicated += twice
            light_time = min(math.sqrt(dot(line, line)) / SPEED_OF_LIGHT, _LONGEST_LIGHT_TIME)
            for copy in range(1 + twice):
                entry = pending[used]
                entry.receiver, entry.row, entry.flipped = receiver, first_row + sender, -1
                entry.arrives = source.sent + light_time + model.delay
                if model.jitter > 0.0:
                    entry.arrives += model.jitter * uniform(model.key, receiver, tick, draws + _JITTER + copy)
                if (
                    model.corruption > 0.0
                    and uniform(model.key, receiver, tick, draws + _CORRUPT + copy) < model.corruption
                ):
                    entry.flipped = int(model.bits * uniform(model.key, receiver, tick, draws + _FLIP + copy))
                used += 1
    return used


@kernel
def _deliver(pending: Records, time: float, first: int, starts: Array, rows: Array, totals: Records) -> int:
    """Sort the frames that have arrived by receiver, and close up the rest. Returns how many those are."""
    for entry in pending:
        starts[entry.receiver - first] += entry.arrives <= time
    for index in range(1, len(starts)):
        starts[index] += starts[index - 1]
    for index in range(len(pending) - 1, -1, -1):
        entry = pending[index]
        if entry.arrives <= time:
            starts[entry.receiver - first] -= 1
            rows[starts[entry.receiver - first]] = entry.row
    waiting = 0
    for entry in pending:
        if not entry.arrives <= time:
            pending[waiting] = entry
            waiting += 1
    totals[0].delivered += len(pending) - waiting
    totals[0].in_flight = waiting
    return waiting
