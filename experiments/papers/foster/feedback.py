"""Feedback in the along-track models: the ground's daily routine, and the ring law."""

import math
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from agents.formation import ring
from agents.formation.ring import centring_drag
from agents.formation.uploaded import UPLOAD_DAYS
from agents.phasing.air import mean_rate
from agents.phasing.decay import DecayingFleet
from agents.phasing.estimation import Fix
from agents.phasing.fleet import Fleet
from agents.phasing.operator import Operator, Strategy, memory_type
from agents.phasing.slots import equal_slots, slot_errors, wrapped
from environment.base.draws import generator
from environment.base.spells import spells
from environment.compute.kernels import Array, Records, fields, kernel, record, records
from environment.constants import DAY, J2
from environment.elements import mean_elements, state_from_mean_elements
from experiments.papers.foster.flocks import Flock, msis
from swarm.analysis.ring import HOLD_DAYS
from swarm.scenario.formation import RING_TOLERANCE

_NOISE = np.array([[math.radians(0.001)], [math.radians(0.002)], [10.0]])  # of a `Fix`
_GAINS = fields(response=float, damping=float, braking=float)


class Campaign(NamedTuple):
    """The history of a fleet that the ground has phased."""

    errors: Array  # the worst satellite's, each day
    duties: Array  # by day and satellite
    slot_choices: int


def fly_closed_loop(
    flock: Flock, truth: DecayingFleet, strategy: Strategy, loss: float, seed: int
) -> Campaign:
    """Fly with decay, noise and a `loss` of uploads, until the slots have been held or the air of `truth` ends."""
    count, draws = len(truth.axis), generator(seed, "along-track feedback")
    slots, memory = equal_slots(count), records(1, memory_type(count))[0]
    operator = Operator(strategy, slots, truth.first_days, msis())
    orbit = mean_elements(flock.state()[:3], flock.state()[3:], J2)
    angle, axis, onboard = truth.angle, truth.axis, np.zeros((count, UPLOAD_DAYS))
    errors, duties, held = [], [], 0
    for day in range(len(truth.air.axis)):
        duty, onboard = onboard[:, 0], np.pad(onboard[:, 1:], ((0, 0), (0, 1)))
        later = truth.step(axis, day, duty)[0]
        before, after = (mean_rate(axes, truth.inclination) for axes in (axis, later))
        mean_angle, rate = angle + before / 3 + after / 6, (before + after) / 2
        fix = np.array([wrapped(mean_angle - mean_angle[0]), rate - rate[0], (axis + later) / 2])
        angle, axis = angle + rate - rate[0], later
        errors.append(np.abs(slot_errors(mean_angle, slots)).max())
        duties.append(duty)
        held = held + 1 if errors[-1] <= RING_TOLERANCE else 0
        if held == HOLD_DAYS:
            break
        seen = orbit._replace(axis=axis[0], node=flock.node(day + 1))
        upload = operator.command(
            memory,
            flock.start + timedelta(day + 1),
            day + 1,
            Fix(*fix + _NOISE * draws.normal(size=fix.shape)),
            np.ravel(state_from_mean_elements(seen, J2)),
            duty,
            UPLOAD_DAYS,
        )
        onboard = np.where(draws.random((count, 1)) < loss, onboard, upload)
    return Campaign(np.array(errors), np.array(duties), memory.slot_choices)


def fly_ring_law(fleet: Fleet, law: ring.Settings, updates: int) -> Array:
    """Return the worst error each midnight, with this many `updates` a day, exact measurements and no decay."""
    angle, rate, errors = fleet.angle.copy(), fleet.rate.copy(), np.empty(fleet.days)
    gains = record(_GAINS, response=law.response / DAY, damping=law.damping / DAY, braking=law.braking)
    strongest = fleet.authority.max(axis=0)
    for day in range(fleet.days):
        errors[day] = np.abs(slot_errors(angle, equal_slots(fleet.count))).max()
        believed = strongest[max(day - 27, 0) : max(day, 1)].mean()
        _ring_day(angle, rate, fleet.authority[:, day].copy(), believed, gains, updates)
    return errors


def first_held(errors: Array) -> int | None:
    """Return the first of `HOLD_DAYS` in a row within `RING_TOLERANCE`."""
    return next(
        (first for first, last in spells(errors <= RING_TOLERANCE) if last - first + 1 >= HOLD_DAYS), None
    )


@kernel
def _ring_day(
    angle: Array, rate: Array, authority: Array, believed: float, gains: Records, updates: int
) -> None:
    count, push = len(angle), np.empty(len(angle))
    for _ in range(updates):
        order = np.argsort(angle % math.tau)
        place = angle[order] % math.tau
        for rank in range(count):
            own, ahead, behind = order[rank], (rank + 1) % count, rank - 1
            error = place[ahead] + place[behind] - 2.0 * place[rank]
            error += math.tau * ((ahead == 0) - (rank == 0))
            error_rate = rate[order[ahead]] + rate[order[behind]] - 2.0 * rate[own]
            push[own] = authority[own] * centring_drag(error, error_rate, believed, gains[0]) / updates
        angle += (rate + 0.5 * push) / updates
        rate += push
