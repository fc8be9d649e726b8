"""The daily routine on the ground: estimate, forecast, choose slots, and command."""

from datetime import datetime, timedelta

import numpy as np
from pydantic import Field

from agents.phasing.air import Air, air_along, mean_rate, speeding
from agents.phasing.decay import Coefficients, DragModes
from agents.phasing.estimation import Fix, refit_drag
from agents.phasing.fleet import Fleet, commissioned
from agents.phasing.forecast import known_atmospheres
from agents.phasing.guidance import BRAKING_DAYS, CautiousFleet, gentlest_duty
from agents.phasing.joint import Plan, plan_for_targets, plan_jointly
from agents.phasing.slots import wrapped
from environment.atmosphere import Atmosphere
from environment.base.units import Fraction
from environment.compute.kernels import Array, Record, fields
from environment.constants import J2
from environment.elements import mean_elements

# These, and the defaults of `Strategy`, are chosen values, which have been flown on `flock-2p` and `flock-3p`.
_MEMORY = 27  # days of motion that the drag is fitted to: one solar rotation
_HORIZON = 1500  # days: the longest plan
_SPARE_DAYS = 60  # a plan is looked for within twice the length of the last one, and this many days more
_SHORTEST = 10  # days: arrival is never planned sooner, which sets the gain of station-keeping
_REVIEW = 7  # days between forecasts, and between looks for better slots
_USUAL_DUTY = 0.4  # the mean duty of a fleet while it spreads, for the height that the forecast loses
_TIMES, _POINTS = 2, 12  # the air is sampled at this many times of a day, and points of the orbit
_STRIDE = 10  # days between the samples of a forecast


class Strategy(Coefficients):
    """How boldly the ground steers. The coefficients are first estimates, and are refitted each day."""

    reserve: Fraction = Field(0.4, lt=1)
    """The share of the forecast authority that plans leave unused in their last 150 days."""
    keeping_duty: Fraction = Field(0.25, gt=0)
    """The largest share of the time in high drag that station-keeping uses."""


def memory_type(count: int) -> np.dtype:
    """Return the record type of all that an `Operator` carries from day to day. It starts as zeros."""
    history = (count, _MEMORY)
    return fields(
        fixes=int,
        drag=2,  # the present estimate
        arrival=int,  # days to go by the last plan; 0 if there was none
        slot_choices=int,
        targets=(count,),
        forecast=_HORIZON,  # from today, the rate gained in a day for each m²/kg
        angles=history,  # these four are as `refit_drag` takes them, the newest last
        common_rate=_MEMORY,
        gains=history,
        duties=history,
    )


