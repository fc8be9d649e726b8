"""A group's operations as they are loaded before launch, and the steps that fly them on a block of satellites."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.operations import burns, duties, pilot
from agents.operations.drag import (
    LOAD_COLUMNS,
    HighDrag,
    account_at_any_attitude,
    load_table,
    survey_turn,
    turn_for_drag,
)
from agents.operations.settings import Burn, Duty
from agents.runtime.onboard import Briefing
from environment.base.errors import RunError
from environment.compute.calls import Call, Step
from environment.compute.kernels import Array, Records, records, starting_record
from environment.design import power, thruster
from environment.design.devices import section


@dataclass(frozen=True)
class Operations:
    """What a group does besides yawing for drag: another drag attitude, duties and burns."""

    briefing: Briefing
    turn: Records | None  # one `TURN` record, if it has a `high_drag`
    duties: Sequence[Duty]
    burns: Sequence[Burn]
    table: Array | None  # of the air's loads; None if moving surfaces set the drag

    @classmethod
    def of(
        cls,
        briefing: Briefing,
        high_drag: HighDrag | None,
        jobs: Sequence[Duty],
        timed: Sequence[Burn],
        turns_for_drag: bool,
    ) -> "Operations | None":
        """Return a group's operations, or None if it needs none. Raise ValueError if `high_drag` cannot be flown."""
        if not (high_drag or jobs or briefing.spacecraft.device("thruster")):
            return None
        if high_drag and not turns_for_drag:
            raise ValueError(
                "this attitude law sets the drag with moving surfaces, and does not turn for it. Remove high_drag."
            )
        turn = survey_turn(briefing, high_drag) if high_drag else None
        return cls(briefing, turn, jobs, timed, load_table(briefing) if turns_for_drag else None)

    @property
    def drag_range(self) -> tuple[float, float] | None:
        """The least and most drag in m²/kg, if there is a `high_drag`."""
        return None if self.turn is None else (self.turn["drag"][0, 0], self.turn["drag"][0, -1])

    @property
    def commands(self) -> dict[str, Any]:
        """The fields of `sat` that laws, or orders from outside, set for it."""
        return duties.COMMANDS if self.duties else {}

    @property
    def fields(self) -> dict[str, Any]:
        """All the fields that it adds to `sat`, with their first values."""
        return duties.FIELDS if self.duties else {}

    @property
    def telemetry(self) -> tuple[str, ...]:
        return ("duty", "duty_s") if self.duties else ()


Companion = Callable[[Step, "Crew", Records, Records, Records], Step]
"""A companion takes a formation law's step, a block's crew, and the law's memory, messages and settings.

It returns a step that does more.
"""


