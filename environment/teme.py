"""The frames of other people's orbit files, turned into GCRF.

Precession and nutation are IAU 2000B, as in `sky`. There are no measured Earth orientation data: UT1 is
taken as UTC and the pole as fixed. That cancels for TEME, but may turn an Earth-fixed state by up to 0.9 s of
the Earth's rotation.
"""

from datetime import datetime

import erfa
import numpy as np

from environment.compute.kernels import Array
from environment.constants import EARTH_RATE
from environment.time import julian_tt, julian_utc


def teme_to_gcrf(moment: datetime, position: Array, velocity: Array) -> tuple[Array, Array]:
    """From SGP4's frame, which is the Earth-fixed one turned back by the 1982 mean sidereal time."""
    gcrf_to_teme = erfa.rz(-erfa.gmst82(*julian_utc(moment)), _gcrf_to_fixed(moment))
    return position @ gcrf_to_teme, velocity @ gcrf_to_teme


def fixed_to_gcrf(moment: datetime, position: Array, velocity: Array) -> tuple[Array, Array]:
    """From ITRF, where the velocity is that over the turning ground."""
    gcrf_to_fixed = _gcrf_to_fixed(moment)
    carried = EARTH_RATE * np.array([-position[1], position[0], 0.0])
    return position @ gcrf_to_fixed, (velocity + carried) @ gcrf_to_fixed


def tod_to_gcrf(moment: datetime, position: Array, velocity: Array) -> tuple[Array, Array]:
    """From the true equator and equinox of `moment`."""
    gcrf_to_tod = erfa.pnm00b(*julian_tt(moment))
    return position @ gcrf_to_tod, velocity @ gcrf_to_tod


def mod_to_gcrf(moment: datetime, position: Array, velocity: Array) -> tuple[Array, Array]:
    """From the mean equator and equinox of `moment`."""
    gcrf_to_mod = erfa.pmat00(*julian_tt(moment))
    return position @ gcrf_to_mod, velocity @ gcrf_to_mod


def eme2000_to_gcrf(position: Array, velocity: Array) -> tuple[Array, Array]:
    """From the mean equator and equinox of J2000, which lie 0.023 arcseconds from GCRF's axes."""
    bias = erfa.bp00(erfa.DJ00, 0.0)[0]
    return position @ bias, velocity @ bias


def _gcrf_to_fixed(moment: datetime) -> Array:
    return erfa.c2t00b(*julian_tt(moment), *julian_utc(moment), 0.0, 0.0)
