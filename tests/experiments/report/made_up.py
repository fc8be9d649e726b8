"""Run folders with known contents, written without the engine, and the data inside a written page."""

import base64
import json
import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from comms.radio import COUNTS
from environment.constants import EARTH_RADIUS, MU
from experiments.report.history import COLUMNS
from swarm.output.datasets import DATASETS, part_path
from swarm.output.results import FORMAT, open_run
from swarm.scenario import find_scenario, load_scenario, store_scenario

RADIUS, STEP, GAP = EARTH_RADIUS + 400e3, 60.0, 400.0
RATE = math.sqrt(MU / RADIUS**3)


def error_of(sample, number):
    """Metres ahead of its slot."""
    return 20.0 * np.sin(0.01 * sample + number)


def made_up_run(folder, count, samples, parts=4, ring=False, spike=None, events=()):
    """A line or ring on the equator, flying nose first, each satellite hearing the next.

    `spike` is a sample and a satellite with an error of 5 km. An event is (time, satellite, kind).
    """
    for name in DATASETS:
        (folder / name).mkdir(parents=True)
    store_scenario(load_scenario(find_scenario("benchmark"), {"satellites.fleet.count": count}), folder)
    text = (folder / "scenario.toml").read_text()
    text = text.replace("faults = []", 'faults = [{ kind = "outage" }]')
    if ring:
        text = text.replace(f"spacing = {GAP}\n", "").replace("ring = false", "ring = true")
    (folder / "scenario.toml").write_text(text)
    summary = {
        "format": FORMAT,
        "status": "complete",
        "epoch": "2024-03-20T00:00:00Z",
        "verdict": ["Made up."],
    }
    (folder / "summary.json").write_text(json.dumps(summary))
    numbers = np.arange(count)
    roster = {"satellite": numbers, "name": [f"s{number}" for number in numbers], "group": ["fleet"] * count}
    pq.write_table(pa.table(roster), folder / "satellites.parquet")
    slots = numbers * (math.tau / count if ring else GAP / RADIUS)
    for part, own in enumerate(np.array_split(np.arange(samples), parts)):
        for name, columns in _datasets(own, slots, spike, events).items():
            pq.write_table(pa.table(columns), part_path(folder, name, part), use_dictionary=False)
    return open_run(folder)


def _datasets(samples, slots, spike, events):
    count, times, none = len(slots), STEP * samples, np.zeros(len(samples), int)
    sample, number = np.repeat(samples, count), np.tile(np.arange(count), len(samples))
    error, zero = error_of(sample, number), np.zeros(len(sample))
    if spike:
        error[(sample == spike[0]) & (number == spike[1])] = 5000.0
    angle, keys = (
        RATE * STEP * sample + slots[number] + error / RADIUS,
        {"time_s": STEP * sample, "satellite": number},
    )
    cosine, sine, half = np.cos(angle), np.sin(angle), 0.5 * (angle + 0.5 * math.pi)
    qx, qy = np.cos(half) / math.sqrt(2), np.sin(half) / math.sqrt(2)  # a roll of 90°, then a turn about z
    state = [RADIUS * cosine, RADIUS * sine, zero, -RADIUS * RATE * sine, RADIUS * RATE * cosine, zero]
    names = (
        "x_m",
        "y_m",
        "z_m",
        "vx_m_s",
        "vy_m_s",
        "vz_m_s",
        "qx",
        "qy",
        "qz",
        "qw",
        "wx_rad_s",
        "wy_rad_s",
        "wz_rad_s",
    )
    control = dict.fromkeys((*COLUMNS, "error_across_m", "error_up_m"), zero)
    control |= {"error_m": np.abs(error), "error_along_m": error, "altitude_m": 400e3 - sample - number}
    swarm = dict.fromkeys(("slot_conflicts", "closest_first", "closest_second"), none)
    swarm |= dict.fromkeys(("closest_m", "closest_time_s", "image_angle_rad"), none * math.nan)
    swarm |= dict.fromkeys(("mean_altitude_m", "lowest_altitude_m"), 400e3 - samples)
    swarm |= dict.fromkeys(("flying", "in_formation"), none + count)
    links = dict.fromkeys(COUNTS.names, none) | {
        "sent": 8 * samples,
        "delivered": 6 * samples,
        "loss": 2 * samples,
    }
    own = [event for event in events if times[0] <= event[0] <= times[-1]]
    return {
        "states": keys | dict(zip(names, [*state, qx, qy, qy, qx, zero, zero + RATE, zero], strict=True)),
        "control": keys | {name: values.astype("f4") for name, values in control.items()},
        "swarm": {"time_s": times, "worst_error_m": np.abs(error).reshape(-1, count).max(axis=1), **swarm},
        "links": {"time_s": times, **links},
        "graph": {"time_s": times[-1:], "components": [1], "algebraic_connectivity": [0.5]},
        "edges": {
            "time_s": times[-1:].repeat(count - 1),
            "receiver": np.arange(1, count),
            "sender": np.arange(count - 1),
        },
        "events": {
            "time_s": pa.array([event[0] for event in own], pa.float64()),
            "satellite": pa.array([event[1] for event in own], pa.int64()),
            "kind": pa.array([event[2] for event in own], pa.string()),
            "other": pa.nulls(len(own), pa.int64()),
            "value": pa.nulls(len(own), pa.float64()),
        },
    }


def unpacked(table):
    return np.frombuffer(base64.b64decode(table["bdata"]), table["dtype"]) if "bdata" in table else table


def read_page(path):
    """The page's text outside its scripts, its charts by caption, and its playback or None."""
    text = path.read_text(encoding="utf-8")
    blocks = re.findall(r'<script type="application/json"[^>]*>(.*?)</script>', text)
    data = [json.loads(block, object_hook=unpacked) for block in blocks]
    charts = {
        chart["caption"]: {line.get("name"): line for line in chart["data"]}
        for chart in data
        if "caption" in chart
    }
    playback = next((block for block in data if "positions" in block), None)
    return re.sub(r"<script.*?</script>", "", text, flags=re.DOTALL), charts, playback
