"""Where the satellites of an orbit file are when a run or a plan starts."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from environment.atmosphere import Atmosphere
from environment.averaged import MOST_ECCENTRIC
from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.elements import Elements
from environment.truth.actor import EnvironmentSettings
from swarm.estimation.drift import drifting_as_sets
from swarm.estimation.estimate import Estimate, estimate_fleet, recent, up_to
from swarm.estimation.forecast import forecast_fleet
from swarm.estimation.vacuum import in_vacuum
from swarm.files.orbits import Histories, OrbitRecord, states_at
from swarm.files.propagation import is_listed

_FRESH = timedelta(hours=6)  # an element set this near the epoch is taken as it stands
_BRIEF = timedelta(minutes=1)  # a state this near the epoch meets no drag to speak of


class FleetStart(NamedTuple):
    """The states of a file's satellites at an epoch, with remarks on how they were brought there."""

    states: Array  # [satellite, 6], GCRF
    remarks: list[str]


def start_from(
    histories: Histories,
    epoch: datetime,
    world: EnvironmentSettings,
    real_air: Atmosphere,
    state_air: Atmosphere,
    design: Callable[[Elements], float] | None = None,
) -> FleetStart:
    """Bring each satellite to `epoch`, for a flight under the gravity of `world`, which has no air.

    Histories of element sets are fitted in `real_air`. Old states are fitted and flown in `state_air`, with the
    drag of `design` if their records say nothing of it. Raises `InputError` if a satellite is out of reach.
    """
    _, positions, velocities = states_at(histories, epoch)
    states = dict(zip(histories, np.hstack([positions, velocities]), strict=True))
    used = {name: recent(up_to(history, epoch)) for name, history in histories.items()}
    ages = {name: abs(epoch - history[-1].epoch) for name, history in used.items()}
    sets = {name: history for name, history in used.items() if history[-1].satrec}
    old = {name: used[name] for name in used if name not in sets and not is_listed(histories[name], epoch)}
    for name, history in old.items():
        states[name] = in_vacuum(history[-1], [epoch], world)[0]

    fitted: dict[str, Estimate] = {}
    if any(len(history) > 2 and ages[name] > _FRESH for name, history in sets.items()):
        found = _estimates(sets, real_air, world, None)
        fitted = {name: own for name, own in found.items() if own.basis == "fitted" and ages[name] > _FRESH}
    stale = {name: history for name, history in old.items() if ages[name] > _BRIEF}
    flown = _estimates(stale, state_air, world, design) if stale else {}
    remarks = []
    for estimates, air, what in ((fitted, real_air, "element sets"), (flown, state_air, "states")):
        sigmas = _carry(estimates, air, epoch, world, states)
        if sigmas:
            oldest = max(ages[name] for name in sigmas) / timedelta(1)
            remarks.append(
                f"The file's {what} are up to {oldest:.2g} days from the epoch. They were brought to it with drag, "
                f"which leaves them uncertain by up to {max(sigmas.values()) / 1e3:.2g} km along track (1 sigma)."
            )
        remarks += [
            f"{name}: {own.doubt}, so its start is doubtful." for name, own in estimates.items() if own.doubt
        ]
        stale = {name: history for name, history in stale.items() if name not in sigmas}
    if stale:
        remarks.append(
            f"The states of {', '.join(list(stale)[:3])} were brought to the epoch without drag, which may misplace "
            "a low satellite by tens of kilometres in a day or two. Move the epoch to their date."
        )
    lone = [ages[name] / timedelta(1) for name in sets if name not in fitted]
    if max(lone, default=0.0) > 3.0:
        remarks.append(
            f"SGP4 brought element sets up to {max(lone):.0f} days to the epoch, and misses by about 20 km after a "
            "week. Give newer ones, or a week's history of each satellite."
        )

    # Under a point mass SGP4's pace is that of another orbit altogether, so the state is left as it is.
    paced = [name for name in sets if world.gravity.oblateness and _is_low(sets[name][-1])]
    if paced:
        given = np.array([states[name] for name in paced])
        states.update(
            zip(paced, drifting_as_sets(given, [sets[name][-1] for name in paced], epoch, world), strict=True)
        )
    return FleetStart(np.array(list(states.values())), remarks)


def _estimates(
    histories: Histories,
    air: Atmosphere,
    world: EnvironmentSettings,
    design: Callable[[Elements], float] | None,
) -> dict[str, Estimate]:
    found = estimate_fleet(histories, air, world, design)
    return {name: own for name, own in found.items() if isinstance(own, Estimate)}


def _carry(
    estimates: dict[str, Estimate],
    air: Atmosphere,
    epoch: datetime,
    world: EnvironmentSettings,
    states: dict[str, Array],
) -> dict[str, float]:
    """Put each forecast in `states`, and return its sigma along track. Raises `InputError` for a re-entry."""
    try:
        forecasts = forecast_fleet(estimates, air, {name: [epoch] for name in estimates}, world)
    except InputError:  # the weather does not reach the epoch
        return {}
    sigmas = {}
    for name, result in forecasts.items():
        if isinstance(result, InputError):
            raise result
        states[name], sigmas[name] = result[0].state, result[0].sigma_along
    return sigmas


def _is_low(record: OrbitRecord) -> bool:
    """Say whether an element set is near-circular and of SGP4 proper, not of its deep-space variant."""
    assert record.satrec
    return record.satrec.method == "n" and record.satrec.ecco <= MOST_ECCENTRIC
