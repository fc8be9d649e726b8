"""Space weather: the daily solar and geomagnetic indices that drive the MSIS atmospheres.

The bundled table, `indices.npz`, holds the figures of CelesTrak's space weather files
(T. S. Kelso, https://celestrak.org/SpaceData/). `python -m environment.weather FILE...` renews it.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Records

OBSERVED, DAILY_FORECAST, MONTHLY_FORECAST, MISSING = range(4)

ROW = np.dtype([("day", "i4"), ("kind", "i1"), ("f107", "f8"), ("f107_mean", "f8"), ("ap", "f8")])
"""A day's ordinal; its 10.7 cm flux as received, in sfu; that flux's centred 81-day mean; and its Ap."""

TABLE = Path(__file__).with_name("indices.npz")
TYPICAL_AP = 13.0
"""The mean of the observed daily Ap since 1957. It stands in where a monthly forecast gives none."""

_RADIO_BURST = 400.0  # a flux above this was measured during a flare, and says nothing of the day's heating
_LONGEST_FORECAST_GAP = 62  # days
_REMEDY = (
    "In [environment.atmosphere], name a CelesTrak file that has it, as in "
    'weather = "SW-All.csv" (https://celestrak.org/SpaceData/), or fix f107 and ap.'
)


class Indices(NamedTuple):
    """What MSIS takes for one day."""

    f107: float  # of the day before
    f107_mean: float
    ap: float


@dataclass(frozen=True)
class Weather:
    """Indices for a span of UTC days."""

    source: str
    days: Records  # a ROW for every day from the first to the last

    @classmethod
    def from_rows(cls, source: str, rows: Records) -> "Weather":
        """From `ROW`s in order of date. Straight lines join the months of a forecast; other gaps stay."""
        days = np.zeros(rows["day"][-1] - rows["day"][0] + 1, ROW)
        days["day"] = rows["day"][0] + np.arange(len(days))
        for name in ("f107", "f107_mean", "ap"):
            days[name] = np.interp(days["day"], rows["day"], rows[name])
        following = np.searchsorted(rows["day"], days["day"])
        after, before = rows[following], rows[np.maximum(following - 1, 0)]
        joined = (after["kind"] == MONTHLY_FORECAST) & (after["day"] - before["day"] <= _LONGEST_FORECAST_GAP)
        days["kind"] = np.where(joined | (after["day"] == days["day"]), after["kind"], MISSING)
        days["f107"] = np.where(days["f107"] > _RADIO_BURST, days["f107_mean"], days["f107"])
        return cls(source, days)

    @property
    def first(self) -> date:
        return date.fromordinal(self.days["day"][0])

    @property
    def last(self) -> date:
        return date.fromordinal(self.days["day"][-1])

    def indices(self, day: date) -> Indices:
        """Raises `InputError` if the day, or the one before it, has no data."""
        before, today = self.span(day, day)
        return Indices(float(before["f107"]), float(today["f107_mean"]), float(today["ap"]))

    def span(self, first: date, last: date) -> Records:
        """The rows that these days need, from the day before `first`. Raises `InputError` if one lacks."""
        start, stop = (first - self.first).days - 1, (last - self.first).days + 1
        if start < 0 or stop > len(self.days):
            lacking = first - timedelta(1) if start < 0 else max(first, self.last + timedelta(1))
            why = ", whose flux drives the next day's air" if start == -1 else ""
            raise InputError(
                f"{self.source}: no space weather for {lacking}{why}; "
                f"it covers {self.first} to {self.last}. {_REMEDY}"
            )
        rows = self.days[start:stop]
        if MISSING in rows["kind"]:
            lacking = date.fromordinal(rows["day"][rows["kind"] == MISSING][0])
            raise InputError(f"{self.source}: no space weather for {lacking}, which it skips. {_REMEDY}")
        return rows

    def remarks(self, first: date, last: date) -> list[str]:
        """A sentence for each kind of forecast that these days rest on."""
        rows = self.span(first, last)[1:]
        kinds = {
            DAILY_FORECAST: "a daily forecast",
            MONTHLY_FORECAST: f"a monthly forecast of F10.7, with Ap taken as {TYPICAL_AP:g}",
        }
        return [
            f"Space weather from {date.fromordinal(days[0])} to {date.fromordinal(days[-1])} is {what} "
            f"({self.source}). Name a newer CelesTrak file with environment.atmosphere.weather."
            for kind, what in kinds.items()
            if len(days := rows["day"][rows["kind"] == kind])
        ]


@cache
def bundled_weather() -> Weather:
    """The table that ships with the product."""
    return Weather.from_rows("the bundled table", load_table(TABLE))


def save_table(path: Path, rows: Records) -> None:
    """Store `ROW`s compactly: each column as the steps between its values, in tenths."""
    steps = {name: np.diff(np.rint(10.0 * rows[name]), prepend=0).astype("i4") for name in ROW.names or ()}
    np.savez_compressed(path, allow_pickle=False, **steps)


def load_table(path: Path) -> Records:
    with np.load(path) as steps:
        rows = np.zeros(len(steps["day"]), ROW)
        for name in steps:
            rows[name] = np.cumsum(steps[name]) / 10.0
    return rows
