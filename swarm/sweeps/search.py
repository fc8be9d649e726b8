"""A sweep that chooses its own values of one key, to find where success falls through a rate."""

import math
import re
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import numpy as np

from environment.base.errors import InputError, RunError
from environment.base.folders import write_json
from environment.base.full_disk import explaining_full_disk
from swarm.analysis.success import has_criterion
from swarm.cluster import ray_session
from swarm.driver.stretch import Progress
from swarm.scenario import Scenario
from swarm.scenario.dispersions import find_target
from swarm.sweeps.crossing import Posterior
from swarm.sweeps.folder import GO_ON, fly_cases
from swarm.sweeps.grid import MOST_RUNS, Case, cases_of

ROUND = 8
"""The runs that are chosen at once. It is fixed, so that the answer does not depend on the number of workers."""
_STEPS = 200  # into which a range is divided
_WIDE = 30.0  # A range whose ends differ by this factor or more is searched by ratios.
_TYPED = re.compile(r"\s*(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>.*?)\s*")


class Axis:
    """The values that a key may take, as shares from 0 to 1 of their range. They keep the unit that was typed."""

    def __init__(self, scenario: Scenario, key: str, values: Sequence[Any]) -> None:
        typed = [match for value in values if (match := _TYPED.fullmatch(str(value)))]
        units = {match["unit"] for match in typed if float(match["number"])}
        numbers = sorted({float(match["number"]) for match in typed})
        if len(typed) < len(values) or len(units) > 1 or len(numbers) < 2:
            raise InputError(
                f"--find {key}: give the two ends of a range in one unit, such as links.loss=0,1. "
                "With three values or more, only those are flown."
            )
        self.unit, self._low, self._high = units.pop(), numbers[0], numbers[-1]
        self.by_ratios = self._low > 0 and self._high >= _WIDE * self._low
        self._whole = False
        with suppress(ValueError):  # The scenario's own check says what is wrong with the key.
            self._whole = find_target(scenario, key).whole
        if len(numbers) == 2:
            step = self.number(1 / _STEPS) - self._low
            places = (
                0 if self._whole else 1 - math.floor(math.log10(step))
            )  # for two digits of the least step
            inside = (round(self.number(share), places) for share in np.linspace(0, 1, _STEPS + 1)[1:-1])
            numbers = sorted({*numbers, *inside})
        self._numbers = numbers
        scaled = np.log(numbers) if self.by_ratios else np.array(numbers)
        self.shares = (scaled - scaled[0]) / (scaled[-1] - scaled[0])

    def number(self, share: float) -> float:
        """Return the key's value at this share of the range, in the unit that was typed."""
        if self.by_ratios:
            return float(self._low * (self._high / self._low) ** share)
        return float(self._low + share * (self._high - self._low))

    def value(self, index: int) -> str | float:
        """Return the value with this index, in the form that an override takes."""
        number = self._numbers[index]
        if self.unit:
            return f"{number:.12g} {self.unit}"
        return int(number) if self._whole and number.is_integer() else number


def run_search(
    scenario: Scenario,
    key: str,
    values: Sequence[Any],
    folder: Path,
    rate: float = 0.5,
    runs: int = 64,
    workers: int = 0,
    address: str | None = None,
    keep: bool = True,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Fly `runs` runs, each with a seed of its own, and return search.json. Runs that `folder` holds are kept."""
    if not 0.01 <= rate <= 0.99:
        raise InputError(f"--rate {rate:g}: give a share of the runs from 0.01 to 0.99, such as 0.9.")
    if not ROUND <= runs <= MOST_RUNS:
        raise InputError(f"--runs {runs}: give from {ROUND} to {MOST_RUNS:,}.")
    if not has_criterion(scenario):
        message = (
            'a search needs to know what counts as success. Give limits, such as ["most_components <= 1"].'
        )
        raise scenario.source.error("success", message)
    axis, cases, tried = Axis(scenario, key, values), list[Case](), list[int]()

    def add(shares: Sequence[float]) -> None:
        for share in shares[: runs - len(cases)]:
            tried.append(int(np.abs(axis.shares - share).argmin()))
            cases.extend(cases_of(scenario, {key: [axis.value(tried[-1])]}, 1, scenario.seed + len(cases)))

    add(np.linspace(0.0, 1.0, ROUND).tolist())
    with ray_session(address, workers or None) if workers or address else nullcontext():
        while True:
            rows = fly_cases(scenario, [key], cases, folder, workers, address, keep).to_pylist()[: len(cases)]
            if lost := [row["error"] for row in rows if row["status"] == "lost"]:
                raise RunError(f"a run was lost ({lost[0]}). Give the same command again to go on.")
            successes = np.array([bool(row["success"]) for row in rows])
            posterior = Posterior.of(rate, axis.shares[tried], successes)
            if progress:
                progress(len(cases), runs)
            if len(cases) == runs:
                break
            add(posterior.best_trials(ROUND).tolist())
    found = _conclusion(axis, posterior, successes) | {
        "tried": [axis.number(share) for share in axis.shares[tried]],
        "successes": successes.tolist(),
    }
    found = {"key": key, "rate": rate, "unit": axis.unit, **found}
    with explaining_full_disk(folder, GO_ON):
        write_json(folder / "search.json", found)
    return found


def _conclusion(axis: Axis, posterior: Posterior, successes: np.ndarray) -> dict[str, Any]:
    """Return the crossing and its 95% interval. A value outside the range is None, as the runs cannot place it."""
    shares = posterior.quantiles(0.5, 0.025, 0.975)
    mixed = successes.any() and not successes.all()
    value, low, high = (axis.number(share) if mixed and 0 <= share <= 1 else None for share in shares)
    return {
        "value": value,
        "low": low,
        "high": high,
        "falls": posterior.falls,
        "range": [axis.number(0.0), axis.number(1.0)],
        "by_ratios": axis.by_ratios,
    }


def search_verdict(found: dict[str, Any]) -> str:
    """Return what a search found, in plain words."""

    def said(name: str, otherwise: str = "") -> str:
        return otherwise if found[name] is None else f"{found[name]:.4g} {found['unit']}".strip()

    key, rate, successes = found["key"], f"{100 * found['rate']:g}%", found["successes"]
    if found["value"] is None:
        span = f"{found['range'][0]:g} to {found['range'][1]:g} {found['unit']}".strip()
        return (
            f"Success was not found to pass through {rate} for {key} from {span}: "
            f"{sum(successes)} of {len(successes)} runs succeeded. Widen the range, or raise --runs."
        )
    return (
        f"Success {'falls' if found['falls'] else 'rises'} through {rate} at {key} = {said('value')}. The 95% interval "
        f"is from {said('low', 'below the range')} to {said('high', 'above the range')}, from {len(successes)} runs."
    )
