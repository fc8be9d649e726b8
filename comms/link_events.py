"""When each link comes and goes, and why. A link is one direction of one pair of satellites."""

import math
from typing import Any

import numpy as np

from comms.counts import ARRIVES, CAUSES, FAULT, QUEUE
from environment.compute.calls import Call, Step
from environment.compute.copying import prefetch
from environment.compute.joining import joined
from environment.compute.kernels import Array, Record, Records, inline, kernel, records, words_of
from environment.compute.lanes import borrowed, if_positive
from environment.compute.script import Attended, body_of
from environment.compute.vectors import dot, subtract, vector

LINK_CAUSES = (*CAUSES, "range", "not-chosen", "left")
"""Why a link goes down: a cause of dropped packets, or a reason why none was sent to the receiver."""
_RANGE, _NOT_CHOSEN, _LEFT = range(len(CAUSES), len(LINK_CAUSES))
_KINDS = len(LINK_CAUSES)

LINK_EVENT = np.dtype(
    (np.record, [("time", float), ("receiver", np.int32), ("sender", np.int32), ("cause", np.int64)])
)
"""`cause` is an index of `LINK_CAUSES`, or `ARRIVES` when the link comes up."""

_LINK = np.dtype(
    (
        np.record,
        [
            ("heard", float),  # the latest arrival
            ("rises", float),  # the first arrival, until that is an event; then infinite
            ("sender", np.int32),
            ("missed", np.uint16, _KINDS),  # packets since the last that arrived, by cause
        ],
    )
)
_SAVED = np.dtype([("receiver", np.int32), ("link", _LINK)])
_RANKS = 16  # a power of two above `_KINDS`
_MOST_MISSED = 2**16 - 1
_FEWEST_EVENTS = 1024  # for which room is made at a time
_GROWTH = 8  # of that room. Pages that are never written take no memory.
_OFFERED = -2  # less a link's place, this stands for that place once a packet of this period has been noted
_ROUNDING = 1e-9  # s


