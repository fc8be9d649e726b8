"""The `events` dataset: counted, listed, and marked on the moments of the playback."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from environment.base.wording import say_length, say_time
from environment.compute.kernels import Array
from experiments.report.page import Section, line_chart
from experiments.report.salvage import Columns, Salvage
from experiments.report.timeline import Timeline

_ROWS_A_KIND = 20  # that the table lists
_BINS = 60  # bars of the chart
_MOST_FLAGGED = 16  # kinds, each of which takes one bit
_ENDS = "-ends"


class Events:
    """A run's events. They are read a part at a time, since a large run may have millions."""

    def __init__(self, run: Salvage, moments: Array, places: Array) -> None:
        """`moments` are the playback's times, and `places` has each satellite's index among those shown, or -1."""
        self._moments, self._places = moments, places
        self._edges = np.linspace(0.0, max(moments[-1], 1e-9), _BINS + 1)
        self._totals: Counter[str] = Counter()
        self._binned: dict[str, Array] = {}
        self._marks: dict[str, Array] = {}
        self._listed: list[tuple[float, str, int, float, float]] = []
        for part in run.stream("events", ("satellite", "kind", "other", "value")):
            for kind in dict.fromkeys(part["kind"].tolist()):
                chosen = part["kind"] == kind
                self._add(kind, {name: column[chosen] for name, column in part.items()})

    def _add(self, kind: str, events: Columns) -> None:
        times, room = events["time_s"], max(_ROWS_A_KIND - self._totals[kind], 0)
        columns = (events[name][:room].tolist() for name in ("time_s", "kind", "satellite", "other", "value"))
        self._listed += zip(*columns, strict=True)
        self._totals[kind] += len(times)
        counts = np.histogram(np.minimum(times, self._edges[-1]), self._edges)[0]
        self._binned[kind] = self._binned.get(kind, 0) + counts
        marks = self._marks.setdefault(kind, np.zeros((len(self._moments) + 1, self._places.max() + 1), "i4"))
        moments = np.searchsorted(self._moments, times)
        for numbers in (events["satellite"], events["other"]):
            places = np.where(np.isnan(numbers), -1, self._places[np.nan_to_num(numbers).astype(int)])
            np.add.at(marks, (moments[places >= 0], places[places >= 0]), 1)

    def flags(self, faults: Sequence[str]) -> tuple[list[str], Array]:
        """Return the kinds of event, and flags as [moment, shown satellite] with a bit for each kind.

        A bit is set while such a fault lasts, or if such an event has happened since the moment before.
        """
        kinds = [kind for kind in self._marks if not kind.endswith(_ENDS)][:_MOST_FLAGGED]
        flags = np.zeros((len(self._moments), self._places.max() + 1), int)
        for bit, kind in enumerate(kinds):
            begun = self._marks[kind]
            lasting = np.cumsum(begun - self._marks.get(kind + _ENDS, 0), axis=0) * (kind in faults)
            flags |= ((begun > 0) | (lasting > 0))[:-1] << bit
        return kinds, flags

    def section(self, names: Sequence[str], timeline: Timeline) -> Section:
        """Count, list and chart the events. The section is empty if nothing happened."""
        if not self._totals:
            return Section("Events")
        totals = ", ".join(f"{kind} {count:,}" for kind, count in self._totals.items())
        text = f"In all: {totals}."
        if self._totals.total() > len(self._listed):
            text += f" The first {_ROWS_A_KIND} of each kind are listed."
        table = [
            {
                "Time": say_time(time),
                "Event": kind,
                "Satellite": f"{number}: {names[number]}",
                "Detail": ""
                if np.isnan(other)
                else f"{say_length(value)} from {other:.0f}: {names[int(other)]}",
            }
            for time, kind, number, other, value in sorted(self._listed, key=lambda event: event[:3])
        ]
        middles = timeline(0.5 * (self._edges[1:] + self._edges[:-1]))
        series = {kind: (middles, counts) for kind, counts in self._binned.items()}
        chart = timeline.marked(line_chart("Events", "", f"In each {say_time(self._edges[1])}", series))
        chart["data"] = [
            {"type": "bar", **{key: line[key] for key in ("name", "x", "y")}} for line in chart["data"]
        ]
        chart["layout"] |= {"barmode": "stack", "showlegend": True}
        return Section("Events", [text], table, [chart])
