"""A run's report: its verdict, a playback of the flight, and charts in the order that suits the run."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from experiments.report import playback
from experiments.report.charts import packed
from experiments.report.events import Events
from experiments.report.history import read_histories
from experiments.report.lead import headline, lead_of
from experiments.report.link_history import link_history
from experiments.report.moments import Moments, choose_samples, choose_satellites, read_moments
from experiments.report.outline import Outline
from experiments.report.overlay import lay_over
from experiments.report.page import Section, write_page
from experiments.report.relative import NAMED, is_compact, relative_section
from experiments.report.run_charts import RunCharts
from experiments.report.salvage import Salvage, completed_summary
from experiments.report.timeline import Timeline
from swarm.output.results import Results

_TALL = 0.9  # an image that faces the ground is legible from this share of its greatest height


def write_run_report(results: Results, out: Path | None = None, against: Results | None = None) -> Path:
    """Write the report of whatever the run's folder holds, to `out` or else to report.html in that folder.

    The run `against` is laid over the charts of time. None of the user's code is run.
    """
    run, other = Salvage(results.folder), Salvage(against.folder) if against else None
    summary = completed_summary(run)
    if other and not len(other.times):
        raise InputError(f"{other.folder}: the run has no results to lay over this one. Resume or repeat it.")
    sections, player, pointing_error = list[Section](), None, None
    if len(run.times):
        contents = _Contents(run, summary, other)
        sections = [section for section in contents.sections() if section.paragraphs or section.charts]
        player = contents.player()
        if contents.view == "attitude":
            pointing_error = contents.charts.final_pointing_error()
    path, lead = out or run.folder / "report.html", lead_of(summary, run.outline, pointing_error)
    write_page(path, run.folder.resolve().name, headline(summary), sections, lead, player)
    return path


@dataclass(frozen=True)
class _Selection:
    """The satellites and the output samples that a page has room for, and the states at those."""

    shown: Array  # the satellites' numbers
    places: Array  # for each satellite of the run, its index in `shown`, or -1
    samples: Array
    times: Array
    moments: Moments

    @classmethod
    def of(cls, run: Salvage, summary: Mapping[str, Any]) -> "_Selection":
        shown = choose_satellites(run, summary)
        places = run.places_of(shown)
        samples = choose_samples(run, len(shown), (summary.get("formed_s"), summary.get("closest_time_s")))
        return cls(
            shown, places, samples, run.times[samples], read_moments(run, samples, places, run.outline.shape)
        )

    def relative_motion(self, run: Salvage, timeline: Timeline) -> Section:
        """Return the figures of relative motion, which a constellation does not have."""
        if not is_compact(self.moments):
            return Section("Relative motion")
        return relative_section(run, self.shown, self.moments, self.times, timeline)


class _Contents:
    """The playback and the sections of a run that has at least one sample."""

    def __init__(self, run: Salvage, summary: Mapping[str, Any], other: Salvage | None) -> None:
        self._run, self._summary, self._other = run, summary, other
        self._drawn = drawn = _Selection.of(run, summary)
        formation = run.outline.formation
        changes = [start for start, _ in formation.phases()[1:]] if formation else []
        self._timeline = Timeline(max(each.times[-1] for each in (run, other) if each), changes)
        self._events = Events(run, drawn.times, drawn.places)
        self.charts = RunCharts(run, read_histories(run, drawn.places), self._timeline, named=not other)
        self.view = _opening_view(run.outline, len(run.satellites), is_compact(drawn.moments))

        # The page opens on the run's end, or on the moment of forming if the formation broke for good after it.
        formed = summary.get("formed_s")
        broke = formed is not None and summary.get("settled_s") is None
        self._flown = np.flatnonzero(
            np.isfinite(drawn.moments.radius) & (drawn.times <= (formed if broke else np.inf))
        )
        self._legible = _legible(run.outline, drawn.moments, self._flown)
        self._opening = int(self._legible[-1]) if len(self._legible) else 0

    def player(self) -> dict[str, Any]:
        """Return the data that the page's scripts play back."""
        run, drawn, legible = self._run, self._drawn, self._legible
        formed = self._summary.get("formed_s")
        arrival = int(np.searchsorted(drawn.times, formed)) if formed else self._opening
        faults = [fault.kind for fault in run.outline.scenario.faults] if run.outline.scenario else []
        kinds, flags = self._events.flags(faults)
        return {
            **playback.motion(run, drawn.shown, drawn.samples, drawn.moments),
            "opening": self._opening,
            "view": self.view,
            "linkHistory": link_history(run, drawn.places, bool(self._summary.get("link_events_omitted"))),
            "arrival": arrival,
            "legible": legible[legible <= arrival].tolist() if len(legible) < len(self._flown) else [],
            "surveys": playback.links(run, drawn.places),
            "kinds": [{"name": kind, "fault": kind in faults} for kind in kinds],
            "flags": packed(flags, "u2" if len(kinds) > 8 else "u1") if kinds else None,
            "unit": {"name": self._timeline.unit, "seconds": self._timeline.seconds},
            "tracks": self.charts.tracks(),
            "notes": self._notes(),
        }

    def sections(self) -> list[Section]:
        """Return the sections, led by those that say most about this kind of run. Some may be empty."""
        run, drawn = self._run, self._drawn
        topics = self.charts.sections() | {"relative": drawn.relative_motion(run, self._timeline)}
        if self.view == "attitude":
            leading = ["pointing", "actuators", "orbits", "relative"]
        elif run.outline.shape != "none":
            leading = ["orbits", "relative"]
        elif self.view == "earth":
            leading = ["links", "orbits"]
        else:
            leading = ["relative", "orbits", "telemetry"]
        sections = [topics[topic] for topic in dict.fromkeys([*leading, *topics])]
        sections.append(self._events.section(run.satellites["name"].to_pylist(), self._timeline))
        if self._other:
            sections.insert(0, self._compare_with(self._other, sections))
        if not len(self._flown):
            return sections

        # These two are imported only where they are needed, since they are slow to load.
        if run.outline.shape == "ring":
            from experiments.report.ring import ring_section

            sections.insert(0, ring_section(run))
        if run.outline.scenario and run.outline.scenario.observer:
            from experiments.report.sighting import sighting_section

            sample, formed = drawn.samples[self._opening], self._summary.get("formed_s")
            sections.append(sighting_section(run, drawn.shown, drawn.moments, self._opening, sample, formed))
        return sections

    def _notes(self) -> list[str]:
        notes, run, drawn = [], self._run, self._drawn
        if len(drawn.samples) < len(run.times):
            notes.append(f"The playback has {len(drawn.samples):,} of the {len(run.times):,} samples.")
        if len(drawn.shown) < len(run.satellites):
            notes.append(
                f"{len(drawn.shown):,} of the {len(run.satellites):,} satellites are drawn, with the links among "
                "them; the charts cover all."
            )
        return notes

    def _compare_with(self, other: Salvage, sections: list[Section]) -> Section:
        """Lay the other run over these sections' charts, and return a section with its verdict."""
        summary, name = completed_summary(other), other.folder.resolve().name
        if name == self._run.folder.resolve().name:
            name = str(other.folder)
        drawn = _Selection.of(other, summary)
        charts = RunCharts(other, read_histories(other, drawn.places), self._timeline, named=False)
        lay_over(sections, [*charts.sections().values(), drawn.relative_motion(other, self._timeline)], name)
        legend = f"The black dashed lines in the charts of time are those of {name}."
        return Section(f"Against {name}", [legend, *summary["verdict"]])


def _legible(outline: Outline, moments: Moments, candidates: Array) -> Array:
    """Return the candidate moments at which an image that faces the ground is tall and the right way round.

    For any other formation, or if there are none, return them all.
    """
    formation = outline.formation
    if not (formation and formation.shape == "elements" and outline.shape == "image" and len(candidates)):
        return candidates
    _, last_phase = formation.phases()[-1]
    northward = moments.axes[candidates, 0, 2]  # the inertial z of the direction of flight
    heading = northward if last_phase.heading == "north" else -northward
    return candidates[heading >= _TALL * heading.max()] if heading.max() > 0.0 else candidates


def _opening_view(outline: Outline, count: int, compact: bool) -> str:
    """Name the view of views.js that shows what this run is about."""
    if outline.shape == "image":
        return "ground"
    if outline.shape == "ring" or (outline.shape == "line" and count > 2):
        return outline.shape
    scenario = outline.scenario
    only_turns = scenario and not scenario.formation and len(outline.free_groups) < len(scenario.satellites)
    if count == 1 or (only_turns and count <= playback.MOST_ATTITUDES):
        return "attitude"
    if not compact:
        return "earth"
    return "plane" if count <= NAMED else "space"
