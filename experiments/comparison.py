"""One scenario flown by air alone, by thrust alone and by both, beside the least Δv that its changes need."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from agents.guidance.relative import mean_motion
from agents.relative_orbit.companion import times_allowed
from environment.compute.kernels import Array
from swarm.analysis.swing import steady_altitudes
from swarm.driver.runner import run_scenario
from swarm.output.results import Results
from swarm.scenario import Scenario, changed
from swarm.setup.mission import Mission

MEANS = ("air", "thrust", "both")


def least_delta_v(before: Array, after: Array, motion: float, time: float) -> tuple[float, float]:
    """Return the least Δv that takes satellites between these slots in this time: in all, and in the plane alone.

    By Gauss's equations a satellite needs n |Δe| / 2 for its eccentricity, 2 |Δalong| / 3 T to start and stop a
    drift, and n |Δi| across the plane. The first two can share burns, and the third is at right angles to them.
    """
    along, ex, ey, ix, iy = np.nan_to_num(after - before).T
    in_plane = np.maximum(0.5 * motion * np.hypot(ex, ey), 2.0 * np.abs(along) / (3.0 * time))
    return float(np.hypot(in_plane, motion * np.hypot(ix, iy)).sum()), float(in_plane.sum())


def variants_of(scenario: Scenario) -> dict[str, Scenario]:
    """Return the scenario with each of `MEANS`. Raise an error that names the key if one of them cannot fly."""
    if not scenario.formation or "means" not in type(scenario.formation.law).model_fields:
        message = 'only the law "relative-orbit" steers by both air and thrust. Choose it.'
        raise scenario.source.error("formation.law", message)
    variants = {means: changed(scenario, {"formation.law.means": means}) for means in MEANS}
    Mission(variants["both"])
    return variants


def compare(variants: dict[str, Scenario], folder: Path, say: Callable[[str], None]) -> list[dict[str, Any]]:
    """Fly each variant into a folder of its name. Return a row for each phase of each, and one for its whole run."""
    least, rows = _least_of_phases(Mission(variants["both"])), []
    for means, scenario in variants.items():
        say(f"Flying by {means}...")
        rows += [{"means": means, **row} for row in _phases(run_scenario(scenario, folder / means), least)]
    return rows


def _least_of_phases(mission: Mission) -> list[tuple[float, float, float]]:
    """Return the start and the `least_delta_v` of each phase that is flown."""
    scenario, schedule = mission.scenario, mission.schedule
    law: Any = scenario.formation and scenario.formation.law
    software = next(iter(mission.software.values()))
    motion, least = mean_motion(software.briefing.centre.axis), []
    held = np.nan_to_num(schedule.phases[0].elements)
    for phase, allowed in zip(
        schedule.phases, times_allowed(schedule.starts, law.within, scenario.duration), strict=True
    ):
        if phase.start < scenario.duration:
            known = phase.start > 0.0 or all(fleet.group.formed for fleet in mission.members)
            bounds = least_delta_v(held, phase.elements, motion, allowed) if known else (math.nan, math.nan)
            least.append((phase.start, *bounds))
            held = np.where(np.isnan(phase.elements), held, phase.elements)
    return least


def _phases(results: Results, least: list[tuple[float, float, float]]) -> list[dict[str, Any]]:
    """Return a row for each phase of a run, and one for the whole of it."""
    swarm, summary, scenario = results.columns("swarm"), results.summary, results.scenario
    names = {
        name
        for group in scenario.satellites.values()
        for name, device in scenario.spacecraft[group.spacecraft].devices.items()
        if device.model == "thruster"
    }
    spent = np.zeros((len(swarm["time_s"]), 2))
    for name in sorted(names):
        running = np.fmax.accumulate(
            results.array("telemetry", f"{name}_delta_v_m_s", f"{name}_in_plane_m_s")
        )
        spent[: len(running)] += np.nansum(running, axis=1)
    last = len(spent) - 1
    edges = np.minimum([*np.searchsorted(swarm["time_s"], [start for start, _, _ in least]), last], last)
    altitudes = dict(zip(edges, steady_altitudes(results, scenario, swarm, edges), strict=True))

    def row(phase: int | None, first: int, end: int, time: float | None, bound: Any) -> dict[str, Any]:
        figures = {
            "time_to_form_s": time,
            "delta_v_m_s": spent[end, 0] - spent[first, 0],
            "in_plane_delta_v_m_s": spent[end, 1] - spent[first, 1],
            "least_delta_v_m_s": bound[0],
            "least_in_plane_delta_v_m_s": bound[1],
            "altitude_lost_m": altitudes[first] - altitudes[end],
        }
        plain = {
            key: None if value is None or math.isnan(value) else float(value)
            for key, value in figures.items()
        }
        return {"phase": phase, **plain}

    rows = []
    for index, (start, *bound) in enumerate(least):
        formed = summary.get(f"phase_{index + 1}_formed_s", summary["formed_s"])
        took = None if formed is None else max(formed - start, 0.0)
        rows.append(row(index + 1, edges[index], edges[index + 1], took, bound))
    times = [each["time_to_form_s"] for each in rows]
    whole = row(None, 0, last, None if None in times else sum(times), np.sum(least, axis=0)[1:])
    return [*rows, whole]
