"""Space weather: the daily solar and geomagnetic indices that drive the MSIS atmospheres.

The bundled table, `indices.npz`, holds the figures of CelesTrak's space weather files
(T. S. Kelso, https://celestrak.org/SpaceData/). `python -m environment.weather FILE...` renews it.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array, Records
from environment.weather.forecast import ROTATIONS, SLOTS, continued, continued_ap

OBSERVED, DAILY_FORECAST, MONTHLY_FORECAST, MISSING = range(4)


ROW = np.dtype(
    [("day", "i4"), ("kind", "i1"), ("f107", "f8"), ("f107_mean", "f8"), ("ap", "f8"), ("ap_3h", "f8", SLOTS)]
)
"""A row has one day's indices.

They are its ordinal and kind, its 10.7 cm flux as received in sfu, that flux's centred 81-day mean, its Ap, and its
3-hour ap, which are NaN where the source gives none.
"""

TABLE = Path(__file__).with_name("indices.npz")
TYPICAL_AP = 13.0
"""The mean of the observed daily Ap since 1957. It stands in where a monthly forecast gives none."""

_RADIO_BURST = 400.0  # a flux above this was measured during a flare, and says nothing of the day's heating
_SPIKES = {1: 1.25, 2: 1.6}
"""A flux that stands this many times above the days on both sides, for one day or for two, is a flare's.
Since 1957 there have been 25 such single days, against 2 dips as deep."""
_FLUX_HOUR = 21  # UTC; the day's flux is read at 20 h
_LONGEST_FORECAST_GAP = 62  # days
_REMEDY = (
    "In [environment.atmosphere], name a CelesTrak file that has it, as in "
    'weather = "SW-All.csv" (https://celestrak.org/SpaceData/), or fix f107 and ap.'
)


class Indices(NamedTuple):
    """The indices that MSIS takes for one day."""

    f107: float  # of the day before
    f107_mean: float
    ap: float


@dataclass(frozen=True)
class Weather:
    """Indices for a span of UTC days."""

    source: str
    days: Records  # a ROW for every day from the first to the last
    received: Array  # each day's flux, before flares are screened from it

    @classmethod
    def from_rows(cls, source: str, rows: Records) -> "Weather":
        """Return the table of `ROW`s that are in order of date.

        Straight lines join a forecast's months; other gaps stay.
        """
        days = np.zeros(rows["day"][-1] - rows["day"][0] + 1, ROW)
        days["day"] = rows["day"][0] + np.arange(len(days))
        for name in ("f107", "f107_mean", "ap"):
            days[name] = np.interp(days["day"], rows["day"], rows[name])
        following = np.searchsorted(rows["day"], days["day"])
        after, before = rows[following], rows[np.maximum(following - 1, 0)]
        joined = (after["kind"] == MONTHLY_FORECAST) & (after["day"] - before["day"] <= _LONGEST_FORECAST_GAP)
        days["kind"] = np.where(joined | (after["day"] == days["day"]), after["kind"], MISSING)
        days["ap_3h"] = days["ap"][:, None]
        listed = rows[~np.isnan(rows["ap_3h"][:, 0])]
        days["ap_3h"][listed["day"] - rows["day"][0]] = listed["ap_3h"]
        received = days["f107"].copy()
        days["f107"] = _without_flares(received, days["f107_mean"])
        return cls(source, days, received)

    def known_at(self, moment: datetime, ahead: int) -> "Weather":
        """Return the table as it stood at this UTC moment, with a forecast from its past for `ahead` more days.

        Nothing measured later is used: not the day's own Ap, and not a centred mean. A table whose
        observations end before this moment was made before it, so its own forecast of the flux stands.
        """
        yesterday = moment.date() - timedelta(1)
        if self.span(yesterday, yesterday)["kind"][-1] != OBSERVED:
            return self._without_forecast_storms(moment.date() + timedelta(ahead))
        count = (moment.date() - self.first).days
        observed = count < len(self.days) and self.days["kind"][count] == OBSERVED
        days = np.concatenate([self.days[:count], np.zeros(ahead + ROTATIONS, ROW)])
        days["day"], days["kind"][count:] = days["day"][0] + np.arange(len(days)), DAILY_FORECAST

        flux = self.received[: count + int(observed and moment.hour >= _FLUX_HOUR)]
        flux = _without_flares(flux, np.full(len(flux), np.median(flux[-ROTATIONS:])))
        # The last day has only one side to be judged by.
        if len(flux) > 1 and flux[-1] > _SPIKES[1] * flux[-2]:
            flux[-1] = flux[-2]
        days["f107"] = np.concatenate([flux, continued(flux, len(days) - len(flux))])
        padded, open_from = np.pad(days["f107"], ROTATIONS // 2, mode="edge"), max(count - ROTATIONS // 2, 0)
        days["f107_mean"][open_from:] = (
            np.convolve(padded, np.ones(ROTATIONS), "valid")[open_from:] / ROTATIONS
        )

        ended = self.days["ap_3h"].ravel()[: count * SLOTS + observed * (moment.hour * SLOTS // 24)]
        days["ap_3h"] = continued_ap(days["ap"][:count], ended, len(days) - count).reshape(-1, SLOTS)
        days["ap"][count:] = days["ap_3h"][count:].mean(axis=1)
        return Weather(self.source, days[: count + ahead + 1], days["f107"])

    @property
    def first(self) -> date:
        return date.fromordinal(self.days["day"][0])

    @property
    def last(self) -> date:
        return date.fromordinal(self.days["day"][-1])

    def indices(self, day: date) -> Indices:
        """Return a day's indices. Raise `InputError` if that day, or the one before it, has no data."""
        before, today = self.span(day, day)
        return Indices(float(before["f107"]), float(today["f107_mean"]), float(today["ap"]))

    def _without_forecast_storms(self, until: date) -> "Weather":
        """Return the table with a smooth ap on its forecast days, whose storms seldom come on the day named."""
        days = self.days[: (until - self.first).days + 1].copy()
        observed = np.flatnonzero(days["kind"] == OBSERVED)
        if len(observed):
            count = int(observed[-1]) + 1
            ended = days["ap_3h"][:count].ravel()
            days["ap_3h"] = continued_ap(days["ap"][:count], ended, len(days) - count).reshape(-1, SLOTS)
            days["ap"][count:] = days["ap_3h"][count:].mean(axis=1)
        return Weather(self.source, days, self.received)

    def ap_history(self, day: date, slot: int) -> Array:
        """Return MSIS's seven values of ap for one 3-hour interval of a day.

        They are the day's Ap, the ap of this interval and of the three before it, and the means of the eight
        before those and of the eight before them. The table's first value stands for any earlier ones.
        """
        row = (day - self.first).days
        steps = np.maximum(row * SLOTS + slot - np.arange(4 + 2 * SLOTS), 0)
        past = self.days["ap_3h"][steps // SLOTS, steps % SLOTS]
        return np.array([self.days["ap"][row], *past[:4], *past[4:].reshape(2, SLOTS).mean(axis=1)])

    def span(self, first: date, last: date) -> Records:
        """Return the rows that these days need, from the day before `first`. Raise `InputError` if one is missing."""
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
        """Return a sentence for each kind of forecast that these days rest on."""
        rows = self.span(first, last)[1:]
        monthly = rows["ap"][rows["kind"] == MONTHLY_FORECAST].tolist() or [TYPICAL_AP]
        kinds = {
            DAILY_FORECAST: "a daily forecast",
            MONTHLY_FORECAST: f"a monthly forecast of F10.7, with Ap taken as {np.mean(monthly):.0f}",
        }
        return [
            f"Space weather from {date.fromordinal(days[0])} to {date.fromordinal(days[-1])} is {what} "
            f"({self.source}). Name a newer CelesTrak file with environment.atmosphere.weather."
            for kind, what in kinds.items()
            if len(days := rows["day"][rows["kind"] == kind])
        ]


def _without_flares(flux: Array, mean: Array) -> Array:
    """Replace each spike by the mean of the days on both sides, and any burst that is left by `mean`."""
    flux = flux.copy()
    for width, ratio in sorted(_SPIKES.items(), reverse=True):
        if len(flux) >= width + 2:
            before, *inside, after = np.lib.stride_tricks.sliding_window_view(flux, width + 2).T
            for first in np.flatnonzero(np.min(inside, axis=0) > ratio * np.maximum(before, after)):
                flux[first + 1 : first + 1 + width] = 0.5 * (before[first] + after[first])
    return np.where(flux > _RADIO_BURST, mean, flux)


@cache
def bundled_weather() -> Weather:
    """Return the table that ships with the product."""
    return Weather.from_rows("the bundled table", load_table(TABLE))


def save_table(path: Path, rows: Records) -> None:
    """Store `ROW`s compactly: each daily column as the steps between its values, in tenths."""
    daily = [name for name in ROW.names or () if name != "ap_3h"]
    steps = {name: np.diff(np.rint(10.0 * rows[name]), prepend=0).astype("i4") for name in daily}
    steps["ap_3h"] = np.nan_to_num(rows["ap_3h"], nan=-1).astype("i2")
    np.savez_compressed(path, **steps)  # type: ignore[arg-type]


def load_table(path: Path) -> Records:
    """Return the `ROW`s that `save_table` stored."""
    with np.load(path) as stored:
        rows = np.zeros(len(stored["day"]), ROW)
        for name, values in stored.items():
            rows[name] = np.where(values < 0, np.nan, values) if name == "ap_3h" else np.cumsum(values) / 10.0
    return rows
