"""The radios' state for a checkpoint, in a form that shows no blocks of satellites.

An array has a row for each satellite, except for the lists of `_BY_RECEIVER`, for the relays' arrays, which every
host needs whole, and for `counts`, which is the swarm's total.
"""

from collections.abc import Mapping

import numpy as np

from comms.counts import combined
from environment.compute.kernels import Array

_BY_RECEIVER = ("pending", "log.links", "log.events")


def unified(state: Mapping[str, Array]) -> dict[str, Array]:
    """Return the state of neighbouring blocks, whose arrays have been joined, as that of one."""
    lists = {name: _by_receiver(state[name]) for name in _BY_RECEIVER if name in state}
    return {**state, **lists, "counts": combined(state["counts"])[None]}


def _by_receiver(rows: Array) -> Array:
    """Return the rows in order of receiver, without a copy if they are so already."""
    receivers = rows["receiver"]
    return rows if np.all(receivers[:-1] <= receivers[1:]) else rows[np.argsort(receivers, kind="stable")]


def portion(state: Mapping[str, Array], first: int, last: int) -> dict[str, Array]:
    """Return the part of the swarm's state that the radio of satellites `first` to `last` needs."""
    own = {}
    for name, array in state.items():
        if name in _BY_RECEIVER:
            own[name] = array[(array["receiver"] >= first) & (array["receiver"] < last)]
        else:
            own[name] = array if name == "store" or name.startswith("relay.") else array[first:last]
    counts = own["counts"] = state["counts"].copy()
    if first:
        counts[:] = 0  # the first host carries the totals so far
    counts["in_flight"] = len(own["pending"])
    return own
