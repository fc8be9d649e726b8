"""Whether a ring is phased, judged on each satellite's mean angle over a day."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

from agents.phasing.estimation import along_track
from agents.phasing.slots import errors_from, slot_errors, wrapped
from environment.base.spells import spells
from environment.compute.kernels import Array
from environment.constants import DAY
from swarm.scenario import Scenario
from swarm.scenario.formation import RING_TOLERANCE

if TYPE_CHECKING:
    from swarm.output.results import Results

HOLD_DAYS = 60
"""A ring is phased from the first day on which it stays within `RING_TOLERANCE` this long, or to the run's end."""

_STATE = ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s")


class RingHistory(NamedTuple):
    """A ring's daily means. It has a row for each whole day with a sample, until a satellite leaves the run."""

    days: Array  # from 0
    satellites: Array  # their numbers
    angles: Array  # daily means, with laps, about the ring's mean
    errors: Array  # from the nearest slots, turned so that the errors have a mean of zero
    slots: Array


def ring_history(results: "Results", scenario: Scenario) -> RingHistory:
    """Return the daily mean angles and errors of the satellites that fly the ring."""
    assert scenario.formation
    groups = results.satellites["group"].to_pylist()
    members = np.flatnonzero([scenario.satellites[group].attitude_law is not None for group in groups])
    slots = scenario.formation.layout(len(members))[:, 0]
    times, angles = _sampled_angles(results, members)
    days, firsts, counts = np.unique(times // DAY, return_index=True, return_counts=True)
    whole = days + 1 <= (times[-1] + scenario.steps.output) / DAY
    means = (np.add.reduceat(angles, firsts) / counts[:, None])[whole]
    errors = np.array([slot_errors(row, slots) for row in means]).reshape(means.shape)
    return RingHistory(days[whole], members, means - means.mean(axis=1, keepdims=True), errors, slots)


def _sampled_angles(results: "Results", members: Array) -> tuple[Array, Array]:
    """Return the times, and each satellite's angle along the orbit at each.

    One part is read at a time, since a long run's states are far larger than its angles.
    """
    times, angles = [], []
    for part in results.parts("states"):
        table = pq.ParquetFile(part).read(("time_s", "satellite", *_STATE), use_threads=False)
        own = np.isin(table["satellite"].to_numpy(), members)
        states = np.column_stack([table[name].to_numpy()[own] for name in _STATE])
        sampled = np.unique(table["time_s"].to_numpy()[own], return_index=True, return_counts=True)
        for time, first, count in zip(*sampled, strict=True):
            if count == len(members):
                times.append(time)
                angles.append(along_track(states[first : first + count])[0])
    return np.array(times), np.unwrap(wrapped(np.array(angles)), axis=0)


def ring_figures(results: "Results", scenario: Scenario) -> dict[str, Any]:
    """Return the ring's part of a run's headline figures."""
    history = ring_history(results, scenario)
    days, worst = history.days, np.abs(history.errors).max(axis=1)
    figures: dict[str, Any] = dict.fromkeys(
        (
            "phased_s",
            "held_s",
            "worst_angle_since_rad",
            "least_angle_rad",
            "final_angle_rad",
            "final_miss_rad",
        )
    )
    for first, last in spells(worst <= RING_TOLERANCE):
        if days[last] + 1 - days[first] >= HOLD_DAYS or last == len(days) - 1:
            figures["phased_s"], figures["held_s"] = DAY * days[first], DAY * (days[last] + 1 - days[first])
            figures["worst_angle_since_rad"] = worst[first:].max()
            break
    if len(days):
        figures |= {"least_angle_rad": worst.min(), "final_angle_rad": worst[-1]}
        if scenario.formation and getattr(scenario.formation.law, "windows", None) and not scenario.ground:
            figures["final_miss_rad"] = np.abs(errors_from(history.angles[-1], history.slots)).max()
    return {"phased": figures["phased_s"] is not None, **figures}


def ring_verdict(figures: dict[str, Any], scenario: Scenario) -> list[str]:
    """Return the verdict's sentences on a ring's figures."""

    def degrees(name: str) -> str:
        return f"{math.degrees(figures[name]):.2f}°"

    tolerance = f"{math.degrees(RING_TOLERANCE):g}°"
    if figures["final_angle_rad"] is None:
        return ["The ring is judged on daily mean angles, and it did not fly for a whole day."]
    if figures["phased"]:
        sentences = [
            f"The ring was phased from day {figures['phased_s'] / DAY:.0f}: every satellite's daily mean angle "
            f"stayed within {tolerance} of its slot for {figures['held_s'] / DAY:.0f} days. The worst since "
            f"was {degrees('worst_angle_since_rad')}, and on the last day {degrees('final_angle_rad')}."
        ]
    else:
        sentences = [
            f"The ring was not phased within {tolerance}. The worst satellite was {degrees('least_angle_rad')} "
            f"from a slot on the best day, and {degrees('final_angle_rad')} on the last."
        ]
    if figures["final_miss_rad"] is not None:
        sentences.append(
            f"The schedule left the worst satellite {degrees('final_miss_rad')} from its own slot."
        )
    return sentences
