"""A plan's folder: the schedule, its figures, a report, and a scenario that flies it."""

import csv
import math
import shutil
import tomllib
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from agents.phasing.slots import nearest_slots, slot_errors
from environment.base.folders import make_output_folder, write_json
from environment.constants import DAY, EARTH_RADIUS
from environment.time import iso
from experiments.plan.schedule import Schedule
from experiments.plan.start import GRAVITY
from experiments.report.page import Lead, Section, line_chart, write_page
from experiments.report.ring import angle_charts
from swarm.files.stated import guarded
from swarm.scenario import find_scenario

FORMAT = 1

_BASES = {"given": "as given", "fitted": "fitted to the history", "default": "a Dove's, by default"}


def write_plan(schedule: Schedule, folder: Path) -> dict[str, Any]:
    """Fill a new folder, and return what its summary.json holds."""
    make_output_folder(folder)
    summary, numbers = _summary(schedule), nearest_slots(schedule.flight.angle[:, -1], schedule.slots)
    names = [guarded(name) for name in schedule.names]
    _write_csv(
        folder / "schedule.csv",
        ("satellite", "start", "end"),
        ((names[row], _date(schedule, start), _date(schedule, end)) for row, start, end in schedule.windows),
    )
    _write_csv(
        folder / "fleet.csv",
        ("name", "epoch", "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s", "frame"),
        (
            (names[row], iso(schedule.epoch), *schedule.start.states[row].tolist(), "GCRF")
            for row in np.argsort(numbers)
        ),
    )
    _write_scenario(schedule, numbers.tolist(), folder)
    _write_report(schedule, numbers.tolist(), summary, folder / "report.html")
    write_json(folder / "summary.json", summary)
    return summary


def _date(schedule: Schedule, day: float) -> str:
    return iso(schedule.epoch + timedelta(seconds=round(day * DAY)))


def _write_csv(path: Path, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def _summary(schedule: Schedule) -> dict[str, Any]:
    request, axes, count = schedule.request, schedule.flight.axis, len(schedule.names)
    lost, cost = (axes[:, 0] - axes[:, -1]).mean(), (schedule.coasting - axes[:, -1]).mean()
    error = np.abs(slot_errors(schedule.flight.angle[:, -1], schedule.slots)).max()
    low, high = (_BASES[basis] for basis in schedule.bases.values())
    return {
        "format": FORMAT,
        "status": "complete",
        "satellites": count,
        "start": iso(schedule.epoch),
        "end": _date(schedule, schedule.days),
        "days_to_phase": schedule.days,
        "lower_bound_days": schedule.bound,
        "windows": len(schedule.windows),
        "planned_error_rad": error,
        "start_altitude_m": axes[:, 0].mean() - EARTH_RADIUS,
        "altitude_lost_m": lost,
        "altitude_cost_m": cost,
        "low_drag_bc_kg_m2": request.low_drag_bc,
        "high_drag_bc_kg_m2": request.high_drag_bc,
        "low_drag_basis": schedule.bases["low_drag_bc"],
        "high_drag_basis": schedule.bases["high_drag_bc"],
        "verdict": [
            f"{count} satellites reach their slots in {schedule.days} days, from {schedule.epoch:%Y-%m-%d}, "
            f"with {len(schedule.windows)} high-drag windows. No exact plan takes under {schedule.bound} days.",
            f"They lose {lost / 1e3:.1f} km of height, {cost / 1e3:.1f} km more than in low drag.",
            f"This takes ballistic coefficients of {request.low_drag_bc:g} kg/m² in low drag ({low}) and "
            f"{request.high_drag_bc:g} in high ({high}), and NRLMSISE-00 as the air. Plan again as new orbits come in.",
        ],
        "remarks": schedule.remarks,
    }


def _write_scenario(schedule: Schedule, numbers: list[int], folder: Path) -> None:
    """Write the bundled `flock-3p`, with this fleet and schedule in place of its own fleet and ground station."""
    request, table = schedule.request, tomllib.loads(find_scenario("flock-3p").read_text(encoding="utf-8"))
    del table["ground"]
    table |= {
        "description": f"A plan for {len(numbers)} satellites, flown open loop",
        "epoch": schedule.epoch,
        "duration": f"{schedule.days + 1} d",
        "environment": {"gravity": GRAVITY, "atmosphere": request.atmosphere()},
        "satellites": {"fleet": {"spacecraft": "dove", "file": "fleet.csv", "attitude_law": "prescribed"}},
    }
    if request.weather:
        copy = shutil.copyfile(request.weather, folder / "weather.txt")
        table["environment"]["atmosphere"]["weather"] = copy.name

    # Nose first only the front meets the air. At the best yaw the area is the hypotenuse of front and side.
    dove, mass = table["spacecraft"]["dove"], 5.0
    front, most = (mass / dove["surface"]["cd"] / bc for bc in (request.low_drag_bc, request.high_drag_bc))
    dove["mass"] = mass
    for facet in dove["facets"]:
        facet["area"] = front if facet["normal"][0] else math.sqrt(most**2 - front**2)

    windows = [[numbers[row], round(start * DAY), round(end * DAY)] for row, start, end in schedule.windows]
    table["formation"]["ring"] = request.slots.model_dump(exclude_none=True) or True
    table["formation"]["law"]["windows"] = sorted(windows)
    heading = (
        "# Written by `aeroswarm plan`. Satellites are numbered by their slots; bare numbers are in SI.\n"
    )
    (folder / "scenario.toml").write_text(heading + tomli_w.dumps(table), encoding="utf-8")


def _write_report(schedule: Schedule, numbers: list[int], summary: dict[str, Any], path: Path) -> None:
    days, heights = np.arange(schedule.days + 1), (schedule.flight.axis - EARTH_RADIUS) / 1e3
    spread = {"highest": heights.max(axis=0), "mean": heights.mean(axis=0), "lowest": heights.min(axis=0)}
    authority = np.degrees(schedule.flight.fleet.authority.mean(axis=0))
    charts = [
        *angle_charts(schedule.names, days, schedule.flight.angle),
        line_chart("Altitude", "Day", "km", {name: (days, line) for name, line in spread.items()}),
        line_chart("Control authority", "Day", "deg/day²", {"mean": (days[:-1], authority)}),
    ]
    windows = [
        {
            "Satellite": schedule.names[row],
            "Slot (deg)": f"{math.degrees(schedule.slots[numbers[row]]):.2f}",
            "Start": _date(schedule, start),
            "End": _date(schedule, end),
            "Days": f"{end - start:.1f}",
        }
        for row, start, end in schedule.windows
    ]
    figures = {
        "Satellites": str(len(numbers)),
        "Days to phase": str(schedule.days),
        "Lower bound": str(schedule.bound),
        "Altitude cost": f"{summary['altitude_cost_m'] / 1e3:.1f} km",
    }
    sections = [Section("The planned flight", charts=charts), Section("High-drag windows", table=windows)]
    lead = Lead(remarks=schedule.remarks, figures=figures)
    write_page(path, "Phasing plan", summary["verdict"], sections, lead)
