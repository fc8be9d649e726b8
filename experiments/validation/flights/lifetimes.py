"""`lifetime`'s dates and ranges against real re-entries, and against the dates when histories reach a height."""

import csv
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from environment.averaged import perigee_height
from environment.base.errors import InputError
from environment.constants import EARTH_RADIUS
from environment.elements import Elements
from experiments.lifetime.decay import mean_of
from experiments.lifetime.predict import predict_estimate
from experiments.real_air import environment_for
from experiments.validation.flights import Figure, find
from swarm.estimation.estimate import Estimate, estimate_fleet
from swarm.files.orbits import OrbitRecord, read_orbit_file

_DECAYED = {"flock4p-7_44816.tle": "2024-01-22", "flock4p-11_44809.tle": "2024-01-28"}
_HISTORIES = ("lemur_six_2021-01.tle", "flock_history_2022-11-02_11-07.txt")
_LENGTHS = (3, 5, 10, 30)  # days of history
_LATER = (20, 60, 150)  # days from a history's end to the record whose height is asked for


class Descent(NamedTuple):
    """A history, and the real moment at which its satellite later reached the height `floor`."""

    length: int  # days of history
    history: list[OrbitRecord]
    outcome: datetime
    floor: float = 120e3
    height_of: Callable[[Elements], float] = perigee_height


def figures(folder: Path, tuning: bool) -> Iterator[Figure]:
    kinds = {"lower heights": list(descents(folder, tuning))}
    if not tuning:
        kinds["re-entries"] = list(reentries(folder))
    for kind, cases in kinds.items():
        lengths, errors, widths, held = np.array([row for case in cases if (row := _scored(case))]).T
        yield Figure(f"{kind}, cases", len(held))
        yield Figure(f"{kind}, cases that were refused", len(cases) - len(held))
        yield Figure(f"{kind}, share within the 90% range", held.mean(), least=0.85)
        yield Figure(f"{kind}, median of latest over earliest", np.median(widths), most=2.5)
        yield Figure(f"{kind}, median error as a share of the time left", np.median(errors))
        for length in _LENGTHS:
            yield Figure(f"{kind}, after {length} days: share within", held[lengths == length].mean())
            yield Figure(f"{kind}, after {length} days: median width", np.median(widths[lengths == length]))


def reentries(folder: Path) -> Iterator[Descent]:
    """Yield each satellite with a known re-entry, taken as noon, after each length of history that it has."""
    with find(folder, "reentry_dates.csv").open(encoding="utf-8") as file:
        dates = {row["norad"]: row["decay_date"] for row in csv.DictReader(file)}
    for name in (*_HISTORIES, *_DECAYED):
        for history in read_orbit_file(find(folder, name)).values():
            if day := _DECAYED.get(name) or dates.get(history[0].catalogue_id):
                for length in _LENGTHS:
                    end = history[0].epoch + timedelta(length)
                    if end < history[-1].epoch + timedelta(1):
                        kept = [record for record in history if record.epoch <= end]
                        yield Descent(length, kept, datetime.fromisoformat(f"{day}T12:00Z"))


def descents(folder: Path, tuning: bool) -> Iterator[Descent]:
    """Yield cases that ask when the mean axis falls to that of a later record.

    Tuning takes every other Lemur on the 5th of a month, and scoring takes the rest on the 20th. The lengths of
    history and of prediction take turns.
    """
    histories = list(read_orbit_file(find(folder, "lemur_history_2023.tle")).values())[tuning::2]
    for number, history in enumerate(histories):
        for month in range(2, 12):
            cut = datetime(2023, month, 5 if tuning else 20, tzinfo=UTC)
            length, days = _LENGTHS[(number + month) % 4], _LATER[(number // 4 + month) % 3]
            kept = [record for record in history if cut - timedelta(length) <= record.epoch <= cut]
            later = next((record for record in history if record.epoch >= cut + timedelta(days)), None)
            if len(kept) > 1 and later:
                floor = _axis_height(mean_of(later.position, later.velocity))
                yield Descent(length, kept, later.epoch, floor, _axis_height)


def _axis_height(mean: Elements) -> float:
    """Unlike the perigee, the mean axis only falls, so the date when it reaches a height is sharp."""
    return mean.axis - EARTH_RADIUS


def _scored(case: Descent) -> tuple[float, ...] | None:
    air = environment_for("", {}).atmosphere
    estimate = estimate_fleet({"": case.history}, air, for_months=True)[""]
    if not isinstance(estimate, Estimate):
        return None
    try:
        found = predict_estimate(estimate, air, case.floor, height_of=case.height_of)
    except InputError:
        return None
    real, earliest, expected, latest = (
        (moment - found.epoch) / timedelta(1) if moment else np.inf
        for moment in (case.outcome, found.earliest, found.reentry, found.latest)
    )
    return case.length, abs(expected / real - 1.0), latest / earliest, earliest <= real <= latest