class Crew:
    """The steps that fly a group's operations on one block of satellites.

    Each list of steps runs at the moment that its name says. A part that the group lacks adds none.
    """

    def __init__(
        self,
        operations: Operations,
        airframe: Records,
        accounts: bool,
        own: tuple[Records, Records, Records, Records],
        sky: Records,
        now: Records,
    ) -> None:
        """Gather the steps. `own` has the block's `core`, `onboard` and `actuators`, and its orbit filter's memory."""
        self.operations, self._airframe, self._sky, self._now = operations, airframe, sky, now
        self.core, self._onboard, self._actuators, navigation = own
        self.memory: dict[str, Array] = {}
        self.before_navigating: list[Step] = []
        self.after_navigating: list[Step] = []
        self.after_steering: list[Step] = []
        self.before_control: list[Step] = []
        self.after_control: list[Step] = []
        self.after_devices: list[Step] = []
        craft, self._air_rate = operations.briefing.spacecraft, operations.briefing.air.rate
        self.thruster = self._section("thruster", thruster.FIELDS)
        """The thruster's fields of `sat`, or spare ones."""
        self.duties = np.repeat(
            duties.first_memory(airframe[0].least_drag, airframe[0].most_drag), len(self.core)
        )
        """The memory of the duties, which stays as it starts if there are none."""
        self._duty_table = duties.duty_table(operations.duties, operations.table is not None)
        self.engine = burns.engine_of(craft) if craft.device("thruster") else records(1, burns.ENGINE)
        self._burns = records(len(self.core), burns.MEMORY)

        if operations.turn is not None:
            self.after_steering.append(Call(turn_for_drag, self.core, operations.turn))
        if craft.device("thruster"):
            self._add_burns(navigation)
        if operations.duties or craft.device("thruster"):
            self._add_pilot()
        if operations.duties:
            self._add_duties()
        self.accounts = accounts and operations.table is not None
        """Whether it keeps `push` and `drag_spent`, in place of the model that knows only yaw."""
        if self.accounts:
            self.after_control.append(
                Call(account_at_any_attitude, self.core, operations.table, self._air_rate, now)
            )

    def telemetry(self) -> dict[str, Array]:
        return {name: self.duties[name] for name in self.operations.telemetry}

    def _section(self, model: str, fields: dict[str, Any]) -> Records:
        """Return a device's fields of `sat`, or spare ones if the spacecraft does not have it."""
        if self.operations.briefing.spacecraft.device(model):
            return section(self._onboard, fields)
        return np.repeat(starting_record(fields), len(self.core))

    def _add_burns(self, navigation: Records) -> None:
        core, now, timed = self.core, self._now, self.operations.burns
        self.memory["burns"] = memory = self._burns
        filters = "covariance" in (navigation.dtype.names or ())
        covariances = navigation["covariance"] if filters else np.zeros((len(core), 6, 6))
        timetable, on_duty = burns.timetable_of(timed, core["number"]), self.duties["duty"][:, None]
        self.before_navigating.append(Call(burns.tell_navigation, core, memory, covariances, now))
        self.before_control.append(
            Call(burns.choose_burns, self.thruster, self._actuators, memory, on_duty, *timetable, now)
        )
        self.after_control += [
            burns.timed_valve(timed, self._onboard, now),
            Call(burns.fire, core, self.thruster, memory, self.engine, now),
        ]
        self.after_devices.append(Call(burns.count_burns, core, self.thruster, memory, self.engine, now))

    def _add_pilot(self) -> None:
        self.memory["pilot"] = memory = records(len(self.core), pilot.MEMORY)
        on_duty = self.duties["duty"][:, None]
        self.after_steering.append(Call(pilot.note_resting, self.core, memory, self._air_rate))
        self.before_control.append(
            Call(
                pilot.aim,
                self.core,
                memory,
                self._burns,
                self.engine,
                on_duty,
                self._duty_table,
                self._air_rate,
                self._sky,
                self._now,
            )
        )

    def _add_duties(self) -> None:
        core, table, own = self.core, self.operations.table, section(self._onboard, duties.FIELDS)
        self.memory["duties"], count = self.duties, len(self._duty_table)

        def explain(_: Exception | None) -> None:
            for row in np.flatnonzero(~np.isin(own["duty_order"], np.arange(-1, count + 1))):
                raise RunError(
                    f"satellite {core['number'][row]} at {self._now['time'][0]:g} s: duty_order is "
                    f"{own['duty_order'][row]:g}. Give a duty from 1 to {count}, 0 for the rules, or -1 for none."
                )

        batteries = self._section("power", power.FIELDS)

        def review(settle: bool) -> Step:
            return Call(
                duties.review_duties,
                core,
                own,
                batteries,
                self.duties,
                self._duty_table,
                np.zeros((0, LOAD_COLUMNS)) if table is None else table,
                self._airframe,
                table is not None,
                self._air_rate,
                self._sky,
                self._now,
                settle,
                explain=explain,
            )

        self.after_navigating.append(review(settle=False))
        self.after_steering += [
            review(settle=True),
            Call(duties.take_up_duties, core, self.duties, self._duty_table, self._airframe, self._sky),
        ]
