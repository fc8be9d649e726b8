"""The planner that finds slots and commands together, in the least time, with a proof that no plan is shorter.

Once the last day and the common final rate are fixed, the satellites are independent. Each must gain a known
rate, and by sliding one high-drag window from late to early it can end anywhere on an arc. The day is
feasible if, for some rate and some rotation of the slots, arcs and slots can be matched one to one. That
plane of rates and rotations is searched by branch and bound: a cell is dropped when no match exists even
with every arc widened by all that it can move within the cell.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache

import numpy as np

from agents.phasing.fleet import Fleet, Reach, lead_range, spend, window_duty
from agents.phasing.slots import are_equal, wrapped
from environment.compute.kernels import Array, inline, kernel

IMPOSSIBLE, UNDECIDED, FEASIBLE = 0, 1, 2
# A day is left undecided if its search needs more cells than this, or cells finer than this many radians.
_MOST_CELLS, _FINEST_WIDENING = 20_000, 1e-6
_HALVINGS = 36  # each keeps 51% of the range of rates, so together they leave 3 parts in 10¹¹
_BISECTIONS = 56  # they find a window to the precision of a float


@dataclass(frozen=True)
class Plan:
    """A plan gives each satellite one high-drag window, after which all have one rate and each is on its target."""

    days: int
    rate: float
    targets: Array  # the final angles, with their laps
    starts: Array
    ends: Array

    def duty(self) -> tuple[Array, Array]:
        """Return the duty and lateness of each satellite and day."""
        return window_duty(self.starts, self.ends, self.days)


def plan_jointly(fleet: Fleet, slots: Array) -> tuple[Plan | None, int]:
    """Return the shortest plan, if the fleet's days hold one, and the first whole day that is not ruled out."""
    turn = math.tau / len(slots) if are_equal(slots) else math.tau

    @cache
    def search(days: int) -> tuple[int, float, float]:
        return _search(fleet.ending(days).reach, days, slots, turn)

    horizons = range(1, fleet.days + 1)
    bound = 1 + bisect_left(horizons, UNDECIDED, key=lambda days: search(days)[0])
    for days in horizons[bound - 1 :]:
        verdict, rate, rotation = search(days)
        if verdict == FEASIBLE:
            fleet = fleet.ending(days)
            return _plan(fleet, days, rate, _assign(fleet, days, rate, slots + rotation)), bound
    return None, bound


def plan_for_targets(fleet: Fleet, targets: Array, earliest: int = 1) -> Plan | None:
    """Return the shortest plan that ends on these angles, laps included, up to a common rotation."""

    @cache
    def widest(days: int) -> tuple[float, float, float]:
        return _widest(fleet.ending(days).reach, days, targets)

    days = earliest + bisect_left(range(earliest, fleet.days + 1), 0.0, key=lambda days: widest(days)[0])
    if days > fleet.days:
        return None
    _, rate, rotation = widest(days)
    return _plan(fleet.ending(days), days, rate, targets + rotation)


def _plan(fleet: Fleet, days: int, rate: float, targets: Array) -> Plan:
    return Plan(days, rate, targets, *_windows(fleet.reach, days, rate, targets))


def _assign(fleet: Fleet, days: int, rate: float, slots: Array) -> Array:
    """Return the targets of the match that keeps the satellites nearest the middles of their arcs."""
    from scipy.optimize import linear_sum_assignment

    low, high = _arcs(fleet.reach, days, rate)
    middle = 0.5 * (low + high)
    offsets = wrapped(slots - middle[:, None])
    strain = np.abs(offsets) / (0.5 * (high - low)[:, None] + 1e-12)
    rows, columns = linear_sum_assignment(np.where(strain <= 1.0, strain**2, 2.0 * fleet.count))
    return middle + offsets[rows, columns]


@inline
def _rate_range(reach: Reach, days: int) -> tuple[float, float]:
    """Return the rates that every satellite can have on this day; none if the first is the greater."""
    return reach.rate[:, days].max(), (reach.rate[:, days] + reach.impulse[:, days]).min()


@kernel
def _arcs(reach: Reach, days: int, rate: float) -> tuple[Array, Array]:
    """Return the least and the most angle at which each satellite can end with this rate."""
    low, high = reach.angle[:, days].copy(), reach.angle[:, days].copy()
    for satellite in range(len(low)):
        least, most = lead_range(reach, satellite, days, rate - reach.rate[satellite, days])
        low[satellite] += least
        high[satellite] += most
    return low, high


