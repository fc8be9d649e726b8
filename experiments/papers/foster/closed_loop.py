"""Phasing with the future air unknown, in the along-track models."""

import numpy as np

from agents.formation import ring
from agents.phasing.operator import Strategy
from environment.compute.kernels import Array
from environment.constants import DAY
from experiments.papers import Claim, ours
from experiments.papers.foster.feedback import first_held, fly_closed_loop, fly_ring_law
from experiments.papers.foster.open_loop import PlannedFlock
from experiments.report.page import Section, line_chart

_LOST_UPLOADS = 0.1
_HIGH_DRAG_BC = {"right": 20.0, "doubled": 12.0}  # with 60 in low drag


def study(small: PlannedFlock, large: PlannedFlock) -> tuple[list[Claim], Section]:
    errors: dict[str, Array] = {}
    claims = [
        _from_the_ground(small, 260, "phased in orbit; about 325 days by its element sets", errors),
        _from_the_ground(large, 570, "phased in a simulation (Figure 13)", errors),
        _by_ring_law(small, ring.Settings(model="ring"), 1, 1.3, errors),
        _by_ring_law(large, ring.Settings(model="ring", response=40 * DAY, damping=DAY / 6), 15, 1.9, errors),
    ]
    series = {name: (np.arange(len(worst)), np.degrees(worst)) for name, worst in errors.items()}
    chart = line_chart("The worst satellite's angle from the nearest slots", "Day", "deg", series, log_y=True)
    return claims, Section("Closed loop", charts=[chart])


def _from_the_ground(case: PlannedFlock, most_days: int, published: str, errors: dict[str, Array]) -> Claim:
    truth, days = case.flock.decaying(case.fleet.days), {}
    for label, coefficient in _HIGH_DRAG_BC.items():
        strategy = Strategy(low_drag_bc=60.0, high_drag_bc=coefficient)
        outcome = fly_closed_loop(case.flock, truth, strategy, _LOST_UPLOADS, seed=1)
        errors[f"{case.flock.name}, ground, {label}"] = outcome.errors
        days[label] = first_held(outcome.errors)
    best, phased = truth.plan(case.slots)[0], None not in days.values()
    return ours(
        f"{case.flock.name}: our daily planner phases the fleet",
        published,
        f"day {days['right']}, and day {days['doubled']} with the first authority doubled; with decay and the "
        f"future known, the least is {best and best.days}",
        f"within 0.5° for 60 days from day {most_days}, and at all when doubled",
        phased and (days["right"] or 0) <= most_days,
    )


def _by_ring_law(
    case: PlannedFlock, law: ring.Settings, updates: int, most: float, errors: dict[str, Array]
) -> Claim:
    errors[f"{case.flock.name}, ring law"] = worst = fly_ring_law(case.fleet, law, updates)
    day = first_held(worst)
    return ours(
        f"{case.flock.name}: our ring law, with {updates} update{'s' * (updates > 1)} a day",
        "not given: the paper's control is central",
        "not phased" if day is None else f"day {day}, {day / case.plan.days:.2f} times the least",
        f"{most} times",
        day is not None and day <= most * case.plan.days,
    )
