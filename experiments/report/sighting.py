"""Which of a run's satellites an observer looks at, and where they are, for the section on visibility."""

from functools import partial

import numpy as np

from agents.guidance.image import slot_position
from environment.compute.kernels import Array
from experiments.report.moments import STATE, Moments
from experiments.report.page import Section
from experiments.report.salvage import Salvage
from experiments.report.visibility import visibility_section
from experiments.report.writing import views_of


def sighting_section(
    run: Salvage, shown: Array, moments: Moments, moment: int, sample: int, formed_at: float | None
) -> Section:
    """Describe the passes of the satellites that hold an image's slots at this moment, or else of the middle one.

    `sample` is that moment's index among the run's output samples.
    """
    observer, formation = run.scenario.observer, run.outline.formation
    assert observer
    held = np.isfinite(moments.errors[moment, :, 0])
    is_image = run.outline.shape == "image" and held.any()
    flying = shown[np.isfinite(moments.positions[moment, :, 0])]
    times, centre = _centroid(run, shown[held] if is_image else flying[[len(flying) // 2]])
    section = partial(visibility_section, observer, run.epoch, times, centre[:, :3], centre[:, 3:])
    if not is_image:
        return section()
    if formation and formation.shape == "elements":  # the image faces the ground, and does not turn
        phase = [phase for start, phase in formation.phases() if start <= run.times[sample]][-1]
        members = np.flatnonzero(~np.isin(run.satellites["group"].to_pylist(), run.outline.free_groups))
        pixels = phase.image()[np.searchsorted(members, shown[held])]
        flown = partial(views_of, run, shown[held], pixels) if held.sum() > 2 else None
        return section(formed_at=formed_at, flown=flown)
    angles = run.swarm["image_angle_rad"]
    known = np.isfinite(angles)
    turned, places = np.unwrap(angles[known]), (moments.positions - moments.errors)[moment, held]
    slots = np.column_stack(slot_position(places.T, -angles[sample])[:2])
    return section(lambda time: np.interp(time, run.times[known], turned), slots, formed_at)


def _centroid(run: Salvage, numbers: Array) -> tuple[Array, Array]:
    """Return the times and states of these satellites' centroid, for as long as they all fly."""
    times, states = [], []
    for part in run.stream("states", ("satellite", *STATE)):
        rows = np.isin(part["satellite"], numbers)
        sampled, starts, counts = np.unique(part["time_s"][rows], return_index=True, return_counts=True)
        if len(sampled):
            sums = np.column_stack([np.add.reduceat(part[name][rows], starts) for name in STATE])
            times.append(sampled[counts == len(numbers)])
            states.append(sums[counts == len(numbers)] / len(numbers))
    return np.concatenate(times), np.concatenate(states)
