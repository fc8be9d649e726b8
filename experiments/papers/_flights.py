"""What the studies of attitude share: flying a variant of a bundled scenario, and reading the flight."""

import tempfile
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from environment.compute.kernels import Array
from experiments.papers import Claim, Study
from experiments.report.page import Section
from swarm.driver.runner import run_scenario
from swarm.output.results import Results
from swarm.scenario import Scenario, find_scenario, scenario_from_table
from swarm.scenario.overrides import apply_overrides

Changes = Mapping[str, Any]
"""Values by dotted key, as `--set` takes them; None removes a key."""
Findings = tuple[list[Claim], Section]


@dataclass(frozen=True)
class Flight:
    """A run, in memory. Arrays are [time, satellite, ...]."""

    times: Array
    states: Array
    attitudes: Array
    rates: Array
    joints: Array
    pointing_errors: Array
    nose_angles: Array
    along_errors: Array
    altitudes: Array
    events: list[dict[str, Any]]
    summary: dict[str, Any]

    @classmethod
    def of(cls, results: Results) -> "Flight":
        names = "pointing_error_rad", "nose_angle_rad", "error_along_m", "altitude_m"
        pointing, nose, along, altitudes = np.moveaxis(results.array("control", *names), -1, 0)
        return cls(
            times=results.times,
            states=results.states(),
            attitudes=results.array("states", "qx", "qy", "qz", "qw"),
            rates=results.array("states", "wx_rad_s", "wy_rad_s", "wz_rad_s"),
            joints=results.array("control", *(f"joint_{k}" for k in range(4))),
            pointing_errors=pointing,
            nose_angles=nose,
            along_errors=along,
            altitudes=altitudes,
            events=results.table("events").to_pylist(),
            summary=results.summary,
        )

    @property
    def hours(self) -> Array:
        return self.times / 3600.0

    def orbital_axes(self) -> Array:
        """Return the unit vectors along track, along the normal and up, as [time, satellite, axis, 3]."""
        position, velocity = self.states[..., :3], self.states[..., 3:]
        normal = np.cross(position, velocity)
        axes = np.stack([np.cross(normal, position), normal, position], axis=-2)
        return axes / np.linalg.norm(axes, axis=-1, keepdims=True)

    def in_orbital_frame(self) -> Rotation:
        """Return the attitudes, flattened over time and satellite."""
        to_orbital = Rotation.from_matrix(self.orbital_axes().reshape(-1, 3, 3))
        return to_orbital * Rotation.from_quat(self.attitudes.reshape(-1, 4))

    def angles(self, order: str) -> Array:
        """Return roll, pitch and yaw from the orbital frame in degrees, for turns in this order, such as "ZYX"."""
        turns = self.in_orbital_frame().as_euler(order, degrees=True)
        return turns[:, [order.index(axis) for axis in "XYZ"]].reshape(*self.attitudes.shape[:2], 3)


def bundled_table(name: str) -> dict[str, Any]:
    return tomllib.loads(find_scenario(name).read_text(encoding="utf-8"))


def variant(name: str, changes: Changes | None = None, cases: list[Changes] | None = None) -> Scenario:
    """Return a bundled scenario with changes. Each of the `cases` is a copy of its one group, with more changes.

    A case's keys are those of the group; one that starts with "craft." changes the group's own spacecraft.
    """
    table = apply_overrides(bundled_table(name), changes or {})
    if cases:
        (group,), (craft,) = table["satellites"].values(), table["spacecraft"].values()
        # The cases fly through each other, so close approaches are not looked for.
        table |= {"satellites": {}, "spacecraft": {}, "close_approach": 0.0}
        for index, case in enumerate(cases):
            own = apply_overrides({**group, "craft": craft}, {**case, "spacecraft": f"case{index}"})
            table["spacecraft"][f"case{index}"], table["satellites"][f"case{index}"] = own.pop("craft"), own
    return scenario_from_table(table)


def fly(name: str, changes: Changes | None = None, cases: list[Changes] | None = None) -> Flight:
    """Fly a `variant` in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        return Flight.of(run_scenario(variant(name, changes, cases), Path(folder)))


def judge(
    claim: str,
    published: str,
    measured: str,
    threshold: str,
    passed: Any,
    agrees: Any = None,
    reason: str = "",
    fitted: str = "",
) -> Claim:
    """Return a claim of the paper's, tried by its method. It agrees if it passes, unless `agrees` says otherwise."""
    agrees = bool(passed if agrees is None else agrees)
    return Claim(
        claim, published, measured, threshold, bool(passed), agrees, "" if agrees else reason, fitted
    )


def joined(title: str, *parts: Findings) -> Study:
    claims = [claim for found, _ in parts for claim in found]
    return Study(title, claims, [section for _, section in parts])


def settled(times: Array, values: Array, bound: float) -> Array:
    """Return the time from which each column stays under the bound, or infinity if it ends above."""
    stays = np.logical_and.accumulate((values < bound)[::-1], axis=0)
    return np.append(times, np.inf)[len(times) - stays.sum(axis=0)]


def span(values: Array, unit: str, digits: int = 3) -> str:
    """Return the least and the most, in words. Infinity reads as never."""
    low, high = (f"{value:.{digits}g}" for value in (np.min(values), np.max(values)))
    if high == "inf":
        return "never" if low == high else f"{low}{unit} to never"
    return f"{low}{unit}" if low == high else f"{low} to {high}{unit}"
