"""GFZ's daily file of Kp, ap, Ap, SN and F10.7 (Matzka et al. 2021, https://kp.gfz.de)."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Records
from environment.weather import OBSERVED, ROW, SLOTS, Weather
from environment.weather.celestrak import day_number, index_value

GFZ_ROW = re.compile(r"^[ \t]*\d{4}(?:[ \t]+\d\d?){2}[ \t]+(\d{1,5})[ \t]+\1[.,]5[ \t]", re.M)
"""A row of GFZ's starts with a date, and then the days since 1932 at its start and at its middle."""

# A row has this many words, with Ap and F10.7 at these places. The flux is the observed one, not that at 1 AU.
_FIELDS, _AP, _FLUX = 28, 23, 25
_HALF_WINDOW = 40  # days on each side of the 81-day mean
_LONGEST_GAP = 7  # days without a flux that a straight line may bridge


@dataclass(frozen=True)
class GfzWeather(Weather):
    """A table whose 81-day means are worked out from its own days."""

    def remarks(self, first: date, last: date) -> list[str]:
        if min((first - self.first).days, (self.last - last).days) >= _HALF_WINDOW:
            return []
        return [
            f"The 81-day mean of F10.7 is of fewer days, since the weather file covers only {self.first} to "
            f"{self.last}. Give a longer file, or fix environment.atmosphere.f107_mean."
        ]


def gfz_rows(path: Path, text: str) -> Records:
    """Return the `ROW`s in order of date. The file marks a missing value with -1."""
    found: dict[int, tuple[float, ...]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].lstrip("\ufeff").replace("−", "-").split()
        if not words or not (found or words[0][0].isdigit()):
            continue
        try:
            if len(words) != _FIELDS:
                raise ValueError(
                    f"{len(words)} fields, where a row has {_FIELDS}. Use GFZ's file Kp_ap_Ap_SN_F107, whole."
                )
            values = tuple(_value(word, "ap", 0.0, 400.0) for word in words[_AP - SLOTS : _AP + 1])
            values += (_value(words[_FLUX], "F10.7", 30.0, 2000.0),)
            if found.setdefault(day_number("-".join(words[:3])), values) != values:
                raise ValueError("the day stands twice, with different indices. Remove one of the rows.")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    days = np.array(sorted(found))
    table = np.array([found[day] for day in days]).reshape(-1, SLOTS + 2)
    measured = days[table[:, -1] >= 0.0]
    bounds = np.concatenate([[-np.inf], measured, [np.inf]])
    gaps = bounds[np.searchsorted(bounds, days)] - bounds[np.searchsorted(bounds, days, "right") - 1]
    kept = (gaps <= _LONGEST_GAP + 1) & (table[:, SLOTS] >= 0.0)
    if not kept.any():
        raise InputError(f"{path}: no day has both Ap and F10.7. Fetch GFZ's file Kp_ap_Ap_SN_F107 again.")
    rows = np.zeros(kept.sum(), ROW)
    rows["day"], rows["kind"], rows["ap"] = days[kept], OBSERVED, table[kept, SLOTS]
    rows["ap_3h"] = np.where(
        (table[kept, :SLOTS] < 0.0).any(axis=1, keepdims=True), np.nan, table[kept, :SLOTS]
    )
    rows["f107"] = np.interp(rows["day"], measured, table[table[:, -1] >= 0.0, -1])
    return _with_means(rows)


def _value(word: str, name: str, least: float, most: float) -> float:
    return -1.0 if re.fullmatch(r"-1(?:[.,]0*)?", word) else index_value(word, name, least, most)


def _with_means(rows: Records) -> Records:
    """Fill in each day's mean flux, over the days that the file has within its window, with flares screened out."""
    rows["f107_mean"] = np.median(rows["f107"])
    screened = Weather.from_rows("", rows).days["f107"][rows["day"] - rows["day"][0]]
    sums = np.concatenate([[0.0], np.cumsum(screened)])
    start, stop = np.searchsorted(rows["day"], [rows["day"] - _HALF_WINDOW, rows["day"] + _HALF_WINDOW + 1])
    rows["f107_mean"] = (sums[stop] - sums[start]) / (stop - start)
    return rows
