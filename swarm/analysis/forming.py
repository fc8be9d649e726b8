"""When a formation formed and how long it held, for the run and for each of its phases."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from environment.base.spells import spells
from environment.compute.kernels import Array
from swarm.scenario.formation import RING_TOLERANCE, Formation

ORBIT = 5400.0
"""The period of a low orbit in seconds, rounded. The distance that an error in the elements makes swings with it."""

PHASE_FIGURES = (
    "formed",
    "formed_s",
    "held_s",
    "settled_s",
    "worst_error_since_m",
    "least_error_m",
    "final_error_m",
)


def forming_figures(swarm: dict[str, Array], formation: Formation) -> dict[str, Any]:
    """Return when the formation formed and how long it held, from the columns of the dataset `swarm`.

    With changes, the plain figures are those of the last phase flown.

    `formed` then says whether every phase formed, and each has its own figures, such as `phase_2_formed_s`.
    """
    phases, times = formation.phases(), swarm["time_s"]
    # The last of several satellites is its own centre, so its error of zero means nothing.
    alone = swarm["in_formation"] < min(swarm["in_formation"].max(), 2)
    swarm = swarm | {"worst_error_m": np.where(alone, np.nan, swarm["worst_error_m"])}
    firsts = [*first_rows(times, formation), len(times)]
    figures: dict[str, Any] = {}
    all_formed = True
    for index, (_, phase) in enumerate(phases):
        rows, own = slice(firsts[index], firsts[index + 1]), dict[str, Any]()
        if rows.start < min(rows.stop, len(times) - bool(index)):  # a change at the very end is not flown
            own = _of_one_phase({name: column[rows] for name, column in swarm.items()}, phase)
            figures, all_formed = figures | own, all_formed and own["formed"]
        if formation.changes:
            figures |= {f"phase_{index + 1}_{name}": own.get(name) for name in PHASE_FIGURES}
    return figures | {"formed": all_formed}


def first_rows(times: Array, formation: Formation) -> Array:
    """Return the first output sample of each phase, or the number of samples for one that the run does not reach."""
    return np.searchsorted(times, [start - 1e-6 for start, _ in formation.phases()])


def _of_one_phase(swarm: dict[str, Array], phase: Formation) -> dict[str, Any]:
    times, worst = swarm["time_s"], swarm["worst_error_m"]
    within = spells((worst <= phase.tolerance) & (swarm["slot_conflicts"] == 0))
    # An error in relative elements passes through small distances twice an orbit, so a last moment proves nothing.
    enough = ORBIT if phase.shape == "elements" else 0.0
    within = [
        (first, last)
        for first, last in within
        if times[last] - times[first] >= min(enough, times[-1] - times[0])
    ]
    to_the_end = [first for first, last in within if last == len(times) - 1]
    lasting = [
        (first, last)
        for first, last in within
        if times[last] - times[first] >= phase.dwell or first in to_the_end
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


def ended_in_slots(figures: Mapping[str, Any]) -> bool:
    """Return whether the ring, or every phase of the formation, formed, and was whole at the end."""
    if "phased" in figures:
        return bool(
            figures["phased"] and not figures["reentered"] and figures["final_angle_rad"] <= RING_TOLERANCE
        )
    return bool(figures.get("formed") and figures.get("settled_s") is not None)
