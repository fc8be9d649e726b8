"""What the MSIS models share: their indices, and the call of pymsis."""

from datetime import date, datetime
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from environment.atmosphere import Atmosphere, Sampler
from environment.atmosphere._daily_fit import DailyFit, Days, exact_sampler
from environment.base.errors import RunError
from environment.base.parts import InputFile
from environment.base.units import Number
from environment.compute.kernels import Array
from environment.time import as_utc, utc_after
from environment.weather import SLOTS, Indices, Weather, bundled_weather
from environment.weather.files import read_weather

_DENSITY, _SPECIES, _TEMPERATURE = 0, slice(1, 9), 10  # the columns of pymsis's output
# These are the standard molar masses, in kg/mol, of those species: N2, O2, O, He, H, Ar, N and anomalous O.
_MOLAR_MASSES = 1e-3 * np.array([28.0134, 31.9988, 15.9994, 4.0026, 1.0079, 39.948, 14.0067, 15.9994])


class Msis(Atmosphere):
    """An MSIS model, driven by the indices of space weather."""

    version: ClassVar[str]
    f107: Number | None = Field(None, ge=50, le=400)
    """A fixed 10.7 cm solar flux, in solar flux units, in place of each day's."""
    f107_mean: Number | None = Field(None, ge=50, le=300)
    """A fixed 81-day mean of the 10.7 cm flux. If absent, it is `f107` where that is given, and else each day's."""
    ap: Number | None = Field(None, ge=0, le=400)
    """A fixed daily geomagnetic index, in place of each day's."""
    three_hour_ap: bool = False
    """Whether the ap of each 3 hours drives the model, in place of the day's. It follows storms more closely."""
    weather: InputFile | None = None
    """A CelesTrak space weather file, CSV or text, in place of the bundled table."""

    @model_validator(mode="after")
    def _file_is_used(self) -> Self:
        if self.weather and self.f107 is not None and self.ap is not None:
            raise ValueError("f107 and ap are both fixed, so the weather file would go unused. Remove one.")
        if self.three_hour_ap and self.ap is not None:
            raise ValueError("ap is fixed, so three_hour_ap would have no effect. Remove one.")
        return self

    @cached_property
    def _table(self) -> Weather | None:
        if self.f107 is not None and self.ap is not None:
            return None
        return read_weather(self.weather) if self.weather else bundled_weather()

    def indices(self, day: date) -> Indices:
        """Return the indices that are in force on this UTC day."""
        listed = self._table.indices(day) if self._table else Indices(np.nan, np.nan, np.nan)
        return Indices(
            self.f107 or listed.f107,
            self.f107_mean or self.f107 or listed.f107_mean,
            listed.ap if self.ap is None else self.ap,
        )

    def known_at(self, moment: datetime, ahead: int) -> Self:
        known = self.model_copy()
        if self._table:
            known.__dict__["_table"] = self._table.known_at(as_utc(moment), ahead)
        return known

    def last_day(self) -> date | None:
        return self._table.last if self._table else None

    def remarks(self, epoch: datetime, duration: float) -> list[str]:
        return self._table.remarks(*_days(epoch, duration)) if self._table else []

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        return DailyFit(self.evaluate, self._checked(epoch, duration))

    def sparse_sampler(self, epoch: datetime, duration: float) -> Sampler:
        return exact_sampler(self.evaluate, self._checked(epoch, duration))

    def _checked(self, epoch: datetime, duration: float) -> Days:
        if self._table:
            self._table.span(*_days(epoch, duration))
        return Days(epoch, self.last_day(), SLOTS if self.three_hour_ap else 1)

    def evaluate(
        self, day: date, seconds: Array, longitude: Array, latitude: Array, height: Array, slot: int = 0
    ) -> Array:
        """Return rows of density, temperature and molar mass, at UTC seconds of `day` and geodetic places.

        `slot` is the day's 3-hour interval whose ap applies, if the 3-hour ap is used.
        """
        import pymsis

        f107, f107_mean, ap = self.indices(day)
        count = len(height)
        aps = self._table.ap_history(day, slot) if self._table and self.three_hour_ap else ap
        output = pymsis.calculate(
            np.datetime64(day, "s") + np.rint(seconds).astype("timedelta64[s]"),
            np.degrees(longitude),
            np.degrees(latitude),
            height / 1e3,
            np.full(count, f107),  # pymsis downloads the indices unless it is given all three
            np.full(count, f107_mean),
            np.full((count, 7), aps),
            version=self.version,
            geomagnetic_activity=-1 if self.three_hour_ap else 1,
        ).astype(float)
        needed = output[:, [_DENSITY, _TEMPERATURE]]
        failed = ~(np.isfinite(needed) & (needed > 0.0)).all(axis=1)
        if failed.any():
            raise RunError(
                f"{self.model} has no answer at {height[failed][0] / 1e3:.0f} km on {day}, for F10.7 {f107:g} "
                f"and Ap {ap:g}. Fix milder indices in [environment.atmosphere], or choose another model."
            )
        species = output[:, _SPECIES]
        numbers = np.where(species > 0.0, species, 0.0)  # NaN marks a species that is absent
        molar_mass = (numbers * _MOLAR_MASSES).sum(axis=1) / numbers.sum(axis=1)
        return np.stack([output[:, _DENSITY], output[:, _TEMPERATURE], molar_mass])


def _days(epoch: datetime, duration: float) -> tuple[date, date]:
    return utc_after(epoch, 0.0).date(), utc_after(epoch, max(duration - 1e-3, 0.0)).date()