class LinkLog:
    """Follows the links into receivers `first` to `last` of `count`.

    Each receiver has an equal share of `most_events`, so that what is kept does not depend on the hosts.
    """

    def __init__(self, count: int, first: int, last: int, most_events: int, selective: bool) -> None:
        self._first, self._share = first, max(most_events // count, 1)
        self._unsent = _NOT_CHOSEN if selective else QUEUE  # why a packet within range was not on its way
        self._links, self._known = records((last - first, 0), _LINK), np.zeros(last - first, np.int64)
        self._recorded = np.zeros(last - first, np.int64)
        self._events, self._used = records(0, LINK_EVENT), np.zeros(1, np.int64)
        self._places = np.full(count, -1, np.int32)
        self._rebind: Step = lambda: None

    def follow(
        self,
        time: float,
        model: Records,
        transmissions: Records,
        cuts: Records,
        frames: tuple[Array, Array, Array, Array],
        counts: Records,
    ) -> None:
        """Take in a period's `frames`: their receivers in ascending order, senders, fates and times of arrival."""
        row = 0
        while True:
            row, links_wanted, events_wanted = _follow(
                *self._own(),
                model,
                transmissions,
                cuts,
                *frames,
                counts,
                time,
                self._first,
                row,
                self._share,
                self._unsent,
            )
            if row == len(self._known):
                return
            self._make_room(links_wanted, events_wanted)

    def follower(self, usual: int, *arguments: Any) -> Step:
        """Return `follow` as a step, given the first arguments of `_follow_on`.

        It starts with room for the `usual` number of links into a receiver.
        """
        self._make_room(usual, 1)
        wanted = np.zeros(3, np.int64)

        def bound() -> Call:
            return Call(_follow_on, *arguments, self._own(), wanted, self._first, self._share, self._unsent)

        def make_room() -> None:
            while wanted[1:].any():
                self._make_room(*wanted[1:])
                self._rebind()
                step.call.succeeds()

        step = Attended(bound(), make_room)
        self._rebind = lambda: setattr(step, "call", bound())
        return step

    def senders(self) -> Array:
        """Return the sender of each link that is up."""
        return self._links["sender"][np.arange(self._links.shape[1]) < self._known[:, None]]

    def take(self, until: float) -> Records:
        """Return the events up to this time that have not been taken yet. Each receiver's are in a fixed order."""
        events = self._events[: self._used[0]]
        due = events["time"] <= until
        taken, later = joined([events]) if due.all() else events[due], events[~due]
        self._events[: len(later)], self._used[0] = later, len(later)
        return taken

    def state(self) -> dict[str, Array]:
        rows, places = np.nonzero(np.arange(self._links.shape[1]) < self._known[:, None])
        saved = records(len(rows), _SAVED)
        saved["receiver"], saved["link"] = self._first + rows, self._links[rows, places]
        return {"links": saved, "events": self._events[: self._used[0]], "recorded": self._recorded}

    def restore(self, state: dict[str, Array]) -> None:
        rows = state["links"]["receiver"] - self._first
        self._known[:] = np.bincount(rows, minlength=len(self._known))
        self._make_room(self._known.max(initial=0), 0)
        self._links[rows, np.arange(len(rows)) - np.searchsorted(rows, rows)] = state["links"]["link"]
        self._events, self._used[0] = state["events"].astype(LINK_EVENT), len(state["events"])
        self._recorded[:] = state["recorded"]
        self._rebind()

    def _own(self) -> tuple[Array, Array, Array, Array, Array, Array]:
        return self._links, self._known, self._recorded, self._places, self._events, self._used

    def _make_room(self, links_wanted: int, events_wanted: int) -> None:
        if links_wanted > self._links.shape[1]:
            self._widen(links_wanted)
        if events_wanted > len(self._events):
            before, used = self._events, self._used[0]
            self._events = records(max(_GROWTH * events_wanted, _FEWEST_EVENTS), LINK_EVENT)
            words_of(self._events)[:used] = words_of(before)[:used]

    def _widen(self, wanted: int) -> None:
        rows, width = self._links.shape
        self._links = joined([self._links, records((rows, max(wanted - width, width // 2)), _LINK)], axis=1)


@kernel
def _follow(
    links: Records,
    known: Array,
    recorded: Array,
    places: Array,
    events: Records,
    used: Array,
    models: Records,
    transmissions: Records,
    cuts: Records,
    receivers: Array,
    senders: Array,
    fates: Array,
    arrivals: Array,
    totals: Records,
    time: float,
    first: int,
    first_row: int,
    share: int,
    unsent: int,
) -> tuple[int, int, int]:
    """Go through the receivers from `first_row`, until one needs more room for links or for events.

    Returns that row, or the number of rows if all are done, and the room that it needs of each.
    """
    links, events, transmissions, cuts = (
        borrowed(links),
        borrowed(events),
        borrowed(transmissions),
        borrowed(cuts),
    )
    model, counts, stop = models[0], totals[0], 0
    horizon = time + model.period + model.delay  # no packet of a later period can arrive before this
    in_reach = model.reach2 == math.inf  # so that the common case needs no look at the sender
    for number in range(len(transmissions)):
        in_reach &= transmissions[number].on_air
    for row in range(first_row, len(known)):
        receiver, count, following = first + row, known[row], min(row + 1, len(known) - 1)
        prefetch(links[following], 0, known[following])
        for place in range(count):
            places[links[row, place].sender] = place
        while stop < len(receivers) and receivers[stop] < receiver:
            stop += 1
        start, wanted = stop, count
        while stop < len(receivers) and receivers[stop] == receiver:
            wanted += places[senders[stop]] < 0 and fates[stop] == ARRIVES
            stop += 1
        events_wanted = used[0] + min(2 * wanted, share - recorded[row])
        if wanted > links.shape[1] or events_wanted > len(events):
            for place in range(count):
                places[links[row, place].sender] = -1
            return row, wanted, events_wanted

        for pair in range(start, stop):
            place = int(places[senders[pair]])
            if place <= _OFFERED:  # a packet that was held up can end in the same period as the next
                place = _OFFERED - place
            elif place < 0 and fates[pair] == ARRIVES:
                place, count = count, count + 1
                places[senders[pair]], link = place, links[row, place]
                link.sender, link.heard, link.rises = senders[pair], arrivals[pair], arrivals[pair]
            if place >= 0:
                places[senders[pair]] = _OFFERED - place
                _note(links[row, place], fates[pair], arrivals[pair])

        kept = 0
        for place in range(count):
            link = links[row, place]
            if places[link.sender] > _OFFERED:
                why = (
                    unsent
                    if in_reach
                    else _why_unsent(model, transmissions, cuts, receiver, link.sender, unsent)
                )
                _note(link, why, 0.0)
            places[link.sender] = -1
            falls = link.heard + model.timeout < horizon - _ROUNDING
            for change in range(0 if link.rises < horizon else 1, 1 + falls):
                cause = _commonest(link) if change else ARRIVES
                counts.links_failed += cause != ARRIVES and cause != _NOT_CHOSEN
                if recorded[row] < share:
                    event = events[used[0]]
                    event.receiver, event.sender, event.cause = receiver, link.sender, cause
                    event.time = link.heard + model.timeout if change else link.rises
                    used[0], recorded[row] = used[0] + 1, recorded[row] + 1
                else:
                    counts.events_omitted += 1
                link.rises = math.inf
            if kept != place:
                links[row, kept] = link
            kept += not falls
        known[row] = kept
    return len(known), 0, 0


_follow_inline = body_of(_follow)


@inline
def _follow_on(
    time: Array,
    air: Records,
    model: Records,
    counts: Records,
    cuts: Records,
    frames: tuple[Array, ...],
    total: Array,
    own: tuple[Array, ...],
    wanted: Array,
    first: int,
    share: int,
    unsent: int,
) -> None:
    """Call `_follow` on the first `total` of the `frames`. It raises if it needs the room that `wanted` then holds."""
    links, known, recorded, places, events, used = own
    row, wanted[1], wanted[2] = _follow_inline(
        links,
        known,
        recorded,
        places,
        events,
        used,
        model,
        air,
        cuts,
        frames[0][: total[0]],
        frames[1],
        frames[2],
        frames[3],
        counts,
        time[0],
        first,
        wanted[0],
        share,
        unsent,
    )
    wanted[0] = row % len(known)
    if row < len(known):
        raise MemoryError


@inline
def _note(link: Record, fate: int, arrives: float) -> None:
    if fate != ARRIVES:
        link.missed[fate] = min(link.missed[fate] + 1, _MOST_MISSED)
        return
    link.heard = max(link.heard, arrives)
    link.rises = if_positive(math.inf - link.rises, min(link.rises, arrives), math.inf)
    for cause in range(_KINDS):
        link.missed[cause] = 0


@inline
def _why_unsent(
    model: Record, transmissions: Records, cuts: Records, receiver: int, sender: int, otherwise: int
) -> int:
    if not (transmissions[receiver].on_air and transmissions[sender].on_air):
        return FAULT if cuts[sender].speaking & cuts[receiver].hearing else _LEFT
    line = subtract(transmissions[receiver].position, vector(transmissions[sender].position))
    return _RANGE if dot(line, line) > model.reach2 else otherwise


@inline
def _commonest(link: Record) -> int:
    """Return the commonest cause of a miss. With none, the timeout is so short that the next packet is still unsent."""
    most = 0  # the misses times `_RANKS`, plus more for an earlier cause, which wins a tie
    for cause in range(_KINDS):
        most = max(most, link.missed[cause] * _RANKS + (_RANKS - 1 - cause))
    return _RANKS - 1 - most % _RANKS
