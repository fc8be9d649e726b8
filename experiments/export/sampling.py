"""Whether a run's rows are near enough together for another tool to interpolate between them."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from environment.compute.kernels import Array

HERMITE_DEGREE = 7

_WORST_MISS = 10.0  # m; a chosen limit on the error of interpolation, past which the user is warned
_WIDEST_TURN = (
    0.5 * math.pi
)  # between two quaternions; past twice this, the shorter way round is the wrong one


class Sampling(NamedTuple):
    """The extremes of a run that decide whether its rows can be interpolated."""

    last_time: float
    step: float  # s, the longest between two rows
    radius: float  # m, the least
    orbit_rate: float  # rad/s, the greatest speed over radius
    spin: float  # rad/s, the greatest

    @classmethod
    def of(cls, batches: Iterable[Array]) -> Self:
        """Measure rows of time, position, velocity and body rate, which are in order of time."""
        last, step, radius, orbit_rate, spin = 0.0, 0.0, math.inf, 0.0, 0.0
        for rows in batches:
            radii, speeds, spins = np.linalg.norm(rows[:, 1:].reshape(-1, 3, 3), axis=2).T
            last, step = rows[-1, 0], max(step, np.diff(rows[:, 0], prepend=last).max())
            radius, orbit_rate = min(radius, radii.min()), max(orbit_rate, (speeds / radii).max())
            spin = max(spin, spins.max())
        return cls(*map(float, (last, step, radius, orbit_rate, spin)))

    def miss(self) -> float:
        """Return the bound on the error of Hermite's polynomial on a circle, in metres, from its remainder term."""
        order = HERMITE_DEGREE + 1
        return self.radius * (self.orbit_rate * self.step) ** order / math.factorial(order)

    def orbit_warning(self) -> str | None:
        if self.miss() <= _WORST_MISS:
            return None
        size = f"{self.miss():,.0f} m" if self.miss() < 1e4 else f"{self.miss() / 1e3:,.0f} km"
        needed = self.step * (_WORST_MISS / self.miss()) ** (1.0 / (HERMITE_DEGREE + 1))
        return (
            f"The states are {self.step:g} s apart, so a tool that interpolates between them may be off by "
            f"{size if self.miss() < self.radius else 'the size of the orbit'}. Use only the listed states, or "
            f"run again with steps.output at {needed // 60:.0f} min or less."
        )

    def attitude_warning(self) -> str | None:
        if self.spin * self.step <= _WIDEST_TURN:
            return None
        return (
            f"A satellite turns at up to {math.degrees(self.spin):.3g} deg/s and its attitudes are {self.step:g} s "
            "apart, so they cannot be interpolated. Use only the listed attitudes, or run again with "
            f"steps.output at {_WIDEST_TURN / self.spin:.3g} s or less."
        )
