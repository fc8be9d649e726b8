"""Flies `relative-orbit`, with no setting changed, on random cases that `aeroswarm check` calls feasible.

`python -m experiments.random_formations [CASES] [FIRST]` prints a line for each case, and then the share that
formed and their times against the check's bound. Every case has the hardware, hidden errors and sky of `cluster`.
"""

import math
import sys
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np

import swarm
from environment.constants import DAY
from swarm.scenario import Scenario

LONGEST = 10 * DAY  # a case is feasible if `check` finds its slots in reach in `_SLACK` times less than this
_SLACK = 4.0  # the bound gives each motion the whole range of drag, and a real flight shares it out
_SETTLING = 1.5 * DAY  # for the last approach, which the bound leaves out, and for showing that it holds
_SHAPES = {"spacing": (200.0, 2000.0), "nested_ellipses": (80.0, 200.0), "safety_ellipses": (60.0, 200.0)}


def draw_case(number: int) -> tuple[Scenario, str]:
    """Return the scenario with this number, and a line that describes it."""
    draws, base = np.random.default_rng([13, number]), swarm.load("sky-writing")
    table = swarm.load("cluster").model_dump(exclude_unset=True, exclude_none=True)
    table["spacecraft"]["sail"] = base.spacecraft["sail"].model_dump(exclude_unset=True, exclude_none=True)
    design, shape = str(draws.choice(["three", "six", "sail"])), str(draws.choice(list(_SHAPES)))
    size, satellites = round(draws.uniform(*_SHAPES[shape])), int(draws.integers(2, 31))
    flux = draws.choice([70, 150, 220])
    orbit = {
        "altitude": draws.uniform(350e3, 550e3),
        "inclination": 0.0 if number % 10 == 9 else math.acos(draws.uniform(-0.5, 1.0)),
        "eccentricity": draws.uniform(0.0, 0.005),
        **dict(zip(("node", "perigee", "anomaly"), draws.uniform(0.0, math.tau, 3).tolist(), strict=True)),
    }
    release: dict[str, Any] = {"interval": 10.0, "speed": 0.5, "error": 0.02}
    if shape == "safety_ellipses":
        release = {"interval": 10.0, "aimed": True, "outward": 0.2, "speed_error": 0.01, "aim_error": 0.005}
    group = table["satellites"]["small"] | {
        "spacecraft": design,
        "count": satellites,
        "orbit": orbit,
        "release": release,
    }
    air = table["environment"]["atmosphere"]
    del air["storm"]
    air["f107"], table["seed"], table["duration"] = float(flux), number, LONGEST
    table["satellites"], table["links"] = {"fleet": group}, {"loss": 0.1}
    table["formation"] = {shape: size, "precess": shape == "nested_ellipses", "law": "relative-orbit"}
    table["dispersions"] = [
        {"key": f"spacecraft.{design}.{key}", "sigma": sigma, "per": "satellite"}
        for key, sigma in (("mass", "3%"), ("drag_scale", "5%"))
    ]
    table["spacecraft"], table["steps"]["output"] = {design: table["spacecraft"][design]}, 600.0
    words = (
        f"{number:3d}: {satellites:2d} {design:5s} {shape} {size} m, {orbit['altitude'] / 1e3:.0f} km, "
        f"{math.degrees(orbit['inclination']):.0f}°, e {orbit['eccentricity']:.4f}, F10.7 {flux}"
    )
    return swarm.build(table), words


def feasible_cases(first: int = 0) -> Iterator[tuple[Scenario, str, float]]:
    """Yield each feasible scenario with the duration that it is allowed, its line, and the check's bound in s."""
    for number in count(first):
        scenario, words = draw_case(number)
        bound = swarm.check(scenario)["phases"][0]["least_time_s"]
        if bound is not None and _SLACK * bound <= LONGEST:
            scenario = swarm.load(
                scenario, {"duration": 3600.0 * math.ceil((_SLACK * bound + _SETTLING) / 3600.0)}
            )
            warnings = swarm.check(scenario)["warnings"]
            if not any("out of reach" in warning or "cannot be held" in warning for warning in warnings):
                yield scenario, words, bound


def main(cases: int = 50, first: int = 0) -> None:
    ratios = []
    for scenario, words, bound in islice(feasible_cases(first), cases):
        summary = swarm.run(scenario).summary
        settled = summary["settled_s"]
        ratios += [] if settled is None else [settled / bound]
        outcome = "NOT formed" if settled is None else f"within 30 m from {settled / 3600:.1f} h"
        print(
            f"{words}: bound {bound / 3600:.1f} h, {outcome}, {summary['final_error_m'] or math.nan:.0f} m at "
            f"{summary['simulated_s'] / 3600:.0f} h, for {summary['altitude_lost_m'] / 1e3:.1f} km",
            flush=True,
        )
    print(f"{len(ratios)} of {cases} formed and stayed so.")
    if ratios:
        print(
            "Time over the bound, at the 10th, 50th and 90th percentiles:",
            np.percentile(ratios, [10, 50, 90]).round(1),
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
