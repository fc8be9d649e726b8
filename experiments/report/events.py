"""The `events` dataset: counted, listed, and marked on the frames of the playback."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from environment.compute.kernels import Array
from experiments.report.page import Section, line_chart
from experiments.report.salvage import Columns, Salvage
from experiments.report.timeline import Timeline
from swarm.analysis.verdict import say_length, say_time

_ROWS_A_KIND = 20
_BINS = 60
_ENDS = "-ends"


class Events:
    """Read part by part, since a large run may have millions."""

    def __init__(self, run: Salvage, frames: Array, places: Array) -> None:
        """`frames` are times, and `places` is each satellite's among those shown, or -1."""
        self._frames, self._places = frames, places
        self._edges = np.linspace(0.0, max(frames[-1], 1e-9), _BINS + 1)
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
        marks = self._marks.setdefault(kind, np.zeros((len(self._frames) + 1, self._places.max() + 1), "i4"))
        frames = np.searchsorted(self._frames, times)
        for numbers in (events["satellite"], events["other"]):
            places = np.where(np.isnan(numbers), -1, self._places[np.nan_to_num(numbers).astype(int)])
            np.add.at(marks, (frames[places >= 0], places[places >= 0]), 1)

    def flags(self, faults: Sequence[str]) -> tuple[list[str], Array]:
        """Kinds, and [frame, shown satellite] with a bit for each: in force, or seen since the last frame."""
        kinds = [kind for kind in self._marks if not kind.endswith(_ENDS)][:16]
        flags = np.zeros((len(self._frames), self._places.max() + 1), int)
        for bit, kind in enumerate(kinds):
            begun = self._marks[kind]
            lasting = np.cumsum(begun - self._marks.get(kind + _ENDS, 0), axis=0) * (kind in faults)
            flags |= ((begun > 0) | (lasting > 0))[:-1] << bit
        return kinds, flags

    def section(self, names: Sequence[str], timeline: Timeline) -> Section:
        """With no paragraph, table or chart if nothing happened."""
        if not self._totals:
            return Section("Events")
        totals = ", ".join(f"{kind} {count:,}" for kind, count in self._totals.items())
        cut = f" The first {_ROWS_A_KIND} of each kind are listed." * (
            self._totals.total() > len(self._listed)
        )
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
        return Section("Events", [f"In all: {totals}.{cut}"], table, [chart])
