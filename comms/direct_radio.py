"""The radio of a whole swarm on plain links, as compiled steps. It gives the same bits as `Radio`."""

from collections.abc import Mapping

import numpy as np

from comms.counts import ARRIVES
from comms.fates import PENDING, deliver, judge
from comms.radio import Radio, queue_frames
from comms.settings import Links
from environment.compute.calls import Call, Step, chain
from environment.compute.copying import copy_into
from environment.compute.kernels import Array, Records, inline, records
from environment.compute.script import body_of

_ANY_RANGE_UP_TO = 300  # satellites, for which there can be room for all pairs
_deliver, _judge, _queue = body_of(deliver), body_of(judge), body_of(queue_frames)


def is_plain(links: Links, count: int) -> bool:
    """Return whether `DirectRadio` can serve these links, if no fault depends on the region."""
    return (
        (links.access, links.hops, links.graph, links.trace, links.corruption)
        == ("ideal", 1, None, None, 0.0)
        and links.channel.lossless
        and not (links.choice == "onboard" and links.neighbours)
        and (links.range is None or links.neighbours is not None or count <= _ANY_RANGE_UP_TO)
    )


class DirectRadio(Radio):
    """Its arrays are made once, with room for the most that the links allow. `connect` it before use."""

    def connect(self, time: Array, on_air: Array, positions: Array, frames: Array) -> None:
        """Make the steps `send` and `receive`, which read these arrays. `time` has one element."""
        links, count = self._links, len(on_air)
        each = count if links.neighbours is None else min(links.neighbours, count)
        self._topology.prepare(count, count * each)
        search, air = self._topology.search, records(count, self._transmission)
        self._buffer = records(count * each * len(self._store) * (2 if links.duplicates else 1), PENDING)
        pairs = search.receivers, search.senders, np.zeros(count * each, np.int8), np.zeros(count * each)
        shared = time, air, self._model, self.counts
        given, searched = (on_air, positions, frames), (search.on_air, search.positions)
        limited = each * (links.range is not None)
        judged = pairs, search.total, self.cuts, np.zeros(0, np.int64), np.zeros(0), self._buffer
        transmit = Call(_transmit, *shared, *given, *searched, self._store, self._free_at, links.queue)
        decide = Call(_decide, *shared, *judged, len(self._store), limited)
        self.send: list[Step] = [chain([transmit, self._topology.find, decide])]
        """Transmits each satellite's packet, and decides whom it reaches."""
        if self._log:
            self.send.append(
                self._log.follower(min(each, count - 1), *shared, self.cuts, pairs, search.total)
            )
        self.starts, self.rows = np.zeros(count + 1, np.int64), np.zeros(len(self._buffer), np.int64)
        self.receive = Call(_receive, time, self._buffer, self.starts, self.rows, self.counts)
        """Fills `starts` and `rows`, as `collect` would return them."""

    def state(self) -> dict[str, Array]:
        self._pending = self._buffer[: self.counts["in_flight"][0]]
        return super().state()

    def restore(self, state: Mapping[str, Array]) -> None:
        super().restore(state)
        self._buffer[: len(self._pending)] = self._pending


@inline
def _transmit(
    time: Array,
    air: Records,
    model: Records,
    counts: Records,
    on_air: Array,
    positions: Array,
    frames: Array,
    present: Array,
    places: Array,
    store: Array,
    free_at: Array,
    room: int,
) -> None:
    shelf = round(time[0] / model[0].period) % len(store)
    for number in range(len(air)):
        air[number].on_air = present[number] = on_air[number]
        for axis in range(3):
            air[number].position[axis] = places[number, axis] = positions[number, axis]
    copy_into(store[shelf], frames)
    _queue(air, free_at, time[0], model, room, counts)


@inline
def _decide(
    time: Array,
    air: Records,
    model: Records,
    counts: Records,
    pairs: tuple[Array, Array, Array, Array],
    total: Array,
    cuts: Records,
    down: Array,
    fading: Array,
    pending: Records,
    shelves: int,
    limited: int,
) -> None:
    """`limited` is the most senders that a receiver could have, or 0 if no range keeps any from it."""
    used, present = total[0], 0
    for pair in range(used):
        pairs[2][pair] = ARRIVES
    if limited:
        for number in range(len(air)):
            present += air[number].on_air
        counts[0].out_of_range += present * min(limited, present - 1) - used
    first_row, free = round(time[0] / model[0].period) % shelves * len(air), pending[counts[0].in_flight :]
    counts[0].in_flight += _judge(
        air,
        cuts,
        down,
        pairs[0],
        pairs[1][:used],
        pairs[2],
        pairs[3],
        fading,
        model,
        time[0],
        first_row,
        free,
        counts,
    )


@inline
def _receive(time: Array, pending: Records, starts: Array, rows: Array, counts: Records) -> None:
    for index in range(len(starts)):
        starts[index] = 0
    _deliver(pending[: counts[0].in_flight], time[0], 0, starts, rows, counts)
