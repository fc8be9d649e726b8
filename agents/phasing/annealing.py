"""The paper's two optimizers: the slot allocator (Algorithm 2) and the command generator (Algorithm 3)."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from agents.phasing.fleet import Fleet, window_duty
from agents.phasing.flip_flop import line_search, pair_times
from agents.phasing.whole_days import RATE_WEIGHT
from environment.base.draws import stream, uniform
from environment.compute.kernels import Array, inline, kernel

_SQUARE_DEGREE = math.radians(1.0) ** 2
# Algorithm 3 starts at the temperature of 100 that the paper gives for Algorithm 2, taken in square degrees. The
# repaired one cools to `_COLD`, and makes a shift at the share `_SHIFTING` of its chances. Those two are chosen.
_HOT, _COLD = 100.0 * _SQUARE_DEGREE, 0.003 * _SQUARE_DEGREE
_SHIFTING = 0.8


class Allocation(NamedTuple):
    """A choice of slots, as angles from one satellite of the fleet."""

    reference: int  # the satellite that starts lowest
    targets: Array  # each satellite's final angle from the reference, with its laps
    pair_days: float  # the longest flip-flop: a lower bound, since all of them share the reference


def anneal_slots(
    fleet: Fleet, slots: Array, temperature: float, seed: int, steps: int = 10**6, restarts: int = 1
) -> Allocation:
    """Return the slots that Algorithm 2 chooses, by simulated annealing on the longest flip-flop.

    The paper's `temperature` of 100 has no unit; here it is in days. The default of `steps` is the paper's. A cold
    search can stick where no single swap helps, so the steps may be shared among `restarts`.
    """
    reference, rows = int(fleet.rate.argmax()), np.arange(fleet.count)
    times, targets = pair_times(fleet, reference, slots)
    costs = np.minimum(times, 2.0 * fleet.days)
    keys = (stream(seed, f"slot allocator {run}") for run in range(restarts))
    runs = (_anneal_slots(costs, reference, temperature, steps // restarts, key) for key in keys)
    chosen = min(runs, key=lambda run: sorted(costs[rows, run], reverse=True))
    return Allocation(reference, targets[rows, chosen], times[rows, chosen].max())


def bottleneck_slots(fleet: Fleet, slots: Array) -> Allocation:
    """Return the exact answer to Algorithm 2's question. Ties go to the least sum of squared times."""
    from scipy.optimize import linear_sum_assignment

    reference = int(fleet.rate.argmax())
    times, targets = pair_times(fleet, reference, slots)

    def suffices(limit: float) -> bool:
        return not (times > limit)[linear_sum_assignment(times > limit)].any()

    limits = np.unique(times).tolist()
    limit = limits[bisect_left(limits, True, key=suffices)]
    costs = np.where(times <= limit, np.minimum(times, 2.0 * fleet.days) ** 2, np.inf)
    return Allocation(reference, targets[linear_sum_assignment(costs)], limit)


def anneal_commands(
    fleet: Fleet, allocation: Allocation, days: int, seed: int, repaired: bool = True, steps: int = 10**6
) -> Array:
    """Return the duties that Algorithm 3 chooses for this many days, as a table of 0 and 1.

    As printed, its cost has no term in rate, so the satellites fly through their slots. The repair adds
    that term, lets a move shift a high-drag day as well as flip one, and cools geometrically.
    """
    duty = _superposed_flip_flops(fleet, allocation, days)
    angle, rate = fleet.fly(duty)
    errors = np.array([angle[:, -1] - allocation.targets, rate[:, -1] * RATE_WEIGHT * repaired])
    errors -= errors[:, [allocation.reference]]
    key = stream(seed, "command generator")
    _anneal_commands(duty, fleet.authority, errors, allocation.reference, repaired, steps, key)
    return duty * (fleet.authority[:, :days] > 0.0)


