"""The satellites share out the slots among themselves, by auction (after Bertsekas, 1988).

Each keeps the highest bid that it has heard of for every slot, and bids for its best slot whenever it has
been outbid. Its packets carry its own claim and a few others. Keeping the higher of two bids gives the same result
in any order and any number of times, so loss, delay and duplicates only slow the auction down.
"""

import math

import numpy as np

from agents.guidance.image import slot_position
from agents.guidance.relative import offset_from
from agents.runtime.neighbours import Inbox
from agents.runtime.onboard import Briefing
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, records, words_of
from environment.compute.vectors import Vector
from environment.elements import Elements, mean_elements

LARGEST_AUCTION = 2000  # satellites; each keeps a bid for every slot, so memory grows as the square
_CLAIMS = 8  # bids that one packet carries
_CLAIM = fields(slot=int, owner=int, price=float)
CLAIM_WORDS = _CLAIMS * _CLAIM.itemsize // 8

_BID = fields(owner=int, price=float, told=int)  # `told` counts the packets that have carried this bid
# These are chosen. Costs are squared distances, in units of the slots' root mean square radius.
_FIRST_RAISE = 4.0  # the least raise at time 0 is this over the number of slots
_IMPATIENCE = 300.0  # s in which the least raise grows by that much again, which ends a price war
_LINE_LEAD = 300.0  # m along a line for each metre of semi-major axis, which is the drift of 32 orbits


@inline
def leaning(
    position: Vector, velocity: Vector, centre: Elements, j2: float, image: bool, phase: float
) -> Vector:
    """Return the slot, in metres, toward which a satellite's release has already set it moving."""
    mean = mean_elements(position, velocity, j2)
    offset = offset_from(centre, mean, math.sin(centre.inclination), math.cos(centre.inclination))
    if image:
        return slot_position((-2.0 * offset.ey, -2.0 * offset.ex), -phase)[:2]
    return offset.along - _LINE_LEAD * offset.axis, 0.0


class Auction:
    """The bidding of a block of satellites. Each has its own book of the highest bid for every slot."""

    def __init__(self, count: int, briefing: Briefing) -> None:
        self.bids = records((count, len(briefing.slots)), _BID)
        self.bids["owner"] = -1
        self.wishes = np.zeros((count, 2))
        self._briefing = briefing
        self._size = float(np.sqrt(np.mean(np.sum(briefing.slots**2, axis=1)))) or 1.0
        self._slots = briefing.slots / self._size

    def bid(self, satellites: Records, time: float, inbox: Inbox) -> Array:
        """Take in the claims heard, choose slots, and return the words that each satellite adds to its packet."""
        briefing = self._briefing
        if time == 0.0:
            for sat, wish in zip(satellites, self.wishes, strict=True):
                state = sat.position, sat.velocity, briefing.centre, briefing.j2
                wish[:] = leaning(*state, briefing.shape == "image", briefing.phase)
            self.wishes /= max(briefing.dispersion, 1.0)
        heard = np.ascontiguousarray(
            inbox.frames[inbox.rows[inbox.starts[0] : inbox.starts[-1]], -CLAIM_WORDS:]
        )
        claims = records((len(satellites), _CLAIMS), _CLAIM)
        step = _FIRST_RAISE / len(self._slots) * (1.0 + time / _IMPATIENCE)
        starts = inbox.starts - inbox.starts[0]
        _bid(satellites, self.bids, self.wishes, self._slots, step, starts, heard.view(_CLAIM), claims)
        return words_of(claims).reshape(len(satellites), CLAIM_WORDS)


@kernel
def _bid(
    satellites: Records,
    bids: Records,
    wishes: Array,
    slots: Array,
    step: float,
    starts: Array,
    heard: Records,
    claims: Records,
) -> None:
    for own in range(len(satellites)):
        sat, book = satellites[own], bids[own]
        for frame in range(starts[own], starts[own + 1]):
            for claim in heard[frame]:
                known = book[claim.slot]
                if (claim.price, claim.owner) > (known.price, known.owner):
                    known.price, known.owner, known.told = claim.price, claim.owner, 0
        if book[sat.slot_number].owner != sat.number:
            _raise_bid(sat, book, wishes[own], slots, step)
        for place in range(_CLAIMS):
            slot = sat.slot_number if place == 0 else _least_told(book, sat.slot_number)
            claim = claims[own, place]
            claim.slot, claim.owner, claim.price = slot, book[slot].owner, book[slot].price
            book[slot].told += 1


@inline
def _raise_bid(sat: Record, book: Records, wish: Array, slots: Array, step: float) -> None:
    """Bid for the cheapest slot, by as much as it beats the next, and a step more."""
    best = second = math.inf
    for slot in range(len(slots)):
        cost = (slots[slot, 0] - wish[0]) ** 2 + (slots[slot, 1] - wish[1]) ** 2 + book[slot].price
        if cost < best:
            best, second, sat.slot_number = cost, best, slot
        elif cost < second:
            second = cost
    bid = book[sat.slot_number]
    bid.price += step + (second - best if len(slots) > 1 else 0.0)
    bid.owner, bid.told = sat.number, 0


@inline
def _least_told(book: Records, own_slot: int) -> int:
    """Return the claimed slot, other than the satellite's own, whose bid it has passed on least often."""
    chosen = own_slot
    for offset in range(1, len(book)):
        slot = (own_slot + offset) % len(book)
        if book[slot].owner >= 0 and (chosen == own_slot or book[slot].told < book[chosen].told):
            chosen = slot
    return chosen
