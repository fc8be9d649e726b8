"""State vectors, from whichever format they came."""

import math
import re
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np

from environment import teme
from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.compute.vectors import cross, dot, norm
from environment.constants import EARTH_FLATTENING, EARTH_RADIUS, J2, MU
from environment.motion import coast
from swarm.files.cells import shorten
from swarm.files.dates import Moment
from swarm.files.record import OrbitRecord

_NAMES = {  # without spaces or punctuation; the long ones are STK's and GMAT's
    "GCRF": r"[GI]CR[FS]\d?|EARTHICRF",
    "EME2000": r"(?:ECI|M?EME)?J2000(?:0|ECI)?|EME2000|(?:EME)?J?2K|EME00|(?:EARTH)?MJ2000EQ",
    "TEME": r"TEME(?:OFDATE)?",
    "TOD": r"TOD(?:EARTH)?|TRUEOFDATE",
    "MOD": r"MOD(?:EARTH)?|MEANOFDATE",
    "ITRF": r"ITR[FS]?\d*|IG[SB]\d\d|ECE?F|ECR|WGS84|(?:EARTHCENT(?:ERE|RE)D)?(?:EARTH)?FIXED",
    "PEF": r"PEF|EFG|TDR|GRC|GTOD",
}
_OF_DATE = {"TEME": teme.teme_to_gcrf, "TOD": teme.tod_to_gcrf, "MOD": teme.mod_to_gcrf}
_SPHERE_OF_INFLUENCE = 9.25e8  # m
TURNING_FRAMES = ("ITRF", "PEF")


@lru_cache
def frame_name(given: str) -> str | None:
    """Return the usual name of a frame, or None if it is not one that can be read."""
    plain = re.sub(r"[\W_]+", "", given.upper())
    return next((name for name, forms in _NAMES.items() if re.fullmatch(forms, plain)), None)


def state_record(
    moment: Moment, frame: str, state: Array, place: str, frame_epoch: datetime | None = None, **extras: Any
) -> OrbitRecord:
    """Return the record of a file's state in SI, once it is seen to be an Earth orbit."""
    (epoch, late), position, velocity, name = moment, state[:3], state[3:], frame_name(frame)
    if not np.abs(state).max() < 1e30:
        raise InputError(f"{place}: the state is too large to be an orbit. Check its numbers.")
    if name is None:
        raise InputError(
            f"{place}: the frame {shorten(frame)} is not supported. "
            "Give the states in GCRF, ICRF, EME2000, TEME, TOD, MOD or ITRF."
        )
    if name == "EME2000":
        position, velocity = teme.eme2000_to_gcrf(position, velocity)
    elif name in _OF_DATE:
        position, velocity = _OF_DATE[name](frame_epoch or epoch, position, velocity)
    elif name in TURNING_FRAMES:
        position, velocity = teme.fixed_to_gcrf(epoch, position, velocity, polar_motion=name == "ITRF")
    if fault := _fault(position.tolist(), velocity.tolist()):
        raise InputError(f"{place}: {fault}. Check the state and its units (km or m, km/s or m/s).")
    if late:
        position, velocity = map(np.array, coast(position, velocity, (0.0, 0.0, 0.0), J2, late))
    return OrbitRecord("", "", epoch, position, velocity, place, earth_fixed=name in TURNING_FRAMES, **extras)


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