class Operator:
    """The operator plans from tracking, the commands that were flown, and the space weather observed so far."""

    def __init__(self, strategy: Strategy, slots: Array, first_days: Array, world: Atmosphere) -> None:
        self._strategy, self._slots, self._first_days, self._world = strategy, slots, first_days, world

    def command(
        self, memory: Record, now: datetime, day: float, fix: Fix, state: Array, flown: Array, span: int
    ) -> Array:
        """Return `span` days of duties for each satellite, from `now`, which is `day` days into the mission.

        `fix` is of the middle of the day just ended, and `flown` are its duties. `state` is one satellite's
        position and velocity, for the orbit's plane and shape.
        """
        if not memory.fixes:
            memory.drag = self._strategy.drag
        hindcast, forecast = known_atmospheres(self._world, now.date())
        air = air_along(hindcast, now - timedelta(1), state, 1, 0.0, times=_TIMES, points=_POINTS)
        if not air.pressure.any():  # too low to plan in days, or a vacuum
            return np.zeros((len(flown), span))
        angle, rate = _learn(memory, fix, air, state, flown)
        drag, review = DragModes(*memory.drag), memory.fixes % _REVIEW == 1
        days = min(2 * memory.arrival + _SPARE_DAYS, _HORIZON) if memory.arrival else _HORIZON
        memory.forecast[:-1] = memory.forecast[1:]
        if review:
            usual = drag.low + _USUAL_DUTY * drag.extra
            ahead = air_along(forecast, now, state, days, usual, stride=_STRIDE, times=_TIMES, points=_POINTS)
            at_mean_height = air.pressure_at(fix.axis.mean(), 0) / air.pressure[0]
            gains = speeding(ahead.pressure, ahead.axis) * at_mean_height
            memory.forecast = np.interp(np.arange(_HORIZON), np.arange(len(gains)), gains)
        authority = commissioned(drag.extra * memory.forecast[:days], self._first_days - day)
        fleet, plan = self._plan(memory, angle, rate, authority, review)
        memory.arrival = plan.days if plan else 0
        return gentlest_duty(fleet, plan, span) if plan else _match_rates(rate, authority[:, :span])

    def _plan(
        self, memory: Record, angle: Array, rate: Array, authority: Array, review: bool
    ) -> tuple[CautiousFleet, Plan | None]:
        """Return the fleet as it may be used, and its plan.

        Station-keeping is tried first, and then a full manoeuvre.
        """
        fleet, plan = CautiousFleet(angle, rate, authority, reserve=self._strategy.reserve), None
        if memory.slot_choices:
            keeping = CautiousFleet(
                angle, rate, authority[:, : 2 * _SHORTEST], most=self._strategy.keeping_duty
            )
            if plan := plan_for_targets(keeping, memory.targets, _SHORTEST):
                return keeping, plan
            plan = plan_for_targets(fleet, memory.targets, _SHORTEST)
        if review and (better := self._better_targets(memory, fleet, plan)) is not None:
            memory.targets, memory.slot_choices = better, memory.slot_choices + 1
            plan = plan_for_targets(fleet, better, _SHORTEST)
        return fleet, plan

    def _better_targets(self, memory: Record, fleet: CautiousFleet, plan: Plan | None) -> Array | None:
        """Return new slots and laps, if they are worth the change.

        A small overshoot makes the present ones look far slower than they are, since the reserve will undo
        it. So they are given up only if new ones, with the reserve kept, beat them with none; and never
        while braking. In the first week the drag is still being learnt, and the choice is free.
        """
        free = plan is None or memory.fixes <= _REVIEW + 1
        if not free and plan and plan.days <= BRAKING_DAYS:
            return None
        best = plan_jointly(fleet, self._slots)[0]
        if best is None or free:
            return best.targets if best else None
        kept = plan_for_targets(Fleet(fleet.angle, fleet.rate, fleet.authority), memory.targets)
        return best.targets if kept and BRAKING_DAYS < best.days < kept.days - _REVIEW else None


def _learn(memory: Record, fix: Fix, air: Air, state: Array, flown: Array) -> tuple[Array, Array]:
    """Add the day to the memory and refit the drag. Returns the angles, with laps, and rates at its end."""
    angle = fix.angle
    if memory.fixes:
        expected = memory.angles[:, -1] + fix.rate
        angle = expected + wrapped(fix.angle - expected)
    gain = speeding(air.pressure_at(fix.axis, 0), fix.axis)
    inclination = mean_elements(tuple(state[:3]), tuple(state[3:]), J2).inclination
    history = memory.angles, memory.common_rate, memory.gains, memory.duties
    today = angle, mean_rate(fix.axis, inclination).mean(), gain, flown
    for table, newest in zip(history, today, strict=True):
        table[..., :-1], table[..., -1] = table[..., 1:], newest
    memory.fixes += 1
    if memory.fixes > 2:
        known = [table[..., -memory.fixes :] for table in history]
        memory.drag = refit_drag(DragModes(*memory.drag), *known)
    push = gain * (memory.drag[0] + memory.drag[1] * flown)
    # The fix is a straight line through the day, and these terms carry it to the day's end under a steady push.
    return angle + fix.rate / 2 + push / 12, fix.rate + push / 2


def _match_rates(rate: Array, authority: Array) -> Array:
    """Return duties that bring all to the fastest rate. With the slots out of reach, that stops them drifting apart."""
    lacking = (rate.max() - rate)[:, None] - np.cumsum(authority, axis=1) + authority
    return np.clip(lacking / np.where(authority > 0.0, authority, np.inf), 0.0, 1.0)
