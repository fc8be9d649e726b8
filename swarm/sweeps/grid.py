"""The runs of a sweep, every one checked before any starts."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from environment.base.errors import InputError
from swarm.analysis.success import check_limits
from swarm.scenario import Scenario, changed
from swarm.scenario.overrides import parse_value
from swarm.setup.mission import Mission
from swarm.setup.warnings import announce
from swarm.sweeps.identity import fingerprint

MOST_RUNS = 100_000
"""The most runs in a sweep. It is chosen so that their scenarios and rows fit in the driver's memory."""


@dataclass(frozen=True)
class Case:
    """One run of a sweep."""

    name: str  # of its folder: the same whenever the scenario and its files are
    values: Mapping[str, Any]  # of the varied keys, as given
    scenario: Scenario


def parse_variations(variations: Sequence[str], flag: str = "--vary") -> dict[str, list[Any]]:
    """Return each KEY=A,B,C as a list of values. A comma inside brackets or quotes belongs to its value."""
    grid: dict[str, list[Any]] = {}
    for variation in variations:
        key, _, text = (part.strip() for part in variation.partition("="))
        values = _split(text)
        if not key or not all(values):
            raise InputError(
                f"{flag} {variation}: write it as KEY=A,B,C, such as {flag} links.loss=0,0.3,0.6."
            )
        if key in grid:
            raise InputError(f"--vary {key}: the key is varied twice. List all its values at once.")
        grid[key] = [parse_value(key, value) for value in values]
    return grid


def _split(text: str) -> list[str]:
    """Split the text at the commas that are outside brackets and quotes."""
    values, depth, quote = [""], 0, ""
    for character in text:
        if character == quote or (not quote and character in "'\"" and (depth or not values[-1].strip())):
            quote = "" if quote else character
        elif not quote:
            depth += (character in "[{") - (character in "]}")
        if character == "," and not depth and not quote:
            values.append("")
        else:
            values[-1] += character
    return [value.strip() for value in values]


def cases_of(
    scenario: Scenario, vary: Mapping[str, Sequence[Any]], seeds: int, first: int | None = None
) -> list[Case]:
    """Return each point of the grid with `seeds` seeds, counted up from `first` or else from the scenario's."""
    if "seed" in vary:
        raise InputError(
            "--vary seed: a sweep sets the seed itself. Use --seeds, and --set seed= for the first."
        )
    for key, listed in vary.items():
        if isinstance(listed, str) or not len(listed):
            raise InputError(f"--vary {key}: give a list of one value or more.")
    total = seeds * math.prod(len(values) for values in vary.values())
    if not 1 <= total <= MOST_RUNS:
        raise InputError(
            f"the sweep has {total:,} runs. Make it from 1 to {MOST_RUNS:,}, with --vary and --seeds."
        )
    cases: dict[str, Case] = {}
    first = scenario.seed if first is None else first
    for combination in itertools.product(*map(_plain, vary.values())):
        values = dict(zip(vary, combination, strict=True))
        point = changed(scenario, values)
        mission = Mission(point)
        mission.environment()
        check_limits(point)
        announce(mission)
        identity = fingerprint(point)
        for seed in range(first, first + seeds):
            name = f"{identity}-{seed}"
            cases.setdefault(name, Case(name, values, point.model_copy(update={"seed": seed})))
    return list(cases.values())


def _plain(values: Sequence[Any]) -> list[Any]:
    """Return the values with NumPy's numbers and arrays as Python's own."""
    return [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in values]
