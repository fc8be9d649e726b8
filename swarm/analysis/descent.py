"""How long a run flew and how far it sank, also when satellites have left it."""

from typing import Any

import numpy as np
import pyarrow.parquet as pq

from environment.base.wording import say_length, say_time
from environment.compute.kernels import Array
from swarm.analysis.forming import first_rows
from swarm.analysis.swing import steady_altitudes, swings
from swarm.output.results import Results
from swarm.scenario import Scenario

_CLEAR_LOSS = 1000.0  # m, which is three times the whole swing that gravity beyond J2 gives the altitude


def descent_figures(
    results: Results, scenario: Scenario, swarm: dict[str, Array], reentries: Array
) -> dict[str, Any]:
    """Return the time flown, and the altitudes at the start and the end.

    `swarm` holds that dataset's columns, and `reentries` the time of each re-entry.

    A falling satellite's mean semi-major axis soon lies inside the Earth, so no altitude is under that of re-entry.
    """
    floor, altitudes = scenario.environment.reentry_altitude, swarm["mean_altitude_m"]
    start, end = altitudes[0], swarm["time_s"][-1]
    if not swarm["flying"][-1]:
        final, end = min(floor, start), reentries.max() if len(reentries) else end
    else:
        final = max(altitudes[-1], min(floor, start))
    lost = start - final
    if swarm["flying"][-1] and any(swarm[name][0] != swarm[name][-1] for name in ("flying", "in_formation")):
        lost = _start_of_those_left(results, start) - final
    return {
        "simulated_s": end,
        "reentered": len(reentries),
        "start_altitude_m": start,
        "final_altitude_m": final,
        "altitude_lost_m": lost,
    }


def phase_losses(results: Results, scenario: Scenario, swarm: dict[str, Array]) -> dict[str, Any]:
    """Return the altitude that each phase cost, if the formation has changes. One that was not flown has None."""
    if not (scenario.formation and scenario.formation.changes):
        return {}
    last = len(swarm["time_s"]) - 1
    edges = np.minimum([*first_rows(swarm["time_s"], scenario.formation), last], last)
    losses = -np.diff(steady_altitudes(results, scenario, swarm, edges))
    return {
        f"phase_{number}_altitude_lost_m": loss if samples else None
        for number, (loss, samples) in enumerate(zip(losses, np.diff(edges), strict=True), 1)
    }


def _start_of_those_left(results: Results, otherwise: float) -> float:
    """Return the mean altitude at time 0 of the satellites that the last sample's mean is over."""
    if not (parts := results.parts("control")):
        return otherwise
    names = "time_s", "satellite", "in_formation", "altitude_m"
    tables = (pq.ParquetFile(part).read(names, use_threads=False) for part in (parts[0], parts[-1]))
    first, last = ({name: table[name].to_numpy() for name in names} for table in tables)
    left = last["time_s"] == last["time_s"][-1]
    left &= last["in_formation"] if last["in_formation"][left].any() else True
    began = (first["time_s"] == first["time_s"][0]) & np.isin(first["satellite"], last["satellite"][left])
    return float(first["altitude_m"][began].mean(dtype=float)) if began.any() else otherwise


def descent_verdict(figures: dict[str, Any], scenario: Scenario) -> list[str]:
    """Return the verdict's sentences on the time flown, the altitude lost and any re-entry."""
    count, fallen = figures["satellites"], figures["reentered"]
    start, final = say_length(figures["start_altitude_m"]), say_length(figures["final_altitude_m"])
    flew = f"{count} satellite{'s' * (count > 1)} flew for {say_time(figures['simulated_s'])}"
    if fallen == count:
        whole = "all had" if count > 1 else "it"
        return [f"{flew}, until {whole} re-entered. Mean altitude went from {start} down to {final}."]
    if not fallen:
        rough = swings(scenario) and abs(figures["altitude_lost_m"]) < _CLEAR_LOSS
        caveat = " Gravity beyond J2 makes it swing round each orbit, by about 150 m either way." * rough
        return [f"{flew}. Mean altitude went from {start} to {final}.{caveat}"]
    return [
        f"{flew}. Mean altitude went from {start} to {final} for those that were left.",
        f"{fallen} of {count} re-entered and left the run.",
    ]
