"""Scenarios that start from files: GRACE-FO's precise orbits, and element sets against drag-free SGP4."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

import swarm
from environment.compute.kernels import Array
from experiments.validation.flights import Figure, find
from swarm.estimation.vacuum import in_vacuum, real_vacuum
from swarm.files.orbits import read_orbit_file, states_at

_GRACE = {  # 600.2 kg and 1.04 m² ahead, on a body 3.1 m long
    "mass": 600.2,
    "inertia": [110, 580, 650],
    "surface": {"model": "constant-cd", "cd": 2.2},
    "boxes": [{"size": [3.1, 1.3, 0.8]}],
}
_FULL = {
    "gravity": {"model": "spherical-harmonic", "degree": 70},
    "third_bodies": ["sun", "moon"],
    "radiation_pressure": True,
    "atmosphere": "nrlmsise00",
}
_GRAVITIES = {"20 x 20": {"model": "spherical-harmonic"}, "J2": "j2"}
_DAYS = 5


def figures(folder: Path, tuning: bool) -> Iterator[Figure]:
    truth = read_orbit_file(find(folder, "gracefo_pair_2021-07-17_gcrf.csv"))
    start, end = (next(iter(truth.values()))[row].epoch for row in (0, -1))
    for frame in ("gcrf", "itrf"):
        group: dict[str, Any] = {"file": find(folder, f"gracefo_pair_2021-07-17_{frame}.csv")}
        flown = _flown(group, _FULL, start, end - start, 60.0)[-1, :, :3]
        miss, name = flown - states_at(truth, end)[1], f"GRACE-FO from {frame.upper()}"
        yield Figure(f"{name}, larger miss after a day in m", np.linalg.norm(miss, axis=1).max(), most=30.0)
        yield Figure(f"{name}, relative miss in m", float(np.linalg.norm(miss[0] - miss[1])), most=1.0)

    file = find(folder, "lemur_history_2023.tle")
    sets = [history[len(history) // 2] for history in read_orbit_file(file).values()][::3]
    for name, gravity in _GRAVITIES.items():
        drifts = []
        for record in sets:
            group = {"file": file, "match": record.catalogue_id}
            world = {"gravity": gravity, "atmosphere": "none"}
            flown = _flown(group, world, record.epoch, timedelta(_DAYS), 1200.0)[:, 0]
            days = np.linspace(0.0, _DAYS, len(flown))
            sgp4 = in_vacuum(record, [record.epoch + timedelta(day) for day in days], real_vacuum())
            ahead = np.sum((flown - sgp4)[:, :3] * sgp4[:, 3:], axis=1) / np.linalg.norm(sgp4[:, 3:], axis=1)
            drifts.append(abs(np.polyfit(days, ahead, 1)[0]))
        yield Figure(f"element sets under {name}, median drift from SGP4 in m a day", np.median(drifts))
        yield Figure(f"element sets under {name}, largest of {len(sets)}", max(drifts), most=500.0)


def _flown(
    group: dict[str, Any], world: dict[str, Any], epoch: datetime, span: timedelta, output: float
) -> Array:
    step = 10 if world is _FULL else 60  # the shadow is sampled once a window, and the pair are 27 s apart
    table = {
        "epoch": epoch,
        "duration": span.total_seconds(),
        "steps": {"attitude": step, "window": step, "orbit": step, "output": output},
        "environment": world,
        "spacecraft": {"craft": _GRACE},
        "satellites": {"fleet": {"spacecraft": "craft", "attitude_law": "prescribed", **group}},
    }
    return swarm.run(swarm.build(table)).states()
