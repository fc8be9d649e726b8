"""Re-entry dates with a range."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from environment.atmosphere import Atmosphere
from environment.base.errors import InputError
from environment.elements import Elements
from environment.time import utc_after
from experiments.lifetime.decay import LONGEST, Ballistic, Drag, mean_of, perigee_height, refuse_eccentric
from experiments.lifetime.fit import fit_drag_term, fit_history
from swarm.files.orbits import Histories, OrbitRecord

SPREADS = {"fitted": 1.2, "stated": 1.3, "tumbling": 1.3, "B*": 1.6}
"""For each source of the ballistic coefficient, the factor on drag, up and down, that makes the range."""
FORECAST_SPREAD = 1.3
"""A further factor where the weather is a forecast."""
RECENT = timedelta(30)
"""How much of a history is fitted, unless the user says."""


@dataclass(frozen=True)
class Prediction:
    """A date is None if the satellite outlives the weather data, or cannot be predicted: see `remarks`."""

    name: str
    epoch: datetime
    reentry: datetime | None = None
    earliest: datetime | None = None
    latest: datetime | None = None
    ballistic: float | None = None  # kg/m², at the start
    basis: str | None = None  # a key of SPREADS
    remarks: list[str] = field(default_factory=list)

    @property
    def days(self) -> float | None:
        return (self.reentry - self.epoch) / timedelta(1) if self.reentry else None


def predict(
    name: str, drag: Drag, mean: Elements, ballistic: Ballistic, basis: str, floor: float = 120e3
) -> Prediction:
    """One satellite's re-entry, from its mean elements at the epoch of `drag`."""
    at_height = ballistic if callable(ballistic) else lambda _: ballistic
    life = drag.lifetime(mean, ballistic, floor)
    remarks = drag.atmosphere.remarks(drag.epoch, min(life, drag.horizon))
    spread = SPREADS[basis] * (FORECAST_SPREAD if remarks else 1.0)
    shortest = drag.lifetime(mean, lambda height: at_height(height) / spread, floor, pace=2.0)
    longest = life
    if life < math.inf:
        longest = drag.lifetime(mean, lambda height: at_height(height) * spread, floor, pace=2.0)
    if max(life, longest) == math.inf:
        end = utc_after(drag.epoch, drag.horizon - 1.0).date()
        why = (
            "the search ends"
            if drag.horizon == LONGEST
            else "the weather ends. To go on, --set environment.atmosphere.f107 and .ap"
        )
        remarks = [*remarks, f"A missing date is later than {end}, where {why}."]
    reentry, earliest, latest = (
        utc_after(drag.epoch, seconds).replace(microsecond=0) if seconds < math.inf else None
        for seconds in (life, min(shortest, life), max(longest, life))
    )
    return Prediction(
        name, drag.epoch, reentry, earliest, latest, at_height(perigee_height(mean)), basis, remarks
    )


def first_days(histories: Histories, days: float) -> Histories:
    """The records within that many days of the earliest of all."""
    start = min(history[0].epoch for history in histories.values())
    return {
        name: kept
        for name, history in histories.items()
        if (kept := [record for record in history if (record.epoch - start) / timedelta(1) <= days])
    }


def predict_histories(
    histories: Histories,
    atmosphere: Atmosphere,
    fit_days: float | None = None,
    ballistic: float | None = None,
    floor: float = 120e3,
) -> Iterator[Prediction]:
    """Each satellite's re-entry, from its last record. `fit_days` keeps only the file's first days."""
    usable = histories if fit_days is None else first_days(histories, fit_days)
    for name, whole in histories.items():
        if name not in usable:
            remark = f"{name}: no record lies in the file's first {fit_days:g} days. Raise --fit-days."
            yield Prediction(name, whole[0].epoch, remarks=[remark])
            continue
        history, last = usable[name], usable[name][-1]
        if fit_days is None:
            recent = sum(last.epoch - record.epoch <= RECENT for record in history)
            history = history[-max(recent, 2) :]
        drag = Drag(atmosphere, last.epoch)
        try:
            found, basis = (ballistic, "stated") if ballistic else _ballistic(atmosphere, history)
            yield predict(name, drag, mean_of(last.position, last.velocity), found, basis, floor)
        except InputError as error:
            yield Prediction(name, last.epoch, remarks=[f"{last.source}: {name}: {error}"])


def _ballistic(atmosphere: Atmosphere, history: list[OrbitRecord]) -> tuple[float, str]:
    last = history[-1]
    refuse_eccentric(mean_of(last.position, last.velocity))
    if fitted := fit_history(atmosphere, history):
        return fitted, "fitted"
    if last.mass and last.drag_area and last.drag_coefficient:
        return last.mass / (last.drag_area * last.drag_coefficient), "stated"
    if implied := fit_drag_term(atmosphere, last):
        return implied, "B*"
    raise InputError(
        "its records show no decay, and state no mass, area and drag coefficient. "
        'Give a longer history, or m / (Cd A) as in --ballistic "50 kg/m^2".'
    )
