"""When the links into each shown satellite came and went, for the page to draw for the one that is picked."""

from typing import Any

import numpy as np

from environment.compute.kernels import Array
from experiments.report.charts import packed
from experiments.report.salvage import Salvage

_MOST_EVENTS = 100_000  # shared equally among the receivers


def link_history(run: Salvage, places: Array, cut_short: bool) -> dict[str, Any] | None:
    """Events in order of receiver and then of time. A cause is an index of `causes`, whose first is "up".

    A receiver's record holds `until` the end of the run, or else until its last event that fits. If the run itself
    was `cut_short` of events, no record can be trusted past its last.
    """
    shown, causes, kept = places.max() + 1, {"up": 0}, []
    counts = np.zeros(shown, np.int64)
    for part in run.stream("link_events", ("receiver", "sender", "up", "cause")):
        rows = np.flatnonzero(places[part["receiver"]] >= 0)
        rows = rows[np.argsort(part["receiver"][rows], kind="stable")]
        receivers = places[part["receiver"][rows]]
        fits = (
            counts[receivers] + np.arange(len(rows)) - np.searchsorted(receivers, receivers)
            < _MOST_EVENTS // shown
        )
        counts += np.bincount(receivers, minlength=shown)
        rows = rows[fits]
        named = zip(part["up"][rows].tolist(), part["cause"][rows].tolist(), strict=True)
        codes = [0 if up else causes.setdefault(cause, len(causes)) for up, cause in named]
        kept.append(np.column_stack([receivers[fits], part["time_s"][rows], part["sender"][rows], codes]))
    if not counts.any():
        return None
    events = np.concatenate(kept)
    receivers, times, senders, codes = events[np.lexsort((events[:, 1], events[:, 0]))].T
    starts = np.searchsorted(receivers, np.arange(shown + 1))
    whole = (counts == np.diff(starts)) & (not cut_short)
    return {
        "starts": starts.tolist(),
        "times": packed(times, "f4"),
        "senders": packed(senders, "i4"),
        "codes": packed(codes, "u1"),
        "causes": list(causes),
        "until": np.where(whole, run.times[-1], times[starts[1:] - 1]).tolist(),
    }
