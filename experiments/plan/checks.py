"""The fleets that drag cannot phase, each refused with the cause and the satellites."""

import math
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import numpy as np

from agents.phasing.air import LOWEST_AXIS
from agents.phasing.decay import DecayingFleet
from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.constants import DAY, EARTH_RADIUS, J2
from environment.elements import mean_elements
from swarm.files.orbits import Histories, newest

WIDEST_PLANE = math.radians(3.0)  # a chosen limit, beyond which satellites are not of one launch's plane
MOST_ECCENTRIC = 0.01  # a chosen limit, as the planner's model is that of near-circular orbits

_MOST_NAMED = 8
_LEAVE_OUT = "Leave them out with --skip or --match"


def listed(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - _MOST_NAMED} more" if len(every) > _MOST_NAMED else ""
    return ", ".join(every[:_MOST_NAMED]) + more


def refuse_too_few(path: Path, names: list[str]) -> None:
    if len(names) < 2:
        left = f"only {names[0]} is" if names else "no satellite is"
        raise InputError(
            f"{path}: {left} chosen, and phasing needs two or more. Give a wider --match, or a fuller file."
        )


def refuse_stale(path: Path, histories: Histories, start: datetime, oldest: float) -> None:
    """Refuse orbits that are over `oldest` days old, since their rates hold an unknown amount of drag."""
    ages = {name: (start - record.epoch).total_seconds() / DAY for name, record in newest(histories).items()}
    if stale := [f"{name} ({age:.0f} days)" for name, age in ages.items() if age > oldest]:
        raise InputError(
            f"{path}: stale orbits, over {oldest:g} days old when the plan starts on {start:%Y-%m-%d}: "
            f"{listed(stale)}. Fetch newer ones, leave them out with --skip, or raise --max-age."
        )


def refuse_unlike_orbits(path: Path, names: list[str], states: Array) -> None:
    """Refuse other planes and eccentric orbits, which drag cannot change, and satellites about to re-enter."""
    normals = np.cross(states[:, :3], states[:, 3:])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    apart = np.arccos(np.clip(normals @ normals.T, -1.0, 1.0))
    main = np.minimum(apart, 2 * WIDEST_PLANE).sum(axis=1).argmin()
    strays = zip(names, apart[main], strict=True)
    if named := [f"{name} ({math.degrees(angle):.1f} deg)" for name, angle in strays if angle > WIDEST_PLANE]:
        raise InputError(
            f"{path}: the satellites are in different planes, which drag cannot join. Over "
            f"{math.degrees(WIDEST_PLANE):g} deg from that of {names[main]}: {listed(named)}. {_LEAVE_OUT}."
        )
    orbits = {name: mean_elements(row[:3], row[3:], J2) for name, row in zip(names, states, strict=True)}
    sizes = {name: math.hypot(orbit.ex, orbit.ey) for name, orbit in orbits.items()}
    if named := [f"{name} ({size:.3f})" for name, size in sizes.items() if size > MOST_ECCENTRIC]:
        raise InputError(
            f"{path}: the planner takes near-circular orbits, and the eccentricity is over "
            f"{MOST_ECCENTRIC:g} for {listed(named)}. {_LEAVE_OUT}."
        )
    if named := [name for name, orbit in orbits.items() if orbit.axis < LOWEST_AXIS]:
        raise InputError(f"{path}: too low to phase, and days from re-entry: {listed(named)}. {_LEAVE_OUT}.")


def out_of_reach(path: Path, names: list[str], fleet: DecayingFleet, days: int) -> InputError:
    """Return the error that says why there is no plan within `days`."""
    heights, lasts = (fleet.axis - EARTH_RADIUS) / 1e3, len(fleet.air.axis)
    flight = fleet.fly(np.ones((len(names), lasts)))
    spare = (fleet.axis - flight.axis[:, -1]) / 1e3  # what each can lose in high drag throughout
    middle = float(np.median(heights))
    strays = np.abs(heights - middle) > max(np.median(spare) / 3, 10.0)
    named = [f"{name} ({height:.0f} km)" for name, height in zip(names, heights, strict=True)]
    if strays.any():
        return InputError(
            f"{path}: too far in height from the fleet's {middle:.0f} km for drag to close in {lasts} days: "
            f"{listed(np.array(named)[strays])}. {_LEAVE_OUT}."
        )
    if lasts < days or flight.axis.min() <= LOWEST_AXIS:
        return InputError(
            f"{path}: the orbit is too low. It decays within about {lasts} days, before drag can spread "
            f"{listed(named)}. Choose closer slots with --gap, or check the ballistic coefficients."
        )
    return InputError(
        f"{path}: the orbit is too high for drag to do the job in {days} days. High drag all that time takes "
        f"only {np.median(spare):.2g} km off {listed(named)}. Raise --within, choose closer slots with --gap, "
        "or check the ballistic coefficients."
    )
