"""The datasets `links`, `link_events` and `routes`, from what the radios report."""

import math

import numpy as np
import pyarrow as pa

from comms.counts import ARRIVES, COUNTS, NANOSECONDS
from comms.link_events import LINK_CAUSES
from environment.compute.kernels import Array, Records

_CAUSE_NAMES = ("", *LINK_CAUSES)
_NUMBER_BITS, _CAUSE_BITS = 24, 4  # Two numbers and a cause then fit in a float's 53 bits.


def totals_table(times: Array, counts: Records) -> dict[str, Array]:
    """Return the columns of the running totals at these times."""
    return {
        "time_s": times,
        **{name: counts[name] for name in COUNTS.names or () if "latency" not in name},
        "latency_s": counts["latency_s"] + counts["latency_ns"] / NANOSECONDS,
        "most_latency_s": counts["most_latency_ns"] / NANOSECONDS,
    }


def events_table(events: Records, until: float) -> dict[str, Array | pa.Array]:
    """Return the columns of the events up to this time, in order of time, receiver and sender."""
    # A sort by several keys is slow. So the rest of each event is packed beside its time, as a complex number.
    # A first sort by time alone leaves only the ties to the stable sort, which is quick on what is nearly sorted.
    keys, packed = np.empty(len(events), complex), events["receiver"].astype(np.int64)
    for name, bits in (("sender", _NUMBER_BITS), ("cause", _CAUSE_BITS)):
        packed <<= bits
        packed += events[name]
    keys.real, keys.imag = events["time"], packed
    keys = keys.take(keys.real.copy().argsort())
    keys.sort(kind="stable")
    keys = keys[: np.searchsorted(keys, complex(until, math.inf))]
    packed = packed[: len(keys)]
    np.subtract(keys.imag, ARRIVES, out=packed, casting="unsafe")
    causes = packed.astype(np.int8) & ((1 << _CAUSE_BITS) - 1)
    packed >>= _CAUSE_BITS
    senders = packed.astype(np.int32) & ((1 << _NUMBER_BITS) - 1)
    packed >>= _NUMBER_BITS
    return {
        "time_s": keys.real,
        "sender": senders,
        "receiver": packed.astype(np.int32),
        "up": causes == 0,
        "cause": pa.DictionaryArray.from_arrays(causes, _CAUSE_NAMES),
    }


def with_coded_causes(events: pa.Table) -> pa.Table:
    """Return events that were read from files with their causes coded as `events_table` codes them."""
    import pyarrow.compute as pc

    codes = pc.index_in(events["cause"], pa.array(_CAUSE_NAMES)).combine_chunks().cast(pa.int8())
    causes = pa.DictionaryArray.from_arrays(codes, _CAUSE_NAMES)
    return events.set_column(
        events.column_names.index("cause"), pa.field("cause", causes.type, False), causes
    )


def routes_table(routes: Records, until: float) -> dict[str, Array]:
    """Return the columns of the routes that were surveyed up to this time."""
    routes = routes[routes["time"] <= until]
    routes = routes[np.argsort(routes["time"], kind="stable")]
    return {
        "time_s": routes["time"],
        **{name: routes[name].astype(np.int32) for name in ("receiver", "sender", "hops")},
        "latency_s": routes["latency"],
        "age_s": routes["age"],
    }
