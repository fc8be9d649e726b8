"""NRLMSISE-00, with the daily and the 3-hour ap, against the density that GRACE-FO measured through storms."""

import csv
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from environment.atmosphere import AIR, Atmosphere
from environment.compute.kernels import records
from environment.constants import DAY, J2, MU
from environment.elements import Elements
from environment.ring import ring
from environment.time import seconds_between
from experiments.validation.flights import Figure, find

_PARTS, _POINTS = 4, 18  # an orbit's mean density is taken at this many times, and this many places at each
_APART = 2 * DAY  # a longer gap in the table starts another storm


def figures(folder: Path, tuning: bool) -> Iterator[Figure]:
    with find(folder, "density_gracefo_storms.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    epoch = datetime.fromisoformat(rows[0]["utc"])
    times = [seconds_between(epoch, datetime.fromisoformat(row["utc"])) for row in rows]
    starts, air = np.flatnonzero(np.abs(np.diff(times)) > _APART) + 1, records((_PARTS, _POINTS), AIR)
    yield Figure("storms", len(starts) + 1)
    for three_hour in (False, True):
        model = Atmosphere.model_validate({"model": "nrlmsise00", "three_hour_ap": three_hour})
        sample, logs = model.build(epoch, 0.0, sparse=True), []
        for time, row in zip(times, rows, strict=True):
            plane = (math.radians(float(row[key])) for key in ("inclination_deg", "node_deg"))
            axis = 1e3 * float(row["mean_axis_km"])
            places = ring(Elements(axis, 0.0, 0.0, 0.0, *plane), J2, _POINTS)[0]
            period = math.tau * math.sqrt(axis**3 / MU)
            for part, own in enumerate(air):  # a row's time is the middle of the orbit that it is the mean of
                sample(time + period * ((part + 0.5) / _PARTS - 0.5), places, own)
            logs.append(math.log(float(row["measured_kg_m3"]) / air["density"].mean()))
        scatter = np.median([storm.std() for storm in np.split(np.array(logs), starts)])
        name = f"median scatter of log density within a storm, {'3-hour ap' if three_hour else 'daily Ap'}"
        yield Figure(name, scatter, most=0.12 if three_hour else None)
