"""A run's report."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from agents.guidance.image import slot_position
from environment.base.errors import InputError
from environment.compute.kernels import Array
from experiments.report import playback
from experiments.report.charts import packed
from experiments.report.events import Events
from experiments.report.frames import STATE, Frames, choose_samples, choose_satellites, read_frames
from experiments.report.history import read_histories
from experiments.report.link_history import link_history
from experiments.report.outline import Outline
from experiments.report.overlay import lay_over
from experiments.report.page import Lead, Section, write_page
from experiments.report.relative import NAMED, is_compact, relative_section
from experiments.report.run_charts import RunCharts
from experiments.report.salvage import Salvage, completed_summary
from experiments.report.timeline import Timeline
from swarm.analysis.verdict import say_length, say_time
from swarm.output.results import Results


def write_run_report(results: Results, out: Path | None = None, against: Results | None = None) -> Path:
    """Write `out`, or else report.html in the run's folder, from whatever that holds. It runs none of the user's code.

    The run `against` is laid over the charts of time.
    """
    run, other = Salvage(results.folder), Salvage(against.folder) if against else None
    summary, outline = completed_summary(run), run.outline
    if other and not len(other.times):
        raise InputError(f"{other.folder}: the run has no results to lay over this one. Resume or repeat it.")
    sections, player = _contents(run, outline, summary, other) if len(run.times) else ([], None)
    sections = [section for section in sections if section.paragraphs or section.charts]
    path = out or run.folder / "report.html"
    write_page(path, run.folder.resolve().name, summary["verdict"], sections, _lead(summary, outline), player)
    return path


def _lead(summary: Mapping[str, Any], outline: Outline) -> Lead:
    def said(name: str, say: Any) -> str | None:
        return None if summary.get(name) is None else say(summary[name])

    sent = summary.get("frames_sent")
    figures = {
        "Satellites": said("satellites", "{:,}".format),
        "Flown for": said("simulated_s", say_time),
        "Formed after": "never" if summary.get("formed") is False else said("formed_s", say_time),
        "Phased after": said("phased_s", say_time),
        "Worst error at the end": said("final_error_m", say_length),
        "Altitude lost": said("altitude_lost_m", say_length),
        "Δv in all": f"{summary['delta_v_m_s']:.3g} m/s" if summary.get("delta_v_m_s") else None,
        "Closest approach": said("closest_m", say_length),
        "Frames delivered": f"{summary['frames_delivered'] / sent:.1%}" if sent else None,
    }
    return Lead(
        outline.scenario.description if outline.scenario else "",
        _tone(summary),
        summary["remarks"],
        {name: value for name, value in figures.items() if value},
    )


def _tone(summary: Mapping[str, Any]) -> Literal["good", "bad", "plain"]:
    """A run is not shown as good if a pair may have collided."""
    failed = any(summary.get(name) is False for name in ("formed", "phased", "success"))
    if failed or summary.get("status") != "complete" or summary.get("reentered"):
        return "bad"
    held = summary.get("phased") or summary.get("settled_s") is not None
    return "good" if (held or summary.get("success")) and not summary.get("close_pairs") else "plain"


def _frames_of(run: Salvage, summary: Mapping[str, Any]) -> tuple[Array, Array, Array, Frames]:
    """The satellites that are shown, each one's place among those or -1, the samples, and their frames."""
    shown = choose_satellites(run, summary)
    places = np.full(len(run.satellites), -1)
    places[shown] = np.arange(len(shown))
    samples = choose_samples(run, len(shown), (summary.get("formed_s"), summary.get("closest_time_s")))
    return shown, places, samples, read_frames(run, samples, places, run.outline.shape)


def _legible(outline: Outline, frames: Frames, seen: Array) -> Array:
    """Of these frames, those in which an image that faces the ground is tall and the right way round; else all."""
    formation = outline.scenario.formation if outline.scenario else None
    if not (formation and formation.shape == "elements" and outline.shape == "image" and len(seen)):
        return seen
    heading = frames.axes[seen, 0, 2] * (1.0 if formation.phases()[-1][1].heading == "north" else -1.0)
    return seen[heading >= 0.9 * heading.max()] if heading.max() > 0.0 else seen


def _opening_view(outline: Outline, count: int, compact: bool) -> str:
    """The view that shows what this run is about."""
    scenario, shape = outline.scenario, outline.shape
    if shape in ("image", "ring") or (shape == "line" and count > 2):
        return "ground" if shape == "image" else shape
    turning = scenario and not scenario.formation and len(outline.free_groups) < len(scenario.satellites)
    if count <= playback.FEW and (turning or count == 1):
        return "attitude"
    return "earth" if not compact else "plane" if count <= NAMED else "space"


def _compared(run: Salvage, other: Salvage, sections: list[Section], timeline: Timeline) -> Section:
    summary, name = completed_summary(other), other.folder.resolve().name
    name = str(other.folder) if name == run.folder.resolve().name else name
    shown, places, samples, frames = _frames_of(other, summary)
    theirs = RunCharts(other, other.outline, read_histories(other, places), timeline, named=False).sections()
    if is_compact(frames):
        theirs.append(relative_section(other, shown, frames, other.times[samples], timeline))
    lay_over(sections, theirs, name)
    return Section(
        f"Against {name}",
        [f"The black dashed lines in the charts of time are those of {name}.", *summary["verdict"]],
    )


