"""A run's headline figures, from what its folder holds."""

import math
from typing import Any

import numpy as np

from environment.base.spells import spells
from environment.compute.kernels import Array
from swarm.analysis.links import link_figures
from swarm.output.results import Results
from swarm.scenario import Scenario


def headline_figures(results: Results, scenario: Scenario) -> dict[str, Any]:
    """Flat numbers in SI, None where there is none. docs/results.md defines each."""
    swarm, events = results.columns("swarm"), results.columns("events", "kind", "satellite", "other")
    times, altitudes = swarm["time_s"], swarm["mean_altitude_m"][np.isfinite(swarm["mean_altitude_m"])]
    close = events["kind"] == "close-approach"
    figures = {
        "satellites": len(results.satellites),
        "simulated_s": times[-1],
        "reentered": np.sum(events["kind"] == "re-entry"),
        "start_altitude_m": altitudes[0],
        "final_altitude_m": altitudes[-1],
        "altitude_lost_m": altitudes[0] - altitudes[-1],
        **_closest(swarm),
        "close_pairs": len(set(zip(events["satellite"][close], events["other"][close], strict=True))),
    }
    if formation := scenario.formation:
        figures |= link_figures(results)
        if formation.ring:
            from swarm.analysis.ring import ring_figures

            figures |= ring_figures(results, scenario)
        elif formation.shape != "none":
            figures |= _forming(swarm, formation.tolerance, formation.dwell)
    return {name: _plain(value) for name, value in figures.items()}


def _forming(swarm: dict[str, Array], tolerance: float, dwell: float) -> dict[str, Any]:
    times, worst = swarm["time_s"], swarm["worst_error_m"]
    within = spells((worst <= tolerance) & (swarm["slot_conflicts"] == 0))
    to_the_end = [first for first, last in within if last == len(times) - 1]
    lasting = [
        (first, last) for first, last in within if times[last] - times[first] >= dwell or first in to_the_end
    ]
    figures = dict.fromkeys(("formed_s", "held_s", "formed_altitude_m", "worst_error_since_m"))
    if lasting:
        first, last = lasting[0]
        figures = {
            "formed_s": times[first],
            "held_s": times[last] - times[first],
            "formed_altitude_m": swarm["lowest_altitude_m"][first],
            "worst_error_since_m": np.fmax.reduce(worst[first:]),
        }
    return {
        "formed": bool(lasting),
        **figures,
        "settled_s": times[to_the_end[0]] if to_the_end else None,
        "least_error_m": np.fmin.reduce(worst),
        "final_error_m": worst[-1],
        "final_in_formation": swarm["in_formation"][-1],
    }


def _closest(swarm: dict[str, Array]) -> dict[str, Any]:
    names = "closest_m", "closest_time_s", "closest_first", "closest_second"
    if np.isnan(swarm["closest_m"]).all():
        return dict.fromkeys(names)
    return {name: swarm[name][np.nanargmin(swarm["closest_m"])] for name in names}


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
