"""When the links into each shown satellite came and went, for the page to draw for the one that is picked.

A page has no room for every event of a large swarm. So each receiver keeps the whole history of some of its senders,
since the first hours of all of them would hide what happened later.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from environment.compute.kernels import Array
from experiments.report.charts import packed
from experiments.report.salvage import Columns, Salvage

_MOST_EVENTS = 100_000  # shared equally among the receivers; each takes 12 bytes of the page
_MOST_SENDERS = 40  # rows of one timeline


def link_history(run: Salvage, places: Array, cut_short: bool) -> dict[str, Any] | None:
    """Return the events in order of receiver and then of time. A code is an index of `causes`, which starts with "up".

    A receiver's record holds `until` the end of the run, unless even one sender's events do not fit. If the run itself
    was `cut_short` of events, no record can be trusted past the receiver's last one. `heard` counts all its senders.
    """
    shown, count = places.max() + 1, len(places)
    room = _MOST_EVENTS // shown
    links, totals = _tally(run, places)
    if not len(links):
        return None
    chosen = _choose(links // count, totals, room)
    causes, kept, last_times = {"up": 0}, [], np.zeros(shown)
    for part in _events(run, places):
        np.maximum.at(last_times, part["link"] // count, part["time_s"])
        rows = np.flatnonzero(chosen[np.searchsorted(links, part["link"])])
        named = zip(part["up"][rows].tolist(), part["cause"][rows].tolist(), strict=True)
        codes = [0 if up else causes.setdefault(cause, len(causes)) for up, cause in named]
        kept.append(np.column_stack([*np.divmod(part["link"][rows], count), part["time_s"][rows], codes]))
    events = np.concatenate(kept)
    receivers, _, times, _ = events.T
    events = events[np.lexsort((times, receivers))]
    fits = _rank_in_runs(events[:, 0]) < room
    until = last_times if cut_short else np.full(shown, run.times[-1])
    np.minimum.at(until, events[~fits, 0].astype(int), events[~fits, 2])
    receivers, senders, times, found = events[fits].T
    return {
        "starts": np.searchsorted(receivers, np.arange(shown + 1)).tolist(),
        "times": packed(times, "f4"),
        "senders": packed(senders, "i4"),
        "codes": packed(found, "u1"),
        "causes": list(causes),
        "until": until.tolist(),
        "heard": np.bincount(links // count, minlength=shown).tolist(),
    }


def _events(run: Salvage, places: Array) -> Iterator[Columns]:
    """Yield the events of the shown receivers. `link` is the receiver's place times the count, plus the sender."""
    for part in run.stream("link_events", ("receiver", "sender", "up", "cause")):
        rows = np.flatnonzero(places[part["receiver"]] >= 0)
        own = {name: column[rows] for name, column in part.items()}
        yield own | {"link": places[own["receiver"]] * len(places) + own["sender"]}


def _tally(run: Salvage, places: Array) -> tuple[Array, Array]:
    """Return the links in order, and three rows with each one's events, faults, and seconds for which it was up."""
    links, totals = np.empty(0, np.int64), np.empty((3, 0))
    for part in _events(run, places):
        left = (
            run.times[-1] - part["time_s"]
        )  # coming up adds the rest of the run, and going down takes it off
        more = np.array(
            [np.ones(len(left)), part["cause"] == "fault", np.where(part["up"], left, -left)], float
        )
        links, owners = np.unique(np.concatenate([links, part["link"]]), return_inverse=True)
        totals = np.array([np.bincount(owners, row, len(links)) for row in np.hstack([totals, more])])
    return links, totals


def _choose(receivers: Array, totals: Array, room: int) -> Array:
    """Mark the links that fit each receiver's room: first those that a fault cut, then those that were up longest."""
    events, faults, time_up = totals
    order = np.lexsort((-time_up, faults == 0, receivers))
    rank = _rank_in_runs(receivers[order])
    before = np.cumsum(events[order]) - events[order]
    used = before - before[np.arange(len(order)) - rank] + events[order]
    chosen = np.zeros(len(order), bool)
    chosen[order] = (rank == 0) | ((used <= room) & (rank < _MOST_SENDERS))
    return chosen


def _rank_in_runs(ordered: Array) -> Array:
    """Count each entry of a sorted array from the first that is equal to it."""
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)