def _contents(
    run: Salvage, outline: Outline, summary: Mapping[str, Any], other: Salvage | None
) -> tuple[list[Section], dict[str, Any]]:
    count, formed, formation = (
        len(run.satellites),
        summary.get("formed_s"),
        outline.scenario and outline.scenario.formation,
    )
    changes = [start for start, _ in formation.phases()[1:]] if formation else []
    timeline = Timeline(max(each.times[-1] for each in (run, other) if each), changes)
    shown, places, samples, frames = _frames_of(run, summary)
    times, compact = run.times[samples], is_compact(frames)
    broke = formed is not None and summary.get("settled_s") is None
    seen = np.flatnonzero(np.isfinite(frames.radius) & (times <= (formed if broke else np.inf)))
    legible = _legible(outline, frames, seen)
    opening = int(legible[-1]) if len(legible) else 0
    arrival = int(np.searchsorted(times, formed)) if formed else opening

    charts, events = (
        RunCharts(run, outline, read_histories(run, places), timeline, named=not other),
        Events(run, times, places),
    )
    faults = [fault.kind for fault in outline.scenario.faults] if outline.scenario else []
    kinds, flags = events.flags(faults)
    notes = [
        f"The playback has {len(samples):,} of the {len(run.times):,} samples"
        * (len(samples) < len(run.times)),
        f"{len(shown):,} of the {count:,} satellites are drawn, with the links among them; the charts cover all"
        * (len(shown) < count),
    ]
    player = {
        **playback.motion(run, outline, shown, samples, frames),
        "opening": opening,
        "view": _opening_view(outline, count, compact),
        "linkHistory": link_history(run, places, bool(summary.get("link_events_omitted"))),
        "arrival": arrival,
        "legible": legible[legible <= arrival].tolist() if len(legible) < len(seen) else [],
        "surveys": playback.links(run, places),
        "kinds": [{"name": kind, "fault": kind in faults} for kind in kinds],
        "flags": packed(flags, "u2" if len(kinds) > 8 else "u1") if kinds else None,
        "unit": {"name": timeline.unit, "seconds": timeline.seconds},
        "tracks": charts.tracks(),
        "notes": [f"{note}." for note in notes if note],
    }
    sections = [*charts.sections(), events.section(run.satellites["name"].to_pylist(), timeline)]
    if compact:
        sections.insert(
            3 if player["view"] == "attitude" else 1, relative_section(run, shown, frames, times, timeline)
        )
    if other:
        sections.insert(0, _compared(run, other, sections, timeline))
    if len(seen) and outline.shape == "ring":
        from experiments.report.ring import ring_section

        sections.insert(0, ring_section(run))
    if len(seen):
        sections += _visibility(run, outline, frames, opening, samples[opening], shown, formed)
    return sections, player


def _visibility(
    run: Salvage,
    outline: Outline,
    frames: Frames,
    frame: int,
    sample: int,
    shown: Array,
    formed: float | None,
) -> list[Section]:
    """Of the satellites that hold an image's slots in this frame, or else of the middle satellite."""
    if not (outline.scenario and outline.scenario.observer):
        return []
    from experiments.report.visibility import visibility_section

    held = np.isfinite(frames.errors[frame, :, 0])
    image = outline.shape == "image" and held.any()
    flying = shown[np.isfinite(frames.positions[frame, :, 0])]
    times, centre = _mean_state(run, shown[held] if image else flying[[len(flying) // 2]])
    track = outline.scenario.observer, run.epoch, times, centre[:, :3], centre[:, 3:]
    if not image:
        return [visibility_section(*track)]
    formation = outline.scenario.formation
    if formation and formation.shape == "elements":
        from experiments.report.writing import views_of

        phase = [phase for start, phase in formation.phases() if start <= run.times[sample]][-1]
        members = np.flatnonzero(~np.isin(run.satellites["group"].to_pylist(), outline.free_groups))
        pixels = phase.image()[np.searchsorted(members, shown[held])]
        flown = partial(views_of, run, shown[held], pixels) if held.sum() > 2 else None
        return [visibility_section(*track, formed_at=formed, flown=flown)]
    angles = run.swarm["image_angle_rad"]
    known = np.isfinite(angles)
    turned, places = np.unwrap(angles[known]), (frames.positions - frames.errors)[frame, held]
    slots = np.column_stack(slot_position(places.T, -angles[sample])[:2])
    return [visibility_section(*track, lambda time: np.interp(time, run.times[known], turned), slots, formed)]


def _mean_state(run: Salvage, numbers: Array) -> tuple[Array, Array]:
    """Times and states of these satellites' centroid, for as long as they all fly."""
    times, states = [], []
    for part in run.stream("states", ("satellite", *STATE)):
        rows = np.isin(part["satellite"], numbers)
        moments, starts, counts = np.unique(part["time_s"][rows], return_index=True, return_counts=True)
        if len(moments):
            sums = np.column_stack([np.add.reduceat(part[name][rows], starts) for name in STATE])
            times.append(moments[counts == len(numbers)])
            states.append(sums[counts == len(numbers)] / len(numbers))
    return np.concatenate(times), np.concatenate(states)
