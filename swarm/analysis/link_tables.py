"""The datasets `links`, `link_events` and `routes`, from what the radios report."""

from typing import Any

import numpy as np
import pyarrow as pa

from comms.counts import ARRIVES, COUNTS, NANOSECONDS
from comms.fates import pair_keys
from comms.link_events import LINK_CAUSES
from environment.compute.kernels import Array, Records


def totals_table(times: Array, counts: Records) -> dict[str, Array]:
    return {
        "time_s": times,
        **{name: counts[name] for name in COUNTS.names or () if "latency" not in name},
        "latency_s": counts["latency_s"] + counts["latency_ns"] / NANOSECONDS,
        "most_latency_s": counts["most_latency_ns"] / NANOSECONDS,
    }


def events_table(events: Records, until: float) -> Any:
    """The events up to this time, in order of time, receiver and sender."""
    order = np.argsort(times := np.ascontiguousarray(events["time"]))
    is_repeat = np.diff(times[order], prepend=-np.inf, append=np.inf) == 0
    tied = order[
        is_tied := is_repeat[:-1] | is_repeat[1:]
    ]  # few as a rule, and a sort by several keys is slow
    pairs = pair_keys(events["receiver"][tied], events["sender"][tied])
    order[is_tied] = tied[np.lexsort((tied, pairs, times[tied]))]
    events = np.take(events, order[: np.count_nonzero(times <= until)])
    causes = events["cause"]
    return pa.table(
        {
            "time_s": events["time"],
            "sender": events["sender"],
            "receiver": events["receiver"],
            "up": causes == ARRIVES,
            "cause": pa.array(("", *LINK_CAUSES)).take(causes - ARRIVES),
        }
    )


def routes_table(routes: Records, until: float) -> dict[str, Array]:
    routes = routes[routes["time"] <= until]
    routes = routes[np.argsort(routes["time"], kind="stable")]
    return {
        "time_s": routes["time"],
        **{name: routes[name].astype(np.int32) for name in ("receiver", "sender", "hops")},
        "latency_s": routes["latency"],
        "age_s": routes["age"],
    }
