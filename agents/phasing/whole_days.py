"""Commands for satellites that can change mode only at midnight."""

import math

import numpy as np

from agents.phasing.fleet import Fleet
from agents.phasing.joint import Plan
from environment.compute.kernels import Array

RATE_WEIGHT = 25.0
"""An error in rate counts as the angle that it makes in this many days, so that 0.02°/d counts as 0.5°."""

_NUDGES = range(-2, 4)  # the days by which each end of a window is tried, from the midnight before it


def whole_day_duty(fleet: Fleet, plan: Plan) -> Array:
    """Return the plan as a table of 0 and 1.

    Rounding a window misses by degrees. So each end is tried a few days either way, with any one day
    reversed, and the choice that ends nearest the target in angle and rate is kept.
    """
    day = np.arange(plan.days)
    duty = np.zeros((fleet.count, plan.days))
    for satellite, (start, end) in enumerate(zip(plan.starts, plan.ends, strict=True)):
        push = fleet.authority[satellite, : plan.days]
        effect = np.array([push * (plan.days - day - 0.5), push * RATE_WEIGHT])
        wanted = (
            plan.targets[satellite] - fleet.reach.angle[satellite, plan.days],
            (plan.rate - fleet.reach.rate[satellite, plan.days]) * RATE_WEIGHT,
        )
        windows = np.array(
            [(day >= math.floor(start) + a) & (day < math.floor(end) + b) for a in _NUDGES for b in _NUDGES]
        )
        miss = (windows * effect[:, None]).sum(axis=2) - np.array(wanted)[:, None]
        reversals = np.pad(np.where(windows, -1.0, 1.0) * effect[:, None], ((0, 0), (0, 0), (1, 0)))
        cost = ((miss[:, :, None] + reversals) ** 2).sum(axis=0)
        window, reversal = np.unravel_index(cost.argmin(), cost.shape)
        duty[satellite] = (windows[window] ^ (day == reversal - 1)) & (push > 0.0)
    return duty
