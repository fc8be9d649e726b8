"""The linear along-track model: each satellite is a double integrator that drag can only push forward."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from environment.compute.kernels import Array, inline
from environment.constants import DAY


class Reach(NamedTuple):
    """Running totals that say what drag can do by any day.

    Each has a row a satellite, and a column for each midnight.
    """

    angle: Array  # in low drag throughout
    rate: Array
    impulse: Array  # the rate gained by high drag throughout: the integral of the authority
    moment: Array  # the same integral, weighted by time


@dataclass(frozen=True)
class Fleet:
    """Where the satellites start, and what drag can do. A table has a row a satellite and a column a day."""

    angle: Array
    rate: Array
    authority: Array  # the acceleration that high drag adds; zero until a satellite is commissioned
    drift: Array | float = 0.0  # the acceleration in low drag; only its differences matter

    @property
    def count(self) -> int:
        return len(self.angle)

    @property
    def days(self) -> int:
        return self.authority.shape[1]

    @cached_property
    def reach(self) -> Reach:
        angle, rate = self.fly(np.zeros_like(self.authority))
        noon = np.arange(self.days) + 0.5
        return Reach(angle, rate, running_total(self.authority), running_total(self.authority * noon))

    def ending(self, days: int) -> "Fleet":
        """Return the fleet as a plan of this length may use it."""
        return self

    def fly(self, duty: Array, lateness: Array | float = 0.5) -> tuple[Array, Array]:
        """Return the angles and rates at each midnight. `lateness` is when in its day the high drag is centred.

        This is the paper's equation 6, with the half step in angle that it leaves out.
        """
        days = duty.shape[1]
        push = self.authority[:, :days] * duty
        drift = np.broadcast_to(self.drift, self.authority.shape)[:, :days]
        rate = self.rate[:, None] + running_total(push + drift)
        steps = rate[:, :-1] + push * (1.0 - lateness) + 0.5 * drift
        return self.angle[:, None] + running_total(steps), rate


def commissioning_days(commissioning: Sequence[float], count: int) -> Array:
    """Return the day from which each satellite can fly high drag, from a scenario's list of seconds."""
    if len(commissioning) not in (0, count):
        raise ValueError(
            f"commissioning has {len(commissioning)} times for {count} satellites. Give one each, or remove it."
        )
    return np.array(commissioning or [0.0] * count) / DAY


def commissioned(authority: Array, first_days: Array) -> Array:
    """Return the table of authority for satellites that keep to low drag until their `first_days`."""
    days = np.arange(1, authority.shape[-1] + 1)
    return authority * np.clip(days - first_days[:, None], 0.0, 1.0)


def window_duty(starts: Array, ends: Array, days: int) -> tuple[Array, Array]:
    """Return the duty and lateness, as `Fleet.fly` takes them, of one high-drag window a satellite."""
    first = np.clip(starts[:, None] - np.arange(days), 0.0, 1.0)
    last = np.clip(ends[:, None] - np.arange(days), 0.0, 1.0)
    return last - first, 0.5 * (first + last)


def running_total(table: Array) -> Array:
    """Return each row's cumulative sums, beginning with zero."""
    total = np.zeros((len(table), table.shape[1] + 1))
    np.cumsum(table, axis=1, out=total[:, 1:])
    return total


@inline
def spend(reach: Reach, satellite: int, days: int, gain: float) -> tuple[float, float]:
    """Return the time by which high drag from the start has gained this rate, and the `moment` of that gain.

    Only the first `days` are searched.
    """
    impulse = reach.impulse[satellite]
    day, beyond = 0, days
    while beyond - day > 1:
        middle = (day + beyond) // 2
        day, beyond = (middle, beyond) if impulse[middle] <= gain else (day, middle)
    rest, whole = gain - impulse[day], impulse[day + 1] - impulse[day]
    share = rest / whole if whole > 0.0 else 0.0
    return day + share, reach.moment[satellite, day] + rest * (day + 0.5 * share)


@inline
def lead_range(reach: Reach, satellite: int, days: int, gain: float) -> tuple[float, float]:
    """Return the least and the most angle that gaining this rate can add by `days`.

    They come from flying the high drag as late and as early as can be.
    """
    unspent = reach.impulse[satellite, days] - gain
    late = reach.moment[satellite, days] - spend(reach, satellite, days, unspent)[1]
    return gain * days - late, gain * days - spend(reach, satellite, days, gain)[1]