@kernel
def _can_match(low: Array, high: Array, slots: Array) -> bool:
    """Return whether each arc can have a slot of its own.

    By Hall's theorem that is so unless some stretch of the circle holds more arcs than slots, and every
    stretch is seen whole on two turns laid out straight. There, the arc that ends first chooses first.
    """
    count = len(slots)
    line = np.concatenate((slots - math.tau, slots, slots + math.tau))
    next_free = np.arange(3 * count + 1)
    ends = high % math.tau
    order = np.argsort(ends)
    for turn in range(2):
        for arc in order:
            width, end = high[arc] - low[arc], ends[arc] + turn * math.tau
            if width >= math.tau:
                continue
            slot = np.searchsorted(line, end - width)
            while next_free[slot] != slot:
                next_free[slot] = next_free[next_free[slot]]
                slot = next_free[slot]
            if slot == 3 * count or line[slot] > end:
                return False
            next_free[slot] = slot + 1
    return True


@kernel
def _search(reach: Reach, days: int, slots: Array, turn: float) -> tuple[int, float, float]:
    """Return the verdict on this day, with the rate and rotation of a match. Coarse cells go first."""
    slowest, fastest = _rate_range(reach, days)
    if slowest > fastest:
        return IMPOSSIBLE, 0.0, 0.0
    cells = [(0.5 * (slowest + fastest), 0.5 * turn)]
    half_rate, half_turn = 0.5 * (fastest - slowest), 0.5 * turn
    while cells:
        # An arc's ends move by 0 to `days` for each unit of rate, so by half that from their mean motion.
        widening = 0.5 * days * half_rate + half_turn
        if widening < _FINEST_WIDENING or len(cells) > _MOST_CELLS:
            return UNDECIDED, 0.0, 0.0
        by_rate = 0.5 * days * half_rate > half_turn
        rate_step, turn_step = (0.5 * half_rate, 0.0) if by_rate else (0.0, 0.5 * half_turn)
        finer = []
        for rate, shift in cells:
            low, high = _arcs(reach, days, rate)
            rotation = shift + 0.5 * days * rate
            if _can_match(low - rotation - widening, high - rotation + widening, slots):
                if _can_match(low - rotation, high - rotation, slots):
                    return FEASIBLE, rate, rotation
                finer.append((rate - rate_step, shift - turn_step))
                finer.append((rate + rate_step, shift + turn_step))
        cells, half_rate, half_turn = finer, half_rate - rate_step, half_turn - turn_step
    return IMPOSSIBLE, 0.0, 0.0


@inline
def _overlap(reach: Reach, days: int, rate: float, targets: Array) -> tuple[float, float]:
    """Return the width and the middle of the rotations that put every target on its satellite's arc."""
    low, high = _arcs(reach, days, rate)
    first, last = (low - targets).max(), (high - targets).min()
    return last - first, 0.5 * (first + last)


@kernel
def _widest(reach: Reach, days: int, targets: Array) -> tuple[float, float, float]:
    """Return the greatest `_overlap`, with its rate and rotation. The overlap is concave in the rate."""
    slowest, fastest = _rate_range(reach, days)
    if slowest > fastest:
        return -math.inf, 0.0, 0.0
    for _ in range(_HALVINGS):
        middle, step = 0.5 * (slowest + fastest), 0.01 * (fastest - slowest)
        if (
            _overlap(reach, days, middle - step, targets)[0]
            < _overlap(reach, days, middle + step, targets)[0]
        ):
            slowest = middle - step
        else:
            fastest = middle + step
    width, rotation = _overlap(reach, days, slowest, targets)
    return width, slowest, rotation


@kernel
def _windows(reach: Reach, days: int, rate: float, targets: Array) -> tuple[Array, Array]:
    """Return the start and end of each satellite's window, by bisection on the authority that goes unused before it."""
    starts, ends = np.zeros(len(targets)), np.zeros(len(targets))
    for satellite in range(len(targets)):
        gain = rate - reach.rate[satellite, days]
        wanted = reach.angle[satellite, days] + gain * days - targets[satellite]
        least, most = 0.0, reach.impulse[satellite, days] - gain
        for _ in range(_BISECTIONS):
            unused = 0.5 * (least + most)
            starts[satellite], before = spend(reach, satellite, days, unused)
            ends[satellite], after = spend(reach, satellite, days, unused + gain)
            least, most = (unused, most) if after - before < wanted else (least, unused)
    return starts, np.minimum(ends, days)
