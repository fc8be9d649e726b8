"""How packets travel between hosts: each to all, or only to those that could hear it."""

import math

import numpy as np

from comms.earshot import Earshot, hull, overlap
from comms.fates import transmission_type
from comms.radio import Radio
from comms.settings import Links
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, records, words_of
from swarm.cluster.layout import Layout
from swarm.cluster.post import Post
from swarm.simulation.port import Heard


class ToAll:
    """It gives a host's `Port` its `broadcast` and `gather`, by sending every packet to every host."""

    def __init__(self, layout: Layout, post: Post) -> None:
        self._hosts, self._post, self._period = range(layout.hosts), post, 0

    def broadcast(self, transmissions: Records, frames: Array, radio: Radio) -> None:
        self._period += 1
        self._own = {"transmissions": joined([transmissions]), "frames": frames.copy()}
        for host in self._hosts:
            if host != self._post.number:
                self._post.send(host, "frames", self._period, self._own)

    def gather(self) -> Heard:
        parts = [
            self._own if host == self._post.number else self._post.take("frames", self._period, host).arrays
            for host in self._hosts
        ]
        return Heard(
            joined([part["transmissions"] for part in parts]), joined([part["frames"] for part in parts])
        )


class InEarshot:
    """It gives a host's `Port` its `broadcast` and `gather`, by sending a packet only where it could be heard.

    In each link period the hosts first learn each other's whereabouts. A host then tells those that it might
    hear just where it listens, and whose links it follows, and is sent those satellites' packets alone.
    """

    def __init__(self, layout: Layout, post: Post, links: Links) -> None:
        self._layout, self._post, self._period = layout, post, 0
        self._first, self._last = layout.block(post.number)
        self._block_ends = [layout.block(host)[1] for host in range(layout.hosts)]
        self._earshot = Earshot(links, self._last - self._first)
        self._by_range_alone = links.neighbours is None
        self._whereabouts = _whereabouts_type(layout.hosts, self._by_range_alone)
        self._air, self._marked = records(layout.count, transmission_type(0)), np.zeros(0, np.int64)

    def broadcast(self, transmissions: Records, frames: Array, radio: Radio) -> None:
        self._period += 1
        self._radio, self._transmissions, self._frames = radio, joined([transmissions]), frames.copy()
        self._earshot.place(transmissions["position"], transmissions["on_air"])
        self._boxes, self._followed = self._earshot.boxes(), radio.followed()

    def gather(self) -> Heard:
        """Return the last broadcast, in which a satellite whose packet was not sent here seems to be off the air."""
        everyone = _gather_from_all(self._post, self._layout.hosts, self._period, self._own_whereabouts())
        speakers = self._ask_for_frames(everyone)
        self._send_frames(everyone)
        answers = [self._post.take("frames", self._period, host).arrays for host in speakers]
        numbers = np.concatenate([np.arange(self._first, self._last), *(each["numbers"] for each in answers)])
        self._air["on_air"][self._marked] = False
        self._marked = self._mark_outermost(everyone, numbers) if self._by_range_alone else numbers
        words_of(self._air)[numbers] = np.concatenate(
            [words_of(self._transmissions), *(each["transmissions"] for each in answers)]
        )
        if self._by_range_alone:
            self._count_the_unsent(everyone)
        return Heard(
            self._air, np.concatenate([self._frames, *(each["frames"] for each in answers)]), numbers
        )

    def _own_whereabouts(self) -> Array:
        own, follows = np.zeros(1, self._whereabouts), np.zeros(self._layout.hosts, bool)
        follows[np.searchsorted(self._block_ends, self._followed, "right")] = True
        own["follows"] = np.packbits(follows)
        own["lies"], own["listens"] = _rounded(self._earshot.extent()), _rounded(hull(self._boxes))
        if self._by_range_alone:
            own["on_air"] = np.count_nonzero(self._transmissions["on_air"])
            own["outermost"] = self._first + (rows := self._earshot.outermost())
            own["outermost_at"] = self._transmissions["position"][rows]
        return own

    def _ask_for_frames(self, everyone: Array) -> list[int]:
        """Tell each host that this one might hear where it listens, and return those hosts."""
        own = everyone[self._post.number]
        is_followed = np.unpackbits(own["follows"], count=len(everyone)).astype(bool)
        speakers = self._others_among(is_followed | overlap(everyone["lies"], own["listens"]))
        for host in speakers:
            wish = {
                "boxes": self._boxes[overlap(_rounded(self._boxes), everyone["lies"][host])],
                "followed": self._followed[slice(*np.searchsorted(self._followed, self._layout.block(host)))],
            }
            self._post.send(host, "earshot", self._period, wish)
        return speakers

    def _send_frames(self, everyone: Array) -> None:
        """Answer the hosts that ask this one. The test of who they are mirrors that of `_ask_for_frames`."""
        byte, bit = divmod(self._post.number, 8)
        is_following = np.unpackbits(everyone["follows"][:, byte, None], axis=1)[:, bit].astype(bool)
        lies = everyone["lies"][self._post.number]
        for host in self._others_among(is_following | overlap(everyone["listens"], lies)):
            wish = self._post.take("earshot", self._period, host).arrays
            is_wanted = self._earshot.inside(wish["boxes"])
            is_wanted[wish["followed"] - self._first] = True
            rows = np.flatnonzero(is_wanted)
            chosen = {"transmissions": words_of(self._transmissions)[rows], "frames": self._frames[rows]}
            self._post.send(host, "frames", self._period, {"numbers": self._first + rows, **chosen})

    def _others_among(self, is_chosen: Array) -> list[int]:
        return [host for host in np.flatnonzero(is_chosen).tolist() if host != self._post.number]

    def _mark_outermost(self, everyone: Array, heard: Array) -> Array:
        """Put each block's outermost satellites on the air, and return their numbers with those that are `heard`.

        A radio orders the senders within range along the swarm's longest axis, so it must see the whole extent.
        """
        blocks = everyone[everyone["on_air"] > 0]
        numbers = blocks["outermost"].reshape(-1)
        self._air["on_air"][numbers] = True
        self._air["position"][numbers] = blocks["outermost_at"].reshape(-1, 3)
        return np.concatenate([heard, numbers])

    def _count_the_unsent(self, everyone: Array) -> None:
        """Count the packets that were not sent here as out of each receiver's range, since the radio cannot."""
        unsent = everyone["on_air"].sum() - np.count_nonzero(self._air["on_air"])
        self._radio.counts["out_of_range"] += unsent * everyone["on_air"][self._post.number]


