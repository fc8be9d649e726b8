"""Each satellite's own choice of whom to listen to, from the packets that it has read.

Its first two links are bridges, to the next satellites above and below it in number that answer. They make a ring
through the swarm, wherever its members drift. Its last link is a scout, which tries another satellite after each
timeout. The links in between keep the nearest that the scout has found.
"""

import math

import numpy as np

from comms.packets import HEADER
from environment.base.draws import stream, uniform
from environment.compute.kernels import Array, Records, fields, inline, kernel, records

_TUNING = fields(
    peer=int,  # its index among the satellites that have a radio
    tuned=float,  # when the link was set to it
    heard=float,  # when a packet of it was last read, or else `tuned`
    distance2=float,  # m², between the positions in that packet and in the own packet of its period; or infinite
)
_BRIDGES = 2  # one toward higher numbers, and one toward lower
_POSITION = HEADER.fields["position"][1] // 8  # type: ignore[index]
_ROUNDING = 1e-9  # s


class Chooser:
    """The choices of satellites `first` to `last`.

    `roster` has the numbers of all with a radio, known before launch.
    """

    def __init__(self, links: int, roster: Array, seed: int, first: int, last: int, timeout: float) -> None:
        self._roster, self._first, self._timeout, self._key = roster, first, timeout, stream(seed, "choice")
        self._ranks = np.searchsorted(roster, np.arange(first, last))
        self.links = min(links, len(roster) - 1)
        self.tunings = records((last - first, self.links), _TUNING)
        steps = np.arange(self.links)
        self.tunings["peer"] = (self._ranks[:, None] + (steps // 2 + 1) * (-1) ** steps) % len(roster)
        self.tunings["distance2"] = math.inf

    def read(self, time: float, pending: Records, frames: Array, count: int) -> None:
        """Take note of the packets that have arrived straight from their senders."""
        _read(self.tunings, self._roster, self._first, time, pending, frames.view(float), count)

    def choose(self, time: float, tick: int, on_air: Array) -> Array:
        """Return the numbers of those that each satellite listens to in this period."""
        _choose(self.tunings, self._ranks, on_air, len(self._roster), self._key, time, tick, self._timeout)
        return self._roster[self.tunings["peer"]]


@kernel
def _read(
    tunings: Records, roster: Array, first: int, time: float, pending: Records, frames: Array, count: int
) -> None:
    for entry in pending:
        if entry.arrives <= time and entry.hops == 1:
            sender = entry.row % count
            own_row = entry.row - sender + entry.receiver
            for link in tunings[entry.receiver - first]:
                if roster[link.peer] == sender:
                    link.heard, link.distance2 = time, 0.0
                    for word in range(_POSITION, _POSITION + 3):
                        link.distance2 += (frames[entry.row, word] - frames[own_row, word]) ** 2


@kernel
def _choose(
    tunings: Records, ranks: Array, on_air: Array, size: int, key: int, time: float, tick: int, timeout: float
) -> None:
    count, lapsed = tunings.shape[1], time - timeout + _ROUNDING
    if count == size - 1:
        return  # it listens to all
    for row in range(len(tunings)):
        if not on_air[row]:
            continue
        links, own = tunings[row], ranks[row]
        for bridge in range(min(count, _BRIDGES)):
            _keep_bridge(links, bridge, own, size, time, lapsed)
        for place in range(_BRIDGES, count):
            is_scout = place == count - 1
            if links[place].heard <= lapsed or (is_scout and links[place].tuned <= lapsed):
                if links[place].heard > lapsed:
                    _keep_if_near(links, place)
                _tune(links, place, _draw_peer(links, own, size, uniform(key, own, tick, place)), time)


@inline
def _keep_bridge(links: Records, bridge: int, own: int, size: int, time: float, lapsed: float) -> None:
    """Move a silent bridge on by one. Bring it back when another link hears a satellite that it had passed over."""
    way = 1 - 2 * bridge
    if links[bridge].heard <= lapsed:
        peer = (links[bridge].peer + way) % size
        while peer == own or 0 <= _place_of(links, peer) < _BRIDGES:
            peer = (peer + way) % size
        if _place_of(links, peer) >= 0:
            _swap(links, bridge, _place_of(links, peer))
        else:
            _tune(links, bridge, peer, time)
    for place in range(_BRIDGES, len(links)):
        answers = links[place].distance2 < math.inf and links[place].heard > lapsed
        if answers and (way * (links[place].peer - own)) % size < (way * (links[bridge].peer - own)) % size:
            _swap(links, bridge, place)


@inline
def _keep_if_near(links: Records, scout: int) -> None:
    """Swap the scout's satellite for the farthest of those that are kept, if it is nearer."""
    farthest = scout
    for place in range(_BRIDGES, scout):
        if links[place].distance2 > links[farthest].distance2:
            farthest = place
    _swap(links, scout, farthest)


@inline
def _draw_peer(links: Records, own: int, size: int, draw: float) -> int:
    """Return a satellite that no link has, drawn with a chance that falls as one over its distance in number.

    That law is Kleinberg's (2000). It often tries the satellites that a bridge has passed over, and still reaches
    across the swarm.
    """
    way, share = (1, 2.0 * draw) if draw < 0.5 else (-1, 2.0 * draw - 1.0)
    peer = (own + way * int((0.5 * size + 1.0) ** share)) % size
    while peer == own or _place_of(links, peer) >= 0:
        peer = (peer + way) % size
    return peer


@inline
def _place_of(links: Records, peer: int) -> int:
    """Return the link that is tuned to this peer, or -1."""
    for place in range(len(links)):
        if links[place].peer == peer:
            return place
    return -1


@inline
def _tune(links: Records, place: int, peer: int, time: float) -> None:
    link = links[place]
    link.peer, link.tuned, link.heard, link.distance2 = peer, time, time, math.inf


@inline
def _swap(links: Records, first: int, second: int) -> None:
    one, other = links[first], links[second]
    one.peer, other.peer = other.peer, one.peer
    one.tuned, other.tuned = other.tuned, one.tuned
    one.heard, other.heard = other.heard, one.heard
    one.distance2, other.distance2 = other.distance2, one.distance2
