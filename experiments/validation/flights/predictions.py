"""Blind predictions from element sets, against SGP4, scored on the element sets that came later."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from experiments.real_air import environment_for, following_storms
from experiments.validation.flights import Figure, find
from swarm.estimation.estimate import Estimate, estimate_fleet, recent, up_to
from swarm.estimation.forecast import forecast_fleet
from swarm.files.orbits import Histories, OrbitRecord, read_orbit_file
from swarm.files.propagation import state_at

HORIZONS = (3, 7)  # days

_LEMURS, _DOVES = "lemur_history_2023.tle", "flock_history_2026-07.tle"
# No day that a tuning prediction crosses is crossed by a scored one.
_TUNING = {
    _LEMURS: [(2023, month, day) for month in range(2, 13) for day in (2, 5, 8)],
    _DOVES: [(2026, 7, 8)],
}
_SCORED = {
    _LEMURS: [(2023, month, day) for month in range(1, 13) for day in (16, 20, 24)],
    _DOVES: [(2026, 7, 16)],
}
_NEAR = timedelta(hours=12)  # an element set this close to the horizon serves as the truth
_STALE = timedelta(2)  # a satellite whose last set is older than this at the cut is left out


def figures(folder: Path, tuning: bool) -> Iterator[Figure]:
    misses: dict[str, list[tuple[float, ...]]] = {}
    dates = _TUNING if tuning else _SCORED
    for file, days in dates.items():
        histories = read_orbit_file(find(folder, file))
        misses[file] = [row for day in days for row in _misses(histories, datetime(*day, tzinfo=UTC))]
    yield Figure("dates", sum(map(len, dates.values())))
    for horizon in HORIZONS:
        ours, sigma, sgp4 = np.array(
            [row[1:] for own in misses.values() for row in own if row[0] == horizon]
        ).T
        yield Figure(f"{horizon} days, cases", len(ours))
        yield Figure(f"{horizon} days, median miss along track in km", np.median(ours) / 1e3)
        yield Figure(f"{horizon} days, that of SGP4", np.median(sgp4) / 1e3)
        yield Figure(f"{horizon} days, their ratio", np.median(ours) / np.median(sgp4), most=0.8)
        yield Figure(f"{horizon} days, share within 2 sigma", np.mean(ours < 2.0 * sigma), 0.85, 0.98)
        for file, own in misses.items():
            ours, _, sgp4 = np.array([row[1:] for row in own if row[0] == horizon]).T
            yield Figure(f"{horizon} days, the ratio for {file} alone", np.median(ours) / np.median(sgp4))


def _misses(histories: Histories, cut: datetime) -> Iterator[tuple[float, ...]]:
    """Yield the horizon, the miss, its sigma and SGP4's miss, for a file that ends at `cut`."""
    known = {
        name: [record for record in history if record.epoch <= cut] for name, history in histories.items()
    }
    known = {
        name: recent(history)
        for name, history in known.items()
        if history and cut - history[-1].epoch < _STALE
    }
    latest = max(history[-1].epoch for history in known.values())
    air = following_storms(environment_for("", {}).atmosphere).known_at(latest, max(HORIZONS) + 2)
    estimates = {name: own for name, own in estimate_fleet(known, air).items() if isinstance(own, Estimate)}
    truths = {name: _truths(histories[name], cut) for name in estimates}
    moments = {name: [truth.epoch for truth in own.values()] for name, own in truths.items() if own}
    for name, forecasts in forecast_fleet(estimates, air, moments).items():
        if isinstance(forecasts, InputError):
            continue
        for (horizon, truth), forecast in zip(truths[name].items(), forecasts, strict=True):
            sgp4 = state_at(known[name][-1:], truth.epoch)[0]
            yield horizon, _along(forecast.state[:3], truth), forecast.sigma_along, _along(sgp4, truth)


def _truths(history: list[OrbitRecord], cut: datetime) -> dict[int, OrbitRecord]:
    """Return the record nearest to each horizon after `cut`, where one is near enough to serve as the truth."""
    truths = {}
    for horizon in HORIZONS:
        moment = cut + timedelta(horizon)
        nearest = up_to(history, moment)[-1]
        if abs(nearest.epoch - moment) < _NEAR:
            truths[horizon] = nearest
    return truths


def _along(position: Array, truth: OrbitRecord) -> float:
    """Return the size of the arc between a position and the truth, in the truth's plane."""
    ahead = np.cross(np.cross(truth.position, truth.velocity), truth.position)
    radius = np.linalg.norm(truth.position)
    return float(
        radius * abs(np.arctan2(position @ ahead / np.linalg.norm(ahead), position @ truth.position / radius))
    )