def _whereabouts_type(hosts: int, by_range_alone: bool) -> np.dtype:
    """Return the record type of what every host learns of every other in each link period."""
    described = [
        ("lies", np.float32, (2, 3)),  # the box that holds its satellites
        ("listens", np.float32, (2, 3)),  # the box that holds all that they could hear
        ("follows", np.uint8, (math.ceil(hosts / 8),)),  # a bit for each host from which it has a link up
    ]
    if by_range_alone:
        described += [
            ("on_air", np.int64, ()),  # how many satellites
            ("outermost", np.int32, (2, 3)),  # the number of a satellite on each face of `lies`
            ("outermost_at", np.float64, (2, 3, 3)),
        ]
    return np.dtype(described)


def _rounded(boxes: Array) -> Array:
    """Return boxes in single precision. Rounding keeps the order of numbers, so two that overlapped still do."""
    with np.errstate(over="ignore"):
        return boxes.astype(np.float32)


def _gather_from_all(post: Post, hosts: int, period: int, own: Array) -> Array:
    """Return every host's record, given this one's, by sending log2(hosts) messages.

    This is the concatenation algorithm of Bruck, Ho, Kipnis, Upfal and Weathersby (1997). Each step doubles
    the run of records that a host knows, which begins with its own.
    """
    known = own
    while (distance := len(known)) < hosts:
        passed_on = known[: hosts - distance].view(np.uint8)
        post.send((post.number - distance) % hosts, "whereabouts", period, {"hosts": passed_on})
        message = post.take("whereabouts", period, (post.number + distance) % hosts)
        known = joined([known, message.arrays["hosts"].view(own.dtype)])
    return np.roll(known, post.number)
