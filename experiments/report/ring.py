"""A ring is drawn as Foster and others (2017) draw it: angle against time, and the same in polar form."""

import math
from collections.abc import Sequence

import numpy as np

from environment.compute.kernels import Array
from experiments.report.charts import evenly
from experiments.report.page import Chart, Section, line_chart
from swarm.analysis.ring import ring_history
from swarm.output.results import Results
from swarm.scenario.formation import RING_TOLERANCE

_MOST_DRAWN = 120  # satellites
_MOST_POINTS = 200  # in each line of the polar chart


def angle_charts(names: Sequence[str], days: Array, angles: Array) -> list[Chart]:
    """Chart `angles[satellite, day]` about their mean. They are in radians, and count whole laps."""
    degrees = np.degrees(angles - angles.mean(axis=0))
    lines = dict(list(zip(names, degrees, strict=True))[:: math.ceil(len(names) / _MOST_DRAWN)])
    kept = evenly(0, len(days) - 1, _MOST_POINTS)
    polar = {
        "data": [
            {
                "type": "scatterpolar",
                "mode": "lines",
                "name": name,
                "r": days[kept],
                "theta": line[kept].round(2),
            }
            for name, line in lines.items()
        ],
        "layout": {"title": {"text": "Round the orbit, with the days running outward"}, "showlegend": False},
    }
    series = {name: (days, line) for name, line in lines.items()}
    return [line_chart("Angle ahead of the fleet's mean", "Day", "deg", series), polar]


def ring_section(results: Results) -> Section:
    """Chart how a flown ring spread, and how far it was from its slots."""
    history = ring_history(results, results.scenario)
    if not len(history.days):
        return Section("The ring")
    names = results.satellites["name"].take(history.satellites).to_pylist()
    errors = {
        "worst": (history.days, np.degrees(np.abs(history.errors).max(axis=1))),
        "tolerance": (history.days[[0, -1]], [math.degrees(RING_TOLERANCE)] * 2),
    }
    return Section(
        "The ring",
        charts=[
            line_chart("Daily mean angle from the nearest slots", "Day", "deg", errors, log_y=True),
            *angle_charts(names, history.days, history.angles.T),
        ],
    )
