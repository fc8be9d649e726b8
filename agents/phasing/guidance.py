"""The feedback of the ground station: the duties that bring a fleet to its targets, with drag to spare.

A time-optimal plan has every satellite at a limit, so that any error breaks it, and braking too late costs
far more than braking early. So plans count on only a share of the authority in their last months. That sets
the day of arrival. Each satellite then uses the least swing about half duty that arrives on that day, so
most are far from their limits. Last, the drag that all would share, which steers nothing, is taken away.
"""

from dataclasses import dataclass

import numpy as np

from agents.phasing.fleet import Fleet, Reach, lead_range, spend, window_duty
from agents.phasing.joint import Plan
from environment.compute.kernels import Array, inline, kernel

BRAKING_DAYS = 150
"""The reserve is kept in this many last days of a plan, which is a chosen value.

Before them, an error can still be met by other slots.
"""


_BISECTIONS = 40  # they find a swing to 1 part in 10¹²


@dataclass(frozen=True)
class CautiousFleet(Fleet):
    """A fleet whose plans swing about half duty, and leave some of the authority unused."""

    reserve: float = 0.0  # the share unused in the `BRAKING_DAYS`, except today
    most: float = 1.0  # the share that may be used at all

    def ending(self, days: int) -> Fleet:
        whole, braking = self.authority[:, :days], np.arange(days) >= max(days - BRAKING_DAYS, 1)
        usable = whole * (self.most * (1.0 - self.reserve * braking))
        return Fleet(self.angle, self.rate, usable, 0.5 * (whole - usable))


def gentlest_duty(fleet: CautiousFleet, plan: Plan, days: int) -> Array:
    """Return the duties for the first `days` of the gentlest flight that ends as `plan` does."""
    usable, planned = fleet.ending(plan.days), min(days, plan.days)
    swing, starts, ends = _least_swings(usable.reach, plan.days, plan.rate, plan.targets)
    whole = fleet.authority[:, :planned]
    push = swing[:, None] * (window_duty(starts, ends, planned)[0] - 0.5) * usable.authority[:, :planned]
    duty = (0.5 * whole + push) / np.where(whole > 0.0, whole, np.inf)
    return np.pad(np.clip(duty - duty.min(axis=0), 0.0, 1.0), ((0, 0), (0, days - planned)))


@inline
def _room(reach: Reach, satellite: int, days: int, gain: float, lead: float) -> tuple[float, float]:
    """Return how far this lead is above the least that goes with this gain, and below the most."""
    if not 0.0 <= gain <= reach.impulse[satellite, days]:
        return -1.0, -1.0
    least, most = lead_range(reach, satellite, days, gain)
    return lead - least, most - lead


@kernel
def _least_swings(reach: Reach, days: int, rate: float, targets: Array) -> tuple[Array, Array, Array]:
    """Return each satellite's least swing, and the window in which it is above half duty: the first or last days."""
    swings, starts, ends = np.ones(len(targets)), np.zeros(len(targets)), np.zeros(len(targets))
    for satellite in range(len(targets)):
        whole = reach.impulse[satellite, days]
        half_gain, half_lead = 0.5 * whole, 0.5 * (whole * days - reach.moment[satellite, days])
        more_gain = rate - reach.rate[satellite, days] - half_gain
        more_lead = targets[satellite] - reach.angle[satellite, days] - half_lead
        too_little, enough = 0.0, 1.0
        for _ in range(_BISECTIONS):
            swing = 0.5 * (too_little + enough)
            room = _room(reach, satellite, days, half_gain + more_gain / swing, half_lead + more_lead / swing)
            too_little, enough = (too_little, swing) if min(room) >= 0.0 else (swing, enough)
        gain = min(max(half_gain + more_gain / enough, 0.0), whole)
        above, below = _room(reach, satellite, days, gain, half_lead + more_lead / enough)
        swings[satellite] = enough
        if below < above:
            ends[satellite] = spend(reach, satellite, days, gain)[0]
        else:
            starts[satellite], ends[satellite] = spend(reach, satellite, days, whole - gain)[0], days
    return swings, starts, ends
