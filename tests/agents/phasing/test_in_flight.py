"""The ground station, the two laws and the ring's monitor, in the full simulator on a low, quick orbit."""

import math

import numpy as np
import pytest

from agents.ground import TRACKING
from environment.base.errors import InputError
from environment.compute.kernels import records
from environment.constants import DAY
from swarm.driver.runner import run_scenario
from swarm.scenario import find_scenario, load_scenario
from swarm.setup.mission import Mission

THICK = {"model": "exponential", "density": 4e-11, "altitude": 510e3, "scale_height": 2e5}
SMALL = {
    "satellites.fleet.count": 4,
    "satellites.fleet.release.speeds": [0.3, 0.1, -0.1, -0.3],
    "environment.gravity": "j2",
    "environment.atmosphere": THICK,
    "steps.attitude": 600,
    "steps.window": 600,
    "ground.atmosphere": THICK,
}


def scenario(days, changes=None):
    return load_scenario(find_scenario("flock-2p"), {**SMALL, "duration": days * DAY, **(changes or {})})


def last_gaps(results):
    """Degrees between neighbours, from positions alone."""
    states = results.states()[-12:]
    up, normal = states[:, :1, :3], np.cross(states[:, :1, :3], states[:, :1, 3:])
    ahead = np.cross(normal / np.linalg.norm(normal, axis=2, keepdims=True), up)
    angles = np.arctan2((states[..., :3] * ahead).sum(axis=2), (states[..., :3] * up).sum(axis=2))
    angles = np.sort(np.degrees(np.unwrap(angles, axis=0).mean(axis=0)) % 360)
    return np.diff(angles, append=angles[0] + 360)


def test_the_station_phases_with_a_wrong_estimate_lost_uploads_and_a_late_satellite(tmp_path):
    changes = {
        "environment.atmosphere.density": 5e-12,
        "ground.atmosphere.density": 7e-12,
        "ground.high_drag_bc": 15,
        "ground.loss": 0.2,
        "ground.commissioning": [0, 0, "6 d", 0],
        "formation.ring": {"angles": ["0 deg", "20 deg", "50 deg", "100 deg"]},
    }
    results = run_scenario(scenario(55, changes), tmp_path / "run")
    drag, gaps = results.array("control", "drag"), last_gaps(results)
    assert np.roll(gaps, -1 - gaps.argmax()) == pytest.approx([20, 30, 50, 260], abs=0.3)
    assert results.summary["phased"]
    assert "was phased from day" in results.summary["verdict"][0]
    assert not drag[results.times <= 6 * DAY, 2].any()
    assert drag.max() > 0.9
    assert drag[-12:].max() <= 0.25
    assert results.summary["final_angle_rad"] < math.radians(0.2)
    assert np.nanmax(results.array("control", "error_m")[-12:]) < 60e3  # each was told its slot


def test_a_satellite_flies_its_last_plan_until_another_arrives(tmp_path, monkeypatch):
    from agents.ground.phasing import PhasingStation

    contact, sent = PhasingStation.contact, []

    def only_the_first(station, time, tracking):
        uploads, arrived = contact(station, time, tracking)
        sent.append(uploads)
        return uploads, arrived & (time == DAY)

    monkeypatch.setattr(PhasingStation, "contact", only_the_first)
    results = run_scenario(scenario(16, {"ground.loss": 0}), tmp_path / "run")
    at_noon = results.array("control", "drag")[6::12]
    assert at_noon[1:15] == pytest.approx(sent[1]["duty"].T, abs=1e-6)
    assert np.ptp(at_noon[1:15], axis=0).max() > 0.5
    assert not at_noon[[0, 15]].any()


def test_a_restored_station_goes_on_to_the_bit(tmp_path):
    settings = scenario(6, {"ground.tracking": "2 h", "ground.loss": 0.5})
    results = run_scenario(settings, tmp_path / "run")
    tracking, states = records((72, 4), TRACKING), results.states()[1:]
    tracking["time"], tracking["flying"] = results.times[1:, None], True
    tracking["position"], tracking["velocity"] = states[..., :3], states[..., 3:]
    software = Mission(settings).software["fleet"]

    def station():
        return settings.ground.build(software.briefing, software.airframe, settings.seed)

    steady, saved, lost = station(), station().state(), 0
    for day, samples in enumerate(np.split(tracking, 6), 1):
        restored = station()
        restored.restore(saved)
        expected, found = steady.contact(day * DAY, samples), restored.contact(day * DAY, samples)
        assert all(np.array_equal(one, other) for one, other in zip(expected, found, strict=True))
        saved, lost = restored.state(), lost + (~found[1]).sum()
    assert 4 < lost < 20


def test_the_ring_law_evens_the_gaps_by_frames_alone(tmp_path):
    law = {"model": "ring", "period": "20 min", "response": "2 d", "damping": "8 h"}
    changes = {
        "ground": None,
        "links.neighbours": None,
        "links.loss": 0.2,
        "formation.law": law,
        "environment.atmosphere.density": 5e-12,
        "satellites.fleet.count": 12,
        "satellites.fleet.release": None,
        "satellites.fleet.spacing": "3500 km",
    }
    results = run_scenario(scenario(30, changes), tmp_path / "run")
    assert last_gaps(results) == pytest.approx(30.0, abs=0.3)
    assert results.summary["phased_s"] > 2 * DAY


def test_windows_are_flown_to_the_second_and_a_cluster_is_not_phased(tmp_path):
    windows = [[1, "90 min", "4 h"], [1, "30 h", "31 h"]]
    changes = {"ground": None, "steps.output": "1 h", "formation.law.windows": windows}
    results = run_scenario(scenario(2, changes), tmp_path / "run")
    drag = results.array("control", "drag")[1:]
    assert drag[:5, 1].tolist() == [0, 0.5, 1, 1, 0]
    assert drag.sum(axis=0).tolist() == [0, 3.5, 0, 0]
    assert results.summary["phased"] is False
    assert math.degrees(results.summary["final_angle_rad"]) == pytest.approx(135, abs=3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ground.period": "2 d"}, "plans in days"),
        ({"ground.tracking": "12 h"}, "four samples"),
        ({"ground.high_drag_bc": 70}, "smaller coefficient"),
        ({"ground.commissioning": [0]}, "1 times for 4 satellites"),
        ({"formation.spacing": "1 km"}, "phases a ring"),
        ({"formation.law.windows": [[4, 0, 1]]}, "numbered 0 to 3"),
        ({"formation.law.windows": [[0, 2, 1]]}, "ends before it starts"),
        ({"ground": None, "formation.law.model": "ring", "formation.ring": {"gap": 0.1}}, "equal gaps only"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        run_scenario(scenario(1, changes), tmp_path / "run")
    assert not (tmp_path / "run").exists()
