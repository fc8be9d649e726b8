"""State vectors, from whichever format they came."""

import math
import re
from datetime import datetime

import numpy as np

from environment import teme
from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.compute.vectors import cross, dot, norm
from environment.constants import EARTH_FLATTENING, EARTH_RADIUS, J2, MU
from environment.motion import coast
from swarm.files.dates import read_moment
from swarm.files.table import shorten

_FIXED = re.compile(r"ITRF[-_ ]?\d*|ITRS|ECEF|ECF|EFG|TDR|GRC|GTOD|PEF|WGS-?84")
_OF_DATE = {"TEME": teme.teme_to_gcrf, "TOD": teme.tod_to_gcrf, "MOD": teme.mod_to_gcrf}
_SPHERE_OF_INFLUENCE = 9.25e8  # m


def gcrf_state(
    date: str, system: str, frame: str, state: Array, place: str, frame_epoch: datetime | None = None
) -> tuple[datetime, Array, Array]:
    """The UTC epoch, position and velocity of a file's state in SI, once it is seen to be an Earth orbit."""
    epoch, late = read_moment(date, system, place)
    position, velocity, frame = state[:3], state[3:], frame.upper()
    if not np.abs(state).max() < 1e30:
        raise InputError(f"{place}: the state is too large to be an orbit. Check its numbers.")
    if frame in ("EME2000", "J2000"):
        position, velocity = teme.eme2000_to_gcrf(position, velocity)
    elif frame in _OF_DATE:
        position, velocity = _OF_DATE[frame](frame_epoch or epoch, position, velocity)
    elif _FIXED.fullmatch(frame):
        position, velocity = teme.fixed_to_gcrf(epoch, position, velocity)
    elif frame not in ("GCRF", "GCRS", "ICRF", "ICRF2", "ICRF3"):
        raise InputError(
            f"{place}: the frame {shorten(frame)} is not supported. "
            "Give the states in GCRF, ICRF, EME2000, TEME, TOD, MOD or ITRF."
        )
    if fault := _fault(position.tolist(), velocity.tolist()):
        raise InputError(f"{place}: {fault}. Check the state and its units (km or m, km/s or m/s).")
    if late:
        position, velocity = map(np.array, coast(position, velocity, (0.0, 0.0, 0.0), J2, late))
    return epoch, position, velocity


def _fault(position: list[float], velocity: list[float]) -> str | None:
    radius, speed = norm(position), norm(velocity)
    if radius < EARTH_RADIUS * (1.0 - EARTH_FLATTENING):
        return f"the position is inside the Earth, {radius / 1e3:.4g} km from its centre"
    if radius > _SPHERE_OF_INFLUENCE:
        return f"the position is {radius / 1e3:.4g} km away, too far for an orbit about the Earth"
    energy = 0.5 * speed**2 - MU / radius
    if energy >= 0.0:
        return f"at {speed / 1e3:.4g} km/s the satellite escapes from the Earth"
    momentum = cross(position, velocity)
    latus = dot(momentum, momentum) / MU
    perigee = latus / (1.0 + math.sqrt(abs(1.0 + 2.0 * energy * latus / MU)))
    if perigee < 0.5 * EARTH_RADIUS:  # far enough down to let the last states of a re-entry through
        return f"at {speed / 1e3:.4g} km/s the satellite falls to the ground"
    return None
