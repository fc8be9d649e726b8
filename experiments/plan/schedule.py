"""The least-time schedule for the satellites of an orbit file."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from pydantic import Field

from agents.phasing.air import air_along
from agents.phasing.decay import Coefficients, DecayingFleet, Trajectory
from agents.phasing.slots import Slots, slot_errors
from agents.phasing.whole_days import whole_day_duty
from environment.atmosphere import Atmosphere, midnight
from environment.base.errors import InputError
from environment.base.parts import InputFile
from environment.base.spells import spells
from environment.base.units import Number
from environment.compute.kernels import Array
from environment.constants import DAY
from experiments.plan import checks
from experiments.plan.coefficients import DOVE, choose_coefficients
from experiments.plan.start import PlanStart, start_of
from experiments.real_air import following_storms
from swarm.files.orbits import Histories, newest, read_orbit_file, states_at
from swarm.scenario.formation import RING_TOLERANCE


class Request(Coefficients):
    """What to plan, as the options of `aeroswarm plan` give it."""

    given: tuple[str, ...] = tuple(DOVE)  # the coefficients that are the user's, and so are not fitted
    match: str | None = None
    skip: tuple[str, ...] = ()
    slots: Slots = Slots()
    start: datetime | None = None
    within: int = Field(1500, ge=1, le=7300)
    max_age: Number = Field(7.0, gt=0, le=29)
    whole_days: bool = False
    weather: InputFile | None = None

    def atmosphere(self) -> dict[str, str]:
        """Return the plan's atmosphere as a scenario's table."""
        return {"model": "nrlmsise00"} | ({"weather": str(self.weather)} if self.weather else {})


@dataclass(frozen=True)
class Schedule:
    """A plan's high-drag windows, with all that they were worked out from."""

    request: Request  # with the coefficients that were used
    bases: dict[str, str]  # where each of those came from
    names: list[str]
    epoch: datetime
    start: PlanStart
    slots: Array
    days: int
    bound: int
    windows: list[tuple[int, float, float]]  # a satellite, and the days of a window's start and end
    flight: Trajectory  # as the planner's model expects it
    coasting: Array  # m: the final axes if all kept to low drag
    remarks: list[str]


def plan_schedule(path: Path, request: Request) -> Schedule:
    """Plan the satellites of an orbit file. Raise `InputError` if drag cannot phase them."""
    histories = _chosen(path, request)
    names, latest = list(histories), max(record.epoch for record in newest(histories).values())
    checks.refuse_too_few(path, names)
    epoch = (
        midnight(request.start) if request.start else midnight(latest - timedelta.resolution) + timedelta(1)
    )
    checks.refuse_stale(path, histories, epoch, request.max_age)
    states = np.hstack(states_at(histories, epoch)[1:])
    checks.refuse_unlike_orbits(path, names, states)
    slots, atmosphere = request.slots.place(len(names)), Atmosphere.model_validate(request.atmosphere())

    given, real_air = {key: getattr(request, key) for key in request.given}, following_storms(atmosphere)
    choice = choose_coefficients(given, histories, epoch, real_air)
    request = request.model_copy(update=choice.values)
    start, drag = start_of(histories, epoch, real_air, request.drag.low), request.drag
    known = ((atmosphere.last_day() or epoch.date()) - epoch.date()).days  # less the day that a run adds
    days = min(request.within, max(known, 1))
    try:
        air = air_along(atmosphere, epoch, start.typical, days, drag.low + 0.5 * drag.extra)
    except InputError as error:  # its remedy is for a scenario
        cause = str(error).partition(" In [environment")[0]
        raise InputError(f"{cause} Name a CelesTrak file that has it with --weather.") from None
    fleet = DecayingFleet(
        start.angle, start.axis, start.inclination, air, drag, np.zeros(len(names)), start.eccentricities
    )
    plan, bound = fleet.plan(slots)
    if plan is None and len(air.axis) == days < request.within:
        raise InputError(
            f"{request.weather or 'the bundled table'}: the space weather ends on {atmosphere.last_day()}, "
            "before the fleet can be phased. Name a CelesTrak file with a longer forecast with --weather."
        )
    if plan is None:
        raise checks.out_of_reach(path, names, fleet, days)

    flight = fleet.fly(*plan.duty())
    windows = [(number, *ends) for number, ends in enumerate(zip(plan.starts, plan.ends, strict=True))]
    if request.whole_days:
        duty = whole_day_duty(flight.fleet, plan)
        flight = fleet.fly(duty)
        windows = [(number, a, b + 1) for number, row in enumerate(duty) for a, b in spells(row > 0)]
    windows = [window for window in windows if (window[2] - window[1]) * DAY >= 1.0]
    coasting = fleet.fly(np.zeros((len(names), plan.days))).axis[:, -1]
    remarks = [remark.partition(" Name a newer")[0] for remark in atmosphere.remarks(epoch, plan.days * DAY)]
    remarks += choice.remarks + start.remarks
    if (miss := np.abs(slot_errors(flight.angle[:, -1], slots)).max()) > RING_TOLERANCE:
        remarks.append(
            f"Even in the planner's own model, this schedule misses a slot by {np.degrees(miss):.1f}°."
        )
    if (age := (datetime.now(UTC) - epoch).days) > request.max_age:
        remarks.append(f"The plan starts {age} days ago. To command a fleet, fetch today's orbits.")
    return Schedule(
        request,
        choice.bases,
        names,
        epoch,
        start,
        slots,
        plan.days,
        bound,
        windows,
        flight,
        coasting,
        remarks,
    )


def _chosen(path: Path, request: Request) -> Histories:
    histories = read_orbit_file(path, request.match)
    names = {name.casefold(): name for name in histories}
    for name in request.skip:
        if name.casefold() not in names:
            raise InputError(
                f"{path}: --skip '{name}' is none of those chosen. Give a name that `aeroswarm fleet` lists."
            )
    skipped = {names[name.casefold()] for name in request.skip}
    return {name: history for name, history in histories.items() if name not in skipped}
