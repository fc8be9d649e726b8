"""This station phases a ring. Once a day it determines the orbits, plans, and uploads over a link that may fail."""

import numpy as np
from pydantic import Field, SerializeAsAny, field_validator

from agents.formation.uploaded import UPLOAD, UPLOAD_DAYS
from agents.ground import Ground, Station
from agents.phasing.estimation import fit_tracking
from agents.phasing.fleet import commissioning_days
from agents.phasing.forecast import known_atmospheres
from agents.phasing.operator import Operator, Strategy, memory_type
from agents.phasing.slots import nearest_slots
from agents.runtime.onboard import Briefing
from environment.atmosphere import Atmosphere
from environment.base.draws import generator
from environment.base.units import Duration, Fraction, Length, Speed
from environment.compute.kernels import Array, Records, records
from environment.constants import DAY
from environment.time import utc_after


class Settings(Ground, Strategy):
    atmosphere: SerializeAsAny[Atmosphere] = Field("nrlmsise00", validate_default=True)  # type: ignore[assignment]
    """The station's model of the air. Of its space weather, only days that have passed are read."""
    commissioning: tuple[Duration, ...] = ()
    """The time after the epoch for which each satellite must keep to least drag."""
    position_error: Length = Field(50.0, ge=0)
    """The standard deviation of the error in each tracked position, on each axis."""
    velocity_error: Speed = Field(0.05, ge=0)
    """The standard deviation of the error in each tracked velocity, on each axis."""
    loss: Fraction = 0.0
    """The share of uploads that fail, for each satellite on its own. The station learns which did."""

    @field_validator("period")
    @classmethod
    def _is_a_day(cls, period: float) -> float:
        if period != DAY:
            raise ValueError('this station plans in days. Give "1 d", or remove the key.')
        return period

    @field_validator("tracking")
    @classmethod
    def _allows_a_fit(cls, tracking: float) -> float:
        if tracking > DAY / 4:
            raise ValueError('a day\'s fit needs four samples. Give "6 h" or less.')
        return tracking

    def build(self, briefing: Briefing, airframe: Records, seed: int) -> Station:
        if briefing.shape != "ring" or len(briefing.slots) < 2:
            raise ValueError(
                "this station phases a ring of two or more satellites. Set formation.ring = true."
            )
        known_atmospheres(self.atmosphere, briefing.epoch.date())  # raises now if it has no weather
        return PhasingStation(self, briefing, seed)


class PhasingStation:
    """The station as it runs. The ring is the run's first satellites, so any that fly free must come after them."""

    def __init__(self, settings: Settings, briefing: Briefing, seed: int) -> None:
        self._settings, self._epoch, self._seed = settings, briefing.epoch, seed
        self._slots = briefing.slots[:, 0].copy()
        count = len(self._slots)
        first_days = commissioning_days(settings.commissioning, count)
        self._operator = Operator(settings, self._slots, first_days, settings.atmosphere)
        self._memory = records(1, memory_type(count))
        self._onboard = np.zeros((count, UPLOAD_DAYS))  # what each satellite will fly, from the last contact

    def contact(self, time: float, tracking: Records) -> tuple[Records, Array]:
        settings, memory, count = self._settings, self._memory[0], len(self._slots)
        uploads, arrived = records(tracking.shape[1], UPLOAD), np.zeros(tracking.shape[1], bool)
        tracking = tracking[:, :count]
        if len(tracking) < 2 or not tracking["flying"].all():
            return uploads, arrived

        day = round(time / DAY)
        draws = generator(self._seed, "ground station", day)
        states = np.concatenate([tracking["position"], tracking["velocity"]], axis=2)
        sigmas = np.repeat([settings.position_error, settings.velocity_error], 3)
        states += sigmas * draws.normal(size=states.shape)
        fix = fit_tracking((tracking["time"][:, 0] - time) / DAY + 0.5, states)
        now = utc_after(self._epoch, time)
        duty = self._operator.command(memory, now, day, fix, states[-1, 0], self._onboard[:, 0], UPLOAD_DAYS)

        arrived[:count] = draws.random(count) >= settings.loss
        self._onboard = np.where(arrived[:count, None], duty, np.pad(self._onboard[:, 1:], ((0, 0), (0, 1))))
        own, numbers = uploads[:count], nearest_slots(memory.targets, self._slots)
        own["given"], own["start"], own["duty"] = True, time, duty
        own["slot_number"], own["slot"] = numbers if memory.slot_choices else -1, self._slots[numbers]
        return uploads, arrived

    def state(self) -> dict[str, Array]:
        return {"memory": self._memory.copy(), "onboard": self._onboard.copy()}

    def restore(self, state: dict[str, Array]) -> None:
        self._memory[:], self._onboard[:] = state["memory"], state["onboard"]
