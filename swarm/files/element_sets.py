"""SGP4 element sets, from whichever format they came."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from environment.base.errors import InputError
from environment.constants import DAY
from environment.teme import teme_to_gcrf
from swarm.files.record import OrbitRecord

_SGP4_ORIGIN = datetime(1949, 12, 31, tzinfo=UTC)
_MINUTES_A_DAY = 1440.0
_LARGEST_NUMBER = 339_999  # Z9999, the most that a Satrec holds
_SGP4_XP = 4  # the ephemeris type of a set for SGP4-XP, which plain SGP4 would misread


class MeanElements(NamedTuple):
    """An element set's values, under the names and in the units of an OMM: revolutions, days and degrees."""

    mean_motion: float
    eccentricity: float
    inclination: float
    ra_of_asc_node: float
    arg_of_pericenter: float
    mean_anomaly: float
    bstar: float
    mean_motion_dot: float = 0.0
    mean_motion_ddot: float = 0.0
    ephemeris_type: float = 0.0


_RANGES = {
    "mean_motion": (0.01, 18.0),
    "eccentricity": (0.0, 0.9999999),
    "inclination": (0.0, 180.0),
    "ra_of_asc_node": (-360.0, 360.0),
    "arg_of_pericenter": (-360.0, 360.0),
    "mean_anomaly": (-360.0, 360.0),
    "bstar": (-100.0, 100.0),
}


def element_set_record(
    name: str, catalogue_id: str, epoch: datetime, elements: MeanElements, place: str
) -> OrbitRecord:
    """Return the record of an element set, with its state at its own epoch."""
    for key, (low, high) in _RANGES.items():
        if not low <= (value := getattr(elements, key)) <= high:
            raise InputError(f"{place}: {key.upper()} is {value:g}. It must be from {low:g} to {high:.7g}.")
    if elements.ephemeris_type == _SGP4_XP:
        raise InputError(f"{place}: ephemeris type 4 is SGP4-XP, which is not supported. Use an SGP4 set.")
    number = int(catalogue_id) if catalogue_id.isdecimal() and len(catalogue_id) < 7 else 0
    satrec = Satrec()
    satrec.sgp4init(
        WGS72,
        "i",
        number if number <= _LARGEST_NUMBER else 0,
        (epoch - _SGP4_ORIGIN).total_seconds() / DAY,
        elements.bstar,
        elements.mean_motion_dot * math.tau / _MINUTES_A_DAY**2,
        elements.mean_motion_ddot * math.tau / _MINUTES_A_DAY**3,
        elements.eccentricity,
        math.radians(elements.arg_of_pericenter),
        math.radians(elements.inclination),
        math.radians(elements.mean_anomaly),
        elements.mean_motion * math.tau / _MINUTES_A_DAY,
        math.radians(elements.ra_of_asc_node),
    )
    error, position, velocity = satrec.sgp4_tsince(0.0)
    if error or not math.isfinite(sum(position + velocity)):
        raise InputError(
            f"{place}: SGP4 cannot use this element set ({SGP4_ERRORS.get(error, 'no finite state')}). "
            "Remove it, or pick other satellites with --match."
        )
    state = teme_to_gcrf(epoch, 1e3 * np.array(position), 1e3 * np.array(velocity))
    return OrbitRecord(name, catalogue_id, epoch, *state, place, satrec)
