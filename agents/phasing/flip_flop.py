"""A flip-flop phases two satellites in the least time: one flies high drag, then the other (Algorithm 1)."""

import math
from typing import NamedTuple

import numpy as np

from agents.phasing.fleet import Fleet, Reach, spend
from environment.compute.kernels import Array, inline, kernel

_BISECTIONS = 48  # they find the switch to the precision of a float


class FlipFlop(NamedTuple):
    satellite_first: bool  # or else the reference
    switch: float  # when the first returns to low drag
    days: float  # when the second does; infinite if the fleet's days are too few


def closed_form(angle: float, rate: float, authority: float, final_rate: float = 0.0) -> FlipFlop:
    """Return the flip-flop that gains `angle` on the reference under steady authority (equations 10 and 11).

    It goes from one relative rate to another. With a final rate there can be three solutions, and this is the
    shortest.
    """
    solutions = []
    for push in (authority, -authority):
        peak_squared = push * angle + 0.5 * (rate**2 + final_rate**2)
        for peak in (math.sqrt(peak_squared), -math.sqrt(peak_squared)) if peak_squared >= 0.0 else ():
            first, second = (peak - rate) / push, (peak - final_rate) / push
            if min(first, second) > -1e-9:
                solutions.append(FlipFlop(push > 0.0, first, first + second))
    return min(solutions, key=lambda solution: solution.days)


def line_search(fleet: Fleet, reference: int, satellite: int, target: float) -> FlipFlop:
    """Return the flip-flop that ends `target` ahead of the reference and at its rate.

    The authority may change from day to day, but the two must have equal drift.
    """
    return FlipFlop(*_solve(fleet.reach, reference, satellite, target))


def pair_times(fleet: Fleet, reference: int, slots: Array) -> tuple[Array, Array]:
    """Return the days that each satellite needs for each slot by its best lap, and the angle of that lap.

    The reference takes the first slot.
    """
    return _table(fleet.reach, reference, slots - slots[0])


@inline
def _fly(reach: Reach, first: int, second: int, switch: float) -> tuple[float, float]:
    """Return the day on which the rates meet, and the lead of the first satellite by then."""
    days = reach.impulse.shape[1] - 1
    gain, skipped = _gain_by(reach, first, switch), _gain_by(reach, second, switch)
    rate = reach.rate[first, 0] - reach.rate[second, 0]
    answer = max(rate + gain, 0.0)
    if skipped + answer > reach.impulse[second, days]:
        return math.inf, math.inf
    end, moment = spend(reach, second, days, skipped + answer)
    moment -= spend(reach, second, days, skipped)[1] + spend(reach, first, days, gain)[1]
    return end if answer > 1e-15 else switch, reach.angle[first, 0] - reach.angle[second, 0] + moment


@inline
def _gain_by(reach: Reach, satellite: int, time: float) -> float:
    """Return the rate that high drag from the start has gained by this time."""
    impulse = reach.impulse[satellite]
    day = min(int(time), len(impulse) - 2)
    return impulse[day] + (time - day) * (impulse[day + 1] - impulse[day])


@inline
def _earliest_switch(reach: Reach, first: int, second: int) -> float:
    """Return the time at which the first satellite has caught up with the rate of the second."""
    days = reach.impulse.shape[1] - 1
    lacking = reach.rate[second, 0] - reach.rate[first, 0]
    return min(spend(reach, first, days, lacking)[0], days) if lacking > 0.0 else 0.0


@inline
def _resting_lead(reach: Reach, reference: int, satellite: int) -> float:
    """Return where the satellite stops if the slower of the two just cancels their difference in rate."""
    if reach.rate[satellite, 0] >= reach.rate[reference, 0]:
        return _fly(reach, satellite, reference, 0.0)[1]
    return -_fly(reach, reference, satellite, 0.0)[1]


@kernel
def _solve(reach: Reach, reference: int, satellite: int, target: float) -> tuple[bool, float, float]:
    resting = _resting_lead(reach, reference, satellite)
    satellite_first = target >= resting
    if not math.isfinite(resting):
        return satellite_first, 0.0, math.inf
    first, second = (satellite, reference) if satellite_first else (reference, satellite)
    lead = target if satellite_first else -target
    early, late = _earliest_switch(reach, first, second), reach.impulse.shape[1] - 1.0
    for _ in range(_BISECTIONS):
        switch = 0.5 * (early + late)
        early, late = (switch, late) if _fly(reach, first, second, switch)[1] < lead else (early, switch)
    return satellite_first, late, _fly(reach, first, second, late)[0]


@kernel
def _table(reach: Reach, reference: int, slots: Array) -> tuple[Array, Array]:
    count = len(slots)
    times, targets = np.full((count, count), math.inf), np.zeros((count, count))
    times[reference, 0] = 0.0
    for satellite in range(count):
        resting = _resting_lead(reach, reference, satellite)
        if satellite == reference or not math.isfinite(resting):
            continue
        for slot in range(1, count):
            behind = resting - (resting - slots[slot]) % math.tau
            for target in (behind, behind + math.tau):
                days = _solve(reach, reference, satellite, target)[2]
                if days < times[satellite, slot]:
                    times[satellite, slot], targets[satellite, slot] = days, target
    return times, targets
