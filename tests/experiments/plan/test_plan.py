"""`aeroswarm plan`, on element sets made here."""

import csv
import json
import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from environment.base.errors import InputError
from environment.constants import EARTH_RADIUS, MU
from experiments.cli.plan import command
from swarm.driver.runner import run_scenario
from swarm.files.orbits import read_orbit_file, states_at
from swarm.scenario import load_scenario
from tests.swarm.estimation.made_up import as_tle, history

FORMULA = "=DOVE <script>x</script>"


def element_set(number, name=None, height=380e3, node=1.0, age=0.0, eccentricity=0.0008):
    satrec, motion = Satrec(), 60 * math.sqrt(MU / (EARTH_RADIUS + height + 400 * number) ** 3)
    period = math.tau / motion / 1440
    epoch = 24532.5 - age - number * period  # 2017-03-01
    satrec.sgp4init(
        WGS72, "i", number, epoch, 0.0, 0.0, 0.0, eccentricity, 1.0, 1.7, 0.05 * number, motion, node
    )
    return "\n".join([name or f"DOVE {number}", *export_tle(satrec)]) + "\n"


def fleet(*more, **common):
    return "".join([*(element_set(number, **common) for number in (1, 2, 3)), *more])


@pytest.fixture
def plan(tmp_path):
    def plan(text, **options):
        (tmp_path / "fleet.tle").write_text(text)
        command(tmp_path / "fleet.tle", out=tmp_path / "plan", **{"within": 120, **options})
        with (tmp_path / "plan/schedule.csv").open() as file:
            return json.loads((tmp_path / "plan/summary.json").read_text()), list(csv.DictReader(file))

    return plan


def test_the_plan_flown_in_the_simulator_does_what_it_said(plan, tmp_path):
    summary, rows = plan(fleet(element_set(4, FORMULA)), gap="25", high_drag_bc="15 kg/m^2")
    assert (summary["low_drag_basis"], summary["high_drag_basis"]) == ("default", "given")
    assert summary["start"] == "2017-03-02T00:00:00Z"
    assert summary["lower_bound_days"] <= summary["days_to_phase"] <= summary["lower_bound_days"] + 1
    assert {row["satellite"] for row in rows} == {"DOVE 1", "DOVE 2", "DOVE 3", "'" + FORMULA}
    assert all(summary["start"] <= row["start"] < row["end"] <= summary["end"] for row in rows)
    assert "<script>x" not in (tmp_path / "plan/report.html").read_text()

    results = run_scenario(load_scenario(tmp_path / "plan/scenario.toml"), tmp_path / "run")
    assert FORMULA in results.satellites["name"].to_pylist()
    ends = results.states()[-24:-12, :, :3]
    ends /= np.linalg.norm(ends, axis=2, keepdims=True)
    gaps = np.degrees(np.arccos((ends[:, 1:] * ends[:, :-1]).sum(axis=2))).mean(axis=0)
    assert gaps == pytest.approx(25.0, abs=0.5)
    assert math.degrees(results.summary["final_miss_rad"]) < 0.5
    assert results.summary["altitude_lost_m"] == pytest.approx(summary["altitude_lost_m"], rel=0.05)


def test_the_scenarios_satellites_drift_as_their_element_sets_do(plan, tmp_path):
    plan(fleet(), gap="5")
    changes = {"duration": "5 d", "environment.atmosphere": "none"}
    results = run_scenario(load_scenario(tmp_path / "plan/scenario.toml", changes), tmp_path / "run")
    histories = read_orbit_file(tmp_path / "fleet.tle")
    histories = {name: histories[name] for name in results.satellites["name"].to_pylist()}
    listed = states_at(histories, datetime(2017, 3, 2, tzinfo=UTC) + timedelta(5))[1]
    flown = results.states()[-1, :, :3]
    apart = [np.linalg.norm(places[1:] - places[0], axis=1) for places in (listed, flown)]
    assert apart[0] == pytest.approx(apart[1], abs=1500.0)


def test_coefficients_are_fitted_where_the_history_shows_both_modes(plan):
    days = np.arange(0.0, 6.1, 0.75)
    flown = [
        history(days, lambda _, k=k: 12.0 if k % 2 else 48.0, name=f"K{k}", start=0.1 * k) for k in range(4)
    ]
    summary, _ = plan(as_tle(*flown), gap="5")
    assert summary["low_drag_bc_kg_m2"] / summary["high_drag_bc_kg_m2"] == pytest.approx(4.0, rel=0.05)
    assert summary["low_drag_basis"] == summary["high_drag_basis"] == "fitted"
    assert "fitted to the history" in summary["verdict"][-1] and "K1, K3" in summary["remarks"][0]


def test_whole_days_change_mode_at_midnight_and_a_stray_can_be_skipped(plan):
    text = fleet(element_set(4, node=2.0), height=450e3)
    summary, rows = plan(text, whole_days=True, skip=["dove 4"], angles="0,10,40")
    assert summary["satellites"] == 3
    assert rows
    assert all(row[end].endswith("T00:00:00Z") for row in rows for end in ("start", "end"))
    assert math.degrees(summary["planned_error_rad"]) < 0.5


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (fleet(element_set(4, node=2.0)), {}, r"different planes.*: DOVE 4 \(5\d\.\d deg\)\. Leave"),
        (fleet(element_set(4, age=20)), {}, r"stale orbits.*: DOVE 4 \(21 days\)\. Fetch"),
        (fleet(), {"match": "lemur"}, "no satellite matches 'lemur'.*DOVE 1"),
        (fleet(), {"match": "dove 2"}, "only DOVE 2 is chosen"),
        (fleet(height=900e3), {}, r"too high for drag.*DOVE 1 \(\d+ km\), DOVE 2"),
        (fleet(element_set(4, height=600e3), height=500e3), {}, r"too far in height.*days: DOVE 4 \("),
        (fleet(height=265e3), {}, "too low. It decays.*DOVE 1"),
        (fleet(height=200e3), {}, "days from re-entry: DOVE 1"),
        (fleet(element_set(4, eccentricity=0.02)), {}, r"eccentricity.*DOVE 4 \(0.02"),
        (fleet(), {"skip": ["DOVE 9"]}, "--skip 'DOVE 9'"),
        (fleet(), {"gap": "130."}, "at most 120 deg"),
        (fleet(), {"gap": "3 km"}, "--gap: '3 km' has the wrong unit"),
        (fleet(), {"angles": "0,90"}, "2 slot angles for 3"),
        (fleet(), {"high_drag_bc": "80"}, "high-drag-bc below"),
        (fleet(), {"start": "soon"}, "--start"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_planned_is_named_with_its_cause(plan, tmp_path, text, options, words):
    with pytest.raises(InputError, match=words):
        plan(text, **options)
    assert not (tmp_path / "plan").exists()


def test_a_used_folder_is_left_alone(plan, tmp_path):
    (tmp_path / "plan").mkdir()
    (tmp_path / "plan/schedule.csv").write_text("mine")
    with pytest.raises(InputError, match="already in use"):
        plan(fleet())
    assert (tmp_path / "plan/schedule.csv").read_text() == "mine"
