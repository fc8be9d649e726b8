"""The along-track model with real decay: a lower satellite meets thicker air in either mode."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from agents.phasing.air import LOWEST_AXIS, Air, mean_rate, sinking
from agents.phasing.fleet import Fleet, commissioned
from agents.phasing.joint import Plan, plan_for_targets, plan_jointly
from environment.base.parts import ScenarioTable
from environment.base.units import Unit
from environment.compute.kernels import Array

# These are chosen. Slots are chosen afresh in the first rounds only, and from twice as many on, the plan may no longer
# get shorter, so that it cannot swing between two answers.
_SLOT_ROUNDS, _MOST_ROUNDS = 5, 60
_SETTLED = 1e-5  # rad between where a plan aims and where it ends


class DragModes(NamedTuple):
    """Inverse ballistic coefficients, in m²/kg."""

    low: float
    extra: float  # what high drag adds


class Coefficients(ScenarioTable):
    """The ballistic coefficients of the two modes."""

    low_drag_bc: Annotated[float, Unit("kg/m^2")] = Field(ge=0.1, le=1e4)
    """The ballistic coefficient in low drag, which is the mass over the drag coefficient and the area."""
    high_drag_bc: Annotated[float, Unit("kg/m^2")] = Field(ge=0.1, le=1e4)
    """The ballistic coefficient in high drag."""

    @model_validator(mode="after")
    def _high_drag_is_higher(self) -> Self:
        if self.high_drag_bc >= self.low_drag_bc:
            raise ValueError("more drag is a smaller coefficient. Give a high_drag_bc below the low_drag_bc.")
        return self

    @property
    def drag(self) -> DragModes:
        return DragModes(1.0 / self.low_drag_bc, 1.0 / self.high_drag_bc - 1.0 / self.low_drag_bc)


class Trajectory(NamedTuple):
    """A flight, as tables by satellite and midnight, with the linear model that is exact along it."""

    angle: Array  # less what the fleet's mean starting rate makes
    axis: Array
    fleet: Fleet


@dataclass(frozen=True)
class DecayingFleet:
    """A fleet on one orbit, whose satellites sink through the air as their drag says."""

    angle: Array
    axis: Array  # m, mean
    inclination: float
    air: Air
    drag: DragModes
    first_days: Array  # until which each keeps to low drag
    eccentricities: Array | complex = 0j  # as `Air.pressure_at` takes them

    def step(self, axis: Array, day: int, duty: Array) -> tuple[Array, Array]:
        """Return the axes a day later, by the midpoint rule, and the rate gained for each m²/kg."""
        drag = self.drag.low + self.drag.extra * duty
        noon = axis - 0.5 * drag * sinking(self.air.pressure_at(axis, day), axis)
        noon = np.maximum(noon, LOWEST_AXIS)
        later = np.maximum(
            axis - drag * sinking(self.air.pressure_at(noon, day, self.eccentricities), noon), LOWEST_AXIS
        )
        return later, (mean_rate(later, self.inclination) - mean_rate(axis, self.inclination)) / drag

    def fly(self, duty: Array, lateness: Array | float = 0.5, days: int | None = None) -> Trajectory:
        """Fly these duties, and then low drag until `days`."""
        days = days or duty.shape[1]
        rest = (0, 0), (0, days - duty.shape[1])
        duty, lateness = np.pad(duty, rest), np.pad(np.broadcast_to(lateness, duty.shape), rest)
        allowed = commissioned(np.ones(days), self.first_days)
        axis, gain = np.empty((len(duty), days + 1)), np.empty(duty.shape)
        axis[:, 0] = self.axis
        for day in range(days):
            axis[:, day + 1], gain[:, day] = self.step(axis[:, day], day, duty[:, day] * allowed[:, day])
        rate = mean_rate(self.axis, self.inclination)
        fleet = Fleet(self.angle, rate - rate.mean(), gain * self.drag.extra * allowed, gain * self.drag.low)
        return Trajectory(fleet.fly(duty, lateness)[0], axis, fleet)

    def plan(self, slots: Array) -> tuple[Plan | None, int]:
        """Return what `plan_jointly` does, repeated about its own last answer until the plan ends where it aims.

        The bound is that of the linear model about the plan, in whose air other plans are taken to fly.
        """
        days = len(self.air.axis)
        fleet = self.fly(np.full((len(self.axis), days), 0.5)).fleet
        plan, bound = plan_jointly(fleet, slots)
        for turn in range(_MOST_ROUNDS):
            if plan is None:
                break
            flight = self.fly(*plan.duty(), days)
            if np.ptp(flight.angle[:, plan.days] - plan.targets) < _SETTLED:
                return plan, min(plan_jointly(flight.fleet, slots)[1], plan.days)
            if turn < _SLOT_ROUNDS:
                plan, bound = plan_jointly(flight.fleet, slots)
            else:
                plan = plan_for_targets(
                    flight.fleet, plan.targets, plan.days if turn > 2 * _SLOT_ROUNDS else 1
                )
        return plan, bound
