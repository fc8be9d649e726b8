"""How large the swarm grew, and how long it took to recover from each fault."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from environment.base.spells import spells
from environment.compute.kernels import Array
from environment.constants import DAY
from swarm.output.results import Results
from swarm.scenario import Scenario
from swarm.scenario.faults import episodes_of
from swarm.scenario.formation import RING_TOLERANCE


def radii(positions: Array, counted: Array) -> Array:
    """Return how far the farthest of the `counted[output, satellite]` is from their centroid, at each output."""
    with np.errstate(invalid="ignore"):
        squares = np.zeros(counted.shape)
        for axis in range(3):
            places = np.where(counted, positions[..., axis], 0.0)
            squares += (places - places.sum(axis=1, keepdims=True) / counted.sum(axis=1, keepdims=True)) ** 2
        return np.sqrt(np.fmax.reduce(np.where(counted, squares, np.nan), axis=1))


def size_figures(swarm: Mapping[str, Array]) -> dict[str, Any]:
    """Return the swarm's radius at the start, at its largest and at the end."""
    radius = swarm.get("radius_m", np.array([math.nan]))  # release 0.1 did not record it
    return {"start_radius_m": radius[0], "largest_radius_m": radius.max(), "final_radius_m": radius[-1]}


def recovery_figures(results: Results, scenario: Scenario, swarm: Mapping[str, Array]) -> dict[str, Any]:
    """Return the time from each fault's end until the swarm is whole for `formation.dwell` or to the run's end.

    A fault that never ends counts from its start, and one that recurs by its worst episode.
    """
    if not (scenario.formation and scenario.faults):
        return {}
    times, whole = _wholeness(results, scenario, swarm)
    spans = [(times[first], times[last]) for first, last in spells(whole)]
    end, figures = swarm["time_s"][-1], {}
    for index, fault in enumerate(scenario.faults):
        episodes = episodes_of(fault, index, len(results.satellites), scenario.duration, scenario.seed)
        moments = [episode.end if math.isfinite(episode.end) else episode.start for episode in episodes]
        if fault.every:
            moments = [moment for moment in moments if moment < end] or [math.nan]
        waits = [_wait(moment, spans, scenario.formation.dwell, times) for moment in moments]
        figures[f"recovery_{index}_s"] = np.max(waits) if waits else math.nan
    return figures | {"longest_recovery_s": np.max(list(figures.values()))}


def _wholeness(results: Results, scenario: Scenario, swarm: Mapping[str, Array]) -> tuple[Array, Array]:
    """Return times, and whether the swarm was then in its slots or, if it has none, connected."""
    formation = scenario.formation
    assert formation
    if formation.ring:
        from swarm.analysis.ring import ring_history

        history = ring_history(results, scenario)
        return DAY * (history.days + 1), np.abs(history.errors).max(axis=1) <= RING_TOLERANCE
    if formation.shape == "none":
        graph = results.columns("graph", "time_s", "components")
        return graph["time_s"], graph["components"] == 1
    tolerance = np.zeros(len(swarm["time_s"]))
    for start, phase in formation.phases():
        tolerance[swarm["time_s"] >= start] = phase.tolerance
    return swarm["time_s"], (swarm["worst_error_m"] <= tolerance) & (swarm["slot_conflicts"] == 0)


def _wait(moment: float, spans: list[tuple[float, float]], dwell: float, times: Array) -> float:
    """Return the time from `moment` to the first of the `spans` that lasts long enough, or NaN if none does."""
    for first, last in spans:
        if last > moment and (last - max(first, moment) >= dwell or last == times[-1]):
            return max(first - moment, 0.0)
    return math.nan
