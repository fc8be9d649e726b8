"""Helpers for a user's law. They work in plain Python and in a law that is `COMPILED`.

`sat` is the law's first argument, and `other` is one of its `neighbours`. Vectors are tuples, in SI.
"""

from datetime import UTC, datetime, timedelta

from agents.guidance import roe
from agents.guidance.relative import Offset
from environment import elements
from environment.compute.kernels import Record, inline
from environment.compute.vectors import Matrix, Vector, apply, cross, subtract
from environment.frames import inertial_to_orbital
from environment.gravity import oblate_gravity
from environment.turning import frame_rate

__all__ = ["date", "mean_elements", "orbital_frame", "relative_elements", "relative_state"]

_J2000, _J2000_JULIAN = datetime(2000, 1, 1, 12, tzinfo=UTC), 2451545.0


@inline
def orbital_frame(sat: Record) -> Matrix:
    """Return the unit vectors along track, along the orbit's normal, and up, in GCRF."""
    return inertial_to_orbital(sat.position, sat.velocity)


@inline
def mean_elements(sat: Record) -> elements.Elements:
    """Return the orbit's `axis`, `latitude`, `ex`, `ey`, `inclination` and `node`, less J2's short-period terms."""
    return elements.mean_elements(sat.position, sat.velocity, sat.j2)


@inline
def relative_state(sat: Record, other: Record) -> tuple[Vector, Vector]:
    """Return the position and velocity of `other` in the rotating orbital (Hill) frame of `sat`."""
    axes, offset = orbital_frame(sat), subtract(other.position, sat.position)
    turning = frame_rate(sat.position, sat.velocity, oblate_gravity(sat.position, sat.j2))
    drift = subtract(subtract(other.velocity, sat.velocity), cross(turning, offset))
    return apply(axes, offset), apply(axes, drift)


@inline
def relative_elements(sat: Record, other: Record) -> Offset:
    """Return the mean relative orbital elements of `other` from `sat` in m: `axis`, `along`, `ex`, `ey`, `ix`, `iy`."""
    own, theirs = mean_elements(sat), elements.mean_elements(other.position, other.velocity, sat.j2)
    return roe.relative_elements(own, theirs, 0.0)


def date(sat: Record) -> datetime:
    """Return the start of the present window in UTC, to the millisecond. A compiled law reads `sat.julian_date`."""
    return _J2000 + timedelta(milliseconds=round((sat.julian_date - _J2000_JULIAN) * 86_400_000))
