"""A run's headline figures, from what its folder holds."""

import math
from typing import Any

import numpy as np

from environment.compute.kernels import Array
from swarm.analysis.descent import descent_figures, phase_losses
from swarm.analysis.forming import forming_figures
from swarm.analysis.links import link_figures
from swarm.analysis.recovery import recovery_figures, size_figures
from swarm.analysis.resources import resource_figures
from swarm.output.results import Results
from swarm.scenario import Scenario


def headline_figures(results: Results, scenario: Scenario) -> dict[str, Any]:
    """Return the summary's figures in SI, or None where there is none. docs/results.md defines each."""
    swarm = results.columns("swarm")
    events = results.columns("events", "time_s", "kind", "satellite", "other")
    close = events["kind"] == "close-approach"
    figures = {
        "satellites": len(results.satellites),
        **descent_figures(results, scenario, swarm, events["time_s"][events["kind"] == "re-entry"]),
        **size_figures(swarm),
        **_closest(swarm),
        **resource_figures(results, scenario),
        "close_pairs": len(set(zip(events["satellite"][close], events["other"][close], strict=True))),
        "crowded_outputs": np.sum(events["kind"] == "crowded"),
    }
    if formation := scenario.formation:
        figures |= link_figures(results, scenario)
        if formation.ring:
            from swarm.analysis.ring import ring_figures

            figures |= ring_figures(results, scenario)
        elif formation.shape != "none":
            figures |= forming_figures(swarm, formation) | phase_losses(results, scenario, swarm)
    figures |= recovery_figures(results, scenario, swarm)
    return {name: _plain(value) for name, value in figures.items()}


def _closest(swarm: dict[str, Array]) -> dict[str, Any]:
    names = "closest_m", "closest_time_s", "closest_first", "closest_second"
    if np.isnan(swarm["closest_m"]).all():
        return dict.fromkeys(names)
    return {name: swarm[name][np.nanargmin(swarm["closest_m"])] for name in names}


def _plain(value: Any) -> Any:
    """Return a value as JSON can hold it."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
