"""The events of relaying, and the binary heap that keeps them in order of time.

The heap is the first `now.events` records of an array, with the earliest event first.
"""

from environment.compute.kernels import Record, Records, fields, inline

READY, STARTS, REFUSED, RECEIVED = range(4)
EVENT = fields(
    time=float,
    kind=int,  # a packet is ready for the transmitter, which starts it or refuses it; or its last bit is received
    node=int,  # where that happens
    sender=int,
    origin=int,
    tick=int,  # the period in which the origin made it
    hops=int,  # with the one that it is on
    fate=int,  # but for interference, which is known only at its end
)


@inline
def push(events: Records, now: Record, time: float, rest: tuple[int, int, int, int, int, int, int]) -> None:
    """Add an event to the heap. `rest` has the other fields of `EVENT`."""
    place = now.events
    now.events += 1
    while place > 0 and events[(place - 1) // 2].time > time:
        events[place] = events[(place - 1) // 2]
        place = (place - 1) // 2
    event = events[place]
    event.time = time
    event.kind, event.node, event.sender, event.origin, event.tick, event.hops, event.fate = rest


@inline
def pop(events: Records, now: Record) -> None:
    """Remove the earliest event from the heap."""
    now.events -= 1
    last, place, child = now.events, 0, 1
    while child < last:
        child += child + 1 < last and events[child + 1].time < events[child].time
        if not events[child].time < events[last].time:
            break
        events[place] = events[child]
        place, child = child, 2 * child + 1
    events[place] = events[last]
