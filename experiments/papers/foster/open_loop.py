"""Planning with the future air known: the paper's two annealers beside the joint planner."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from agents.phasing.annealing import Allocation, anneal_commands, anneal_slots, bottleneck_slots
from agents.phasing.fleet import Fleet, commissioned
from agents.phasing.flip_flop import pair_times
from agents.phasing.joint import Plan, plan_for_targets, plan_jointly
from agents.phasing.slots import equal_slots
from agents.phasing.whole_days import whole_day_duty
from environment.base.draws import generator
from environment.base.errors import RunError
from environment.compute.kernels import Array
from environment.constants import DAY
from experiments.papers import Claim, ours
from experiments.papers.foster.flocks import Flock
from experiments.papers.foster.separate import mean_authority
from experiments.report.page import Section
from experiments.report.ring import angle_charts

Result = TypeVar("Result")

_HORIZON, _SEEDS = 800, range(1, 6)
_PHASED = np.array([0.5, 0.02])  # degrees, and degrees a day


@dataclass(frozen=True)
class PlannedFlock:
    """A flock in the paper's model, with its joint plan and that plan's lower bound in days."""

    flock: Flock
    fleet: Fleet
    slots: Array
    plan: Plan
    bound: int

    @classmethod
    def of(cls, flock: Flock) -> "PlannedFlock":
        fleet, slots = flock.at_fixed_height(_HORIZON), equal_slots(len(flock.releases))
        plan, bound = plan_jointly(fleet, slots)
        if plan is None:
            raise RunError(f"{flock.name} cannot be phased in {_HORIZON} days.")
        return cls(flock, fleet, slots, plan, bound)

    def miss(self, targets: Array, duty: Array, lateness: Array | float = 0.5) -> Array:
        """Return half the spread of the final errors, in degrees and in degrees a day."""
        angle, rate = self.fleet.fly(duty, lateness)
        return np.degrees([np.ptp(angle[:, -1] - targets), np.ptp(rate[:, -1])]) / 2

    def days_for(self, targets: Array) -> float:
        """Return the days that the best commands for these targets take."""
        plan = plan_for_targets(self.fleet, targets)
        return plan.days if plan else math.inf


def study(small: PlannedFlock, large: PlannedFlock) -> tuple[list[Claim], Section]:
    claims = [*_joint(small, 230), *_joint(large, 307), *_scaling(large)]
    claims += [*_allocators(small, 231), *_allocators(large, 325), *_command_generator(small)]
    angles = large.fleet.fly(*large.plan.duty())[0]
    names = [f"{number}" for number in range(large.fleet.count)]
    paragraph = "The joint plan for Flock 3p, to set beside the paper's Figures 13 and 15."
    return claims, Section(
        "Open loop", [paragraph], charts=angle_charts(names, np.arange(angles.shape[1]), angles)
    )


def _timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """Return a result and its CPU seconds, which are those of a second call, so that compilation is left out."""
    work()
    start = time.process_time()
    return work(), time.process_time() - start


def _ours(claim: str, measured: str, threshold: str, passed: object) -> Claim:
    """Return a check of something that the paper leaves open."""
    return ours(claim, "not given", measured, threshold, passed)


def _joint(case: PlannedFlock, most_days: int) -> list[Claim]:
    name, plan = case.flock.name, case.plan
    authority = math.degrees(case.fleet.authority[:, : plan.days].max(axis=0).mean())
    expected = mean_authority(case.flock, plan.days)
    miss = case.miss(plan.targets, *plan.duty())
    duty, seconds = _timed(lambda: whole_day_duty(case.fleet, plan))
    whole = case.miss(plan.targets, duty)
    return [
        _ours(
            f"{name}: mean authority while phasing",
            f"{authority:.5f} °/d²",
            f"within 0.2% of {expected:.5f} °/d², from a separate calculation",
            abs(authority / expected - 1.0) < 0.002,
        ),
        _ours(
            f"{name}: the joint plan, with one window a satellite",
            f"{plan.days} days, with a lower bound of {case.bound}; flown, it misses by {miss[0]:.0e}° "
            f"and {miss[1]:.0e} °/d",
            f"at most {most_days} days, 1e-6° and 1e-9 °/d",
            case.bound <= plan.days <= most_days and (miss < (1e-6, 1e-9)).all(),
        ),
        _ours(
            f"{name}: commands in whole days",
            f"{whole[0]:.2f}° and {whole[1]:.3f} °/d on day {plan.days}, in {seconds:.2f} s",
            "0.5° and 0.02 °/d by the same day, in 5 s",
            (whole <= _PHASED).all() and seconds <= 5.0,
        ),
    ]


def random_fleet(authority: Array, count: int, draws: np.random.Generator) -> Fleet:
    """Return a fleet released in a cluster or all round the orbit, with random rates and commissioning days."""
    angle = draws.uniform(0.0, draws.choice([0.1, math.tau]), count)
    rate = math.radians(draws.uniform(0.2, 4.0)) * draws.uniform(-0.5, 0.5, count)
    return Fleet(angle, rate, commissioned(authority, draws.integers(0, draws.choice([1, 60]), count)))


def _scaling(large: PlannedFlock) -> list[Claim]:
    authority, draws, gaps = large.fleet.authority.max(axis=0), generator(1, "random fleets"), []
    for count in draws.integers(4, 61, 40):
        plan, bound = plan_jointly(random_fleet(authority, count, draws), equal_slots(count))
        gaps.append(plan.days - bound if plan else math.inf)

    def solve(angle: Array, rate: Array, table: Array) -> tuple[tuple[Plan | None, int], float]:
        return _timed(lambda: plan_jointly(Fleet(angle, rate, table), equal_slots(len(angle))))

    _, seconds = solve(large.fleet.angle, large.fleet.rate, large.fleet.authority)
    rates = np.linspace(large.fleet.rate.min(), large.fleet.rate.max(), 500)
    (plan, bound), longer = solve(np.zeros(500), rates, commissioned(authority, draws.integers(0, 81, 500)))
    quick = plan is not None and seconds <= 1.0 and longer <= 30.0
    return [
        _ours(
            "The joint plan meets its lower bound",
            f"at most {max(gaps)} days above it, in 40 random fleets of 4 to 60",
            "1 day",
            max(gaps) <= 1,
        ),
        Claim(
            "Slots and commands are too costly to solve together",
            "computationally prohibitive; up to 100 satellites in two steps",
            f"88 satellites in {seconds:.3f} s; 500 in {longer:.2f} s ({plan and plan.days} days, bound {bound})",
            "1 s and 30 s",
            quick,
            not quick,
            "With the last day and rate fixed, the satellites are independent, and the rest is a matching.",
        ),
    ]


def _allocators(case: PlannedFlock, most_days: int) -> list[Claim]:
    name, fleet, slots = case.flock.name, case.fleet, case.slots
    exact, seconds = _timed(lambda: bottleneck_slots(fleet, slots))
    hot = [anneal_slots(fleet, slots, 100.0, seed) for seed in _SEEDS]
    cold = [anneal_slots(fleet, slots, 100.0 / DAY, seed, restarts=5) for seed in _SEEDS]
    hot_days, cold_days = ([case.days_for(found.targets) for found in runs] for runs in (hot, cold))
    excess = max(found.pair_days for found in cold) - exact.pair_days
    exact_days = case.days_for(exact.targets)
    shuffled, near = _random_slots(case, exact), max(hot_days) <= 1.05 * case.plan.days
    return [
        Claim(
            f"{name}: choosing the slots shortens phasing",
            "significantly (Figure 5)",
            f"{shuffled:.0f} days with random slots (median of 9), "
            f"at most {max(cold_days)} by Algorithm 2 at 100 s, {exact_days} with the least pair time "
            f"({exact.pair_days:.1f} days, found in {seconds:.2f} s), {case.plan.days} jointly",
            f"at most {most_days} days with the least pair time, in 5 s, and fewer than at random",
            exact_days <= most_days and seconds <= 5.0 and exact_days < shuffled,
            max(cold_days) < shuffled,
            fitted=""
            if max(hot_days) < shuffled
            else "The temperature is read as seconds, with five restarts.",
        ),
        Claim(
            f"{name}: Algorithm 2 finds good slots at a temperature of 100",
            "good results; the temperature has no unit",
            f"with the best commands, {min(hot_days)} to {max(hot_days)} days at 100 days; {min(cold_days)} to "
            f"{max(cold_days)} at 100 s, where the pair time is at most {excess:.2f} days above the least",
            "at 100 s with five restarts, 0.1 day for each of 5 seeds",
            bool(excess <= 0.1),
            near,
            "" if near else "In days, the search is still hot when it ends. It works in seconds.",
        ),
    ]


def _random_slots(case: PlannedFlock, exact: Allocation) -> float:
    targets = pair_times(case.fleet, exact.reference, case.slots)[1]
    draws, rows, days = generator(1, "random slots"), np.arange(case.fleet.count), []
    for _ in range(9):
        chosen = np.insert(draws.permutation(rows[1:]), exact.reference, 0)
        days.append(case.days_for(targets[rows, chosen]))
    return float(np.median(days))


def _command_generator(case: PlannedFlock) -> list[Claim]:
    name, allocation = case.flock.name, anneal_slots(case.fleet, case.slots, 100.0, 1)

    def misses(days: int, repaired: bool) -> Array:
        duties = (anneal_commands(case.fleet, allocation, days, seed, repaired) for seed in _SEEDS)
        return np.array([case.miss(allocation.targets, duty) for duty in duties])

    tried = range(case.plan.days, case.plan.days + 20)
    days = next((days for days in tried if (misses(days, True) <= _PHASED).all()), math.inf)
    printed = misses(horizon := int(min(days, tried.stop)), False)
    idle = case.miss(allocation.targets, np.zeros((case.fleet.count, horizon)))
    reached, leftover = printed[:, 0].max(), printed[:, 1].min()
    return [
        Claim(
            f"{name}: Algorithm 3 as printed brings the satellites to rest in their slots",
            "zero relative speed",
            f"in 5 seeds they pass within {reached:.2f}° of their slots, at {leftover:.2f} °/d or more; with no "
            f"commands they miss by {idle[0]:.0f}°",
            "within a tenth of the miss with no commands, at over 0.3 °/d, as its cost implies",
            bool(reached < 0.1 * idle[0] and leftover > 0.3),
            bool(leftover <= _PHASED[1]),
            "Its cost has no term in rate, so the satellites fly through their slots.",
        ),
        _ours(
            f"{name}: Algorithms 2 and 3, with a rate term, shifts and geometric cooling",
            f"{days} days for each of 5 seeds",
            "0.5° and 0.02 °/d by day 235",
            days <= 235,
        ),
    ]