def _superposed_flip_flops(fleet: Fleet, allocation: Allocation, days: int) -> Array:
    """Return the annealer's start: high drag wherever any pair's flip-flop with the reference has it."""
    duty = np.zeros((fleet.count, days))
    for satellite, target in enumerate(allocation.targets):
        if satellite != allocation.reference:
            satellite_first, switch, end = line_search(fleet, allocation.reference, satellite, target)
            pair = [satellite, allocation.reference][:: 1 if satellite_first else -1]
            windows = window_duty(np.array([0.0, switch]), np.array([switch, end]), days)[0]
            duty[pair] = np.maximum(duty[pair], windows.round())
    return duty


@inline
def _accepts(rise: float, temperature: float, draw: float) -> bool:
    """Say whether a step that raises the cost by `rise` is taken, by Foster and others' equation 7."""
    return rise <= 0.0 or draw < math.exp(-rise / temperature)


@inline
def _rise(times: Array, a: int, b: int, new_a: float, new_b: float) -> float:
    """Return the change in the longest time, or where that is tied in the next longest, if two are replaced."""
    old, new = max(times[a], times[b]), max(new_a, new_b)
    if old == new:
        return min(new_a, new_b) - min(times[a], times[b])
    runner_up = min(old, new)
    for other in range(len(times)):
        if other != a and other != b and runner_up < times[other] < max(old, new):
            runner_up = times[other]
    return new - runner_up if new > old else runner_up - old


@kernel
def _anneal_slots(costs: Array, reference: int, temperature: float, steps: int, key: int) -> Array:
    count = len(costs)
    chosen = (np.arange(count) - reference) % count
    times = np.array([costs[satellite, chosen[satellite]] for satellite in range(count)])
    for step in range(steps):
        a = (reference + 1 + int(uniform(key, 0, step, 0) * (count - 1))) % count
        b = (reference + 1 + int(uniform(key, 0, step, 1) * (count - 1))) % count
        new_a, new_b = costs[a, chosen[b]], costs[b, chosen[a]]
        rise = _rise(times, a, b, new_a, new_b)
        if _accepts(rise, temperature * (1.0 - step / steps), uniform(key, 0, step, 2)):
            chosen[a], chosen[b], times[a], times[b] = chosen[b], chosen[a], new_a, new_b
    return chosen


@kernel
def _anneal_commands(
    duty: Array, authority: Array, errors: Array, reference: int, repaired: bool, steps: int, key: int
) -> None:
    """Anneal `duty` in place.

    `errors` has a row for the angle and one for the weighted rate. The cost is the sum of their squared differences
    from the reference's.
    """
    count, days = duty.shape
    totals = errors.sum(axis=1)
    for step in range(steps):
        satellite = int(uniform(key, 0, step, 0) * count)
        day, other = int(uniform(key, 0, step, 1) * days), int(uniform(key, 0, step, 2) * days)
        shift = (
            repaired
            and duty[satellite, other] != duty[satellite, day]
            and uniform(key, 0, step, 3) < _SHIFTING
        )
        push = (1.0 - 2.0 * duty[satellite, day]) * authority[satellite, day]
        other_push = (1.0 - 2.0 * duty[satellite, other]) * authority[satellite, other] * shift
        changes = (
            push * (days - day - 0.5) + other_push * (days - other - 0.5),
            (push + other_push) * RATE_WEIGHT * repaired,
        )
        rise = 0.0
        for row, change in enumerate(changes):
            if satellite == reference:
                rise += change * ((count - 1) * change - 2.0 * (totals[row] - count * errors[row, reference]))
            else:
                rise += change * (change + 2.0 * (errors[row, satellite] - errors[row, reference]))
        temperature = _HOT * ((_COLD / _HOT) ** (step / steps) if repaired else 1.0 - step / steps)
        if _accepts(rise, temperature, uniform(key, 0, step, 4)):
            duty[satellite, day] = 1.0 - duty[satellite, day]
            if shift:
                duty[satellite, other] = 1.0 - duty[satellite, other]
            for row, change in enumerate(changes):
                errors[row, satellite] += change
                totals[row] += change
