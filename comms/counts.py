"""The running totals of the links."""

import numpy as np

from environment.compute.kernels import Record, Records, fields, inline

CAUSES = ("queue", "fault", "blocked", "interference", "channel", "loss", "corrupt")
"""Why a packet is dropped. The first that applies is counted."""

QUEUE, FAULT, BLOCKED, INTERFERENCE, CHANNEL, LOSS, CORRUPT = range(len(CAUSES))
ARRIVES = -1
"""A packet's fate is this, or the index of a cause."""

COUNTS = fields(
    sent=int,
    duplicated=int,
    delivered=int,
    **dict.fromkeys(CAUSES, int),
    in_flight=int,
    bits=int,
    out_of_range=int,  # pairs that only `links.range` kept from being sent
    redundant=int,  # relayed copies of what the receiver already had, which do not count as sent
    hops=int,  # summed over the packets delivered
    latency_ns=int,  # the same, less whole seconds, so that it cannot overflow
    latency_s=int,  # those whole seconds
    most_hops=int,
    most_latency_ns=int,
    links_failed=int,
    events_omitted=int,
)
"""Running totals over pairs of packet and receiver: sent + duplicated = delivered + dropped + in_flight.

They are integers, so that their sum does not depend on how satellites are shared among hosts.
"""

NANOSECONDS = 1_000_000_000


def combined(counts: Records) -> Records:
    """Return the totals of several hosts, which lie along the first axis, as those of one."""
    total = np.zeros(counts.shape[1:], COUNTS)
    for name in counts.dtype.names or ():
        total[name] = counts[name].max(axis=0) if name.startswith("most_") else counts[name].sum(axis=0)
    seconds, total["latency_ns"] = np.divmod(total["latency_ns"], NANOSECONDS)
    total["latency_s"] += seconds
    return total


@inline
def count_drop(counts: Record, cause: int) -> None:
    if cause == QUEUE:
        counts.queue += 1
    elif cause == FAULT:
        counts.fault += 1
    elif cause == BLOCKED:
        counts.blocked += 1
    elif cause == INTERFERENCE:
        counts.interference += 1
    elif cause == CHANNEL:
        counts.channel += 1
    elif cause == LOSS:
        counts.loss += 1
    else:
        counts.corrupt += 1
