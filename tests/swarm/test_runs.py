import gc

import numpy as np
import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import swarm
from environment.constants import MU

SMALL = {"satellites.fleet.count": 4, "duration": "10 min"}


def test_states_has_the_promised_columns_from_time_zero():
    table = swarm.run("benchmark", SMALL).table("states")
    names = "time_s satellite x_m y_m z_m vx_m_s vy_m_s vz_m_s qx qy qz qw wx_rad_s wy_rad_s wz_rad_s"
    assert table.column_names == names.split()
    assert {str(kind) for kind in table.drop_columns("satellite").schema.types} == {"double"}
    assert table["time_s"].to_pylist() == [60.0 * row for row in range(11) for _ in range(4)]


def test_running_the_stored_scenario_repeats_the_run():
    first = swarm.run("benchmark", {**SMALL, "seed": 7, "links.loss": 0.4})
    assert swarm.run(first.folder / "scenario.toml").table().equals(first.table())
    assert not swarm.run("benchmark", {**SMALL, "seed": 8, "links.loss": 0.4}).table().equals(first.table())


def test_a_temporary_folder_goes_with_its_results():
    results = swarm.run("benchmark", SMALL)
    folder = results.folder
    assert folder.exists()
    del results
    gc.collect()
    assert not folder.exists()


def test_a_run_flies_on_one_blas_thread_and_gives_the_others_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen = []
    with threadpool_limits(2, user_api="blas"):
        swarm.run("benchmark", SMALL, progress=lambda *_: seen.append(threads()))
        assert (seen[-1], threads()) == ({1}, {2})


def test_relative_states_follow_hills_equations():
    quiet = {"environment.atmosphere": "none", "environment.gravity": "point-mass", "formation": None}
    kicked = {"satellites.fleet.formed": False, "satellites.fleet.scatter": 0.05, "duration": "1 h"}
    results = swarm.run("benchmark", {**SMALL, **quiet, **kicked})
    states, n = results.relative_states(origin=0)[:, 1], np.sqrt(MU / 6728137.0**3)
    (forward, left, up), angle = states[0, 3:], n * results.times
    expected = [
        forward * (4 * np.sin(angle) - 3 * angle) - 2 * up * (1 - np.cos(angle)),
        left * np.sin(angle),
        up * np.sin(angle) + 2 * forward * (1 - np.cos(angle)),
    ]
    assert np.abs(states[:, :3] - np.transpose(expected) / n).max() < 0.5
    assert np.abs(results.relative_states().sum(axis=1)).max() < 1e-6


def test_one_reenters_and_the_rest_fly_on():
    low = {"spacecraft": "probe", "orbit": {"altitude": "135 km", "inclination": 1}, "angles": [0, 0, 1.5]}
    air = {"environment.atmosphere.scale_height": "22 km", "duration": "2 h"}
    results = swarm.run("benchmark", {**SMALL, **air, "satellites.low": low})
    (event,) = [row for row in results.table("events").to_pylist() if row["kind"] == "re-entry"]
    present = np.isfinite(results.states()[..., 0])
    assert event["satellite"] == 4
    assert np.array_equal(present[:, 4], results.times < event["time_s"])
    assert present[:, :4].all()
    assert (results.summary["status"], results.summary["reentered"]) == ("complete", 1)


def test_a_state_that_blows_up_is_named_and_the_rest_stays_readable(tmp_path):
    fault = {"kind": "tumble", "start": "5 min", "satellites": [2], "rate": [300, 200, 400]}
    with pytest.raises(swarm.RunError, match=r"satellite 2 \(fleet-2\) stopped being finite by 310 s"):
        swarm.run("benchmark", {**SMALL, "faults": [fault]}, out=tmp_path)
    results = swarm.open_run(tmp_path)
    assert (results.summary["status"], results.times[-1]) == ("failed", 300)
    assert np.isfinite(results.states()).all()


def test_the_closest_approach_is_found_between_samples():
    release = {"interval": "10 s", "speed": 0.5, "error": 0.05}
    crowd = {
        **SMALL,
        "satellites.fleet.count": 20,
        "satellites.fleet.formed": False,
        "satellites.fleet.release": release,
    }
    dense = swarm.run("benchmark", {**crowd, "steps.window": 1, "steps.output": 1}).states()[..., :3]
    first, second = np.triu_indices(20, 1)
    distances = np.linalg.norm(dense[:, first] - dense[:, second], axis=-1)
    summary = swarm.run("benchmark", {**crowd, "steps.output": 300}).summary
    assert summary["closest_m"] == pytest.approx(distances.min(), abs=0.02)
    assert distances[::300].min() > distances.min() + 0.1
    assert summary["close_pairs"] == np.sum(distances.min(axis=0) < 10)


def test_with_links_cut_the_others_change_nothing():
    def own_rows(loss, others):
        group = {"spacecraft": "probe", "count": 5, "attitude_law": "quaternion-feedback", "spacing": 300}
        moved = {
            **group,
            "orbit": {"altitude": 350e3 + others, "inclination": "51.6 deg", "anomaly": others / 1e5},
        }
        overrides = {
            "satellites.fleet.count": 1,
            "satellites.others": moved,
            "links.loss": loss,
            "duration": "30 min",
        }
        results = swarm.run("benchmark", overrides)
        return np.column_stack([results.states()[:, 0], results.array("control", "drag")[:, 0]])

    assert np.array_equal(own_rows(1, 0), own_rows(1, 500))
    assert not np.array_equal(own_rows(0, 0), own_rows(0, 500))


def test_a_prescribed_attitude_keeps_the_drag_of_panels():
    def lost(angle):
        ideal = {"satellites.fleet.attitude_law": "prescribed", "formation": None, "duration": "30 min"}
        (name,) = swarm.load("aero-train").spacecraft
        panels = {f"spacecraft.{name}.devices.panels.angles": [angle] * 4}
        return swarm.run("aero-train", ideal | panels).summary["altitude_lost_m"]

    assert lost("90 deg") > 2 * lost(0)
