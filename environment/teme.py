"""The reference frames of other people's orbit files, turned into GCRF.

Precession and nutation are IAU 2000B, as in `sky`. Earth-fixed states also take the measured UT1 and polar
motion. TEME needs neither, since UT1 cancels from it.
"""

import math
from datetime import datetime

import erfa
import numpy as np

from environment.compute.kernels import Array
from environment.constants import DAY
from environment.orientation import orientation_at
from environment.time import julian_tt, julian_utc

# This is the rate of the Earth rotation angle in rad/s (IERS Conventions, equation 5.15).
_SPIN = math.tau * 1.00273781191135448 / DAY
_HOUR = 1.0 / 24.0  # days


def teme_to_gcrf(moment: datetime, position: Array, velocity: Array) -> tuple[Array, Array]:
    """Convert a state from TEME, which SGP4 uses: the Earth-fixed axes turned back by the 1982 mean sidereal time."""
    gcrf_to_teme = erfa.rz(-erfa.gmst82(*julian_utc(moment)), _gcrf_to_fixed(moment))
    return position @ gcrf_to_teme, velocity @ gcrf_to_teme


def fixed_to_gcrf(
    moment: datetime, position: Array, velocity: Array, polar_motion: bool = True
) -> tuple[Array, Array]:
    """Convert a state from ITRF, or without polar motion from PEF. Its velocity is that over the turning ground."""
    pole_x, pole_y, ut1_minus_utc = orientation_at(moment)
    (day, tt), (_, utc) = julian_tt(moment), julian_utc(moment)
    if polar_motion:
        wobble = erfa.pom00(pole_x, pole_y, erfa.sp00(day, tt))
        position, velocity = position @ wobble, velocity @ wobble
    spin = erfa.rz(erfa.era00(day, utc + ut1_minus_utc / DAY), np.eye(3))
    carried = _SPIN * np.array([-position[1], position[0], 0.0])
    position, velocity = position @ spin, (velocity + carried) @ spin
    # The pole's own motion adds 0.05 mm/s, which would grow to 10 m in a day.
    before, now, after = erfa.c2i00b(day, tt + _HOUR * np.array([-1.0, 0.0, 1.0]))
    return position @ now, velocity @ now + position @ (after - before) / (2.0 * _HOUR * DAY)


def tod_to_gcrf(moment: datetime, position: Array, velocity: Array) -> tuple[Array, Array]:
    """Convert a state from the true equator and equinox of `moment`."""
    gcrf_to_tod = erfa.pnm00b(*julian_tt(moment))
    return position @ gcrf_to_tod, velocity @ gcrf_to_tod


def mod_to_gcrf(moment: datetime, position: Array, velocity: Array) -> tuple[Array, Array]:
    """Convert a state from the mean equator and equinox of `moment`."""
    gcrf_to_mod = erfa.pmat00(*julian_tt(moment))
    return position @ gcrf_to_mod, velocity @ gcrf_to_mod


def eme2000_to_gcrf(position: Array, velocity: Array) -> tuple[Array, Array]:
    """Convert a state from the mean equator and equinox of J2000, which lie 0.023 arcseconds from GCRF's axes."""
    bias = erfa.bp00(erfa.DJ00, 0.0)[0]
    return position @ bias, velocity @ bias


def _gcrf_to_fixed(moment: datetime) -> Array:
    return erfa.c2t00b(*julian_tt(moment), *julian_utc(moment), 0.0, 0.0)
