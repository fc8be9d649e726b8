"""A run's figures hold over the whole run, or say where they do not."""

import re

import numpy as np
import pytest

import swarm
from swarm.analysis.forming import ended_in_slots, forming_figures
from tests.swarm.test_hard_motion import falls, sails

CUBESAT = {
    "surface": {"model": "constant-cd", "cd": 2.2},
    "mass": 4,
    "inertia": [0.0067, 0.033, 0.035],
    "boxes": [{"size": [0.34, 0.1, 0.1]}],
}


def crossing(duration, output, gravity="point-mass"):
    """Two circular orbits of one radius, on which both satellites reach the common node after 1,000 s."""
    orbit = {"altitude": "400 km", "anomaly": "-64.8 deg"}
    return swarm.build(
        {
            "epoch": "2024-03-20T00:00:00Z",
            "duration": duration,
            "steps": {"output": output},
            "environment": {"gravity": gravity, "atmosphere": "none"},
            "spacecraft": {"craft": CUBESAT},
            "satellites": {
                name: {"spacecraft": "craft", "orbit": {**orbit, "inclination": inclination}}
                for name, inclination in (("one", "51.6 deg"), ("two", "97 deg"))
            },
        }
    )


@pytest.mark.parametrize(
    ("output", "times"), [(600, [0, 600, 1140]), (3600, [0, 1140]), (570, [0, 570, 1140])]
)
def test_the_end_of_a_run_is_sampled_once(output, times):
    results = swarm.run(crossing("19 min", output))
    assert results.times.tolist() == times and results.summary["simulated_s"] == 1140
    assert (results.states()[-1] == swarm.run(crossing("19 min", 60)).states()[-1]).all()


def test_the_verdict_accounts_for_the_packets_that_are_still_in_flight():
    summary = swarm.run("benchmark", {"duration": 60, "satellites.fleet.count": 3}).summary
    assert (summary["frames_sent"], summary["frames_in_flight"]) == (12, 6)  # two rounds among three
    assert re.search(r"6 of 12 \w+ arrived, and 6 were still in flight at the end\.", summary["verdict"][-1])


def test_a_run_ends_with_its_last_reentry():
    results = swarm.run(sails({"altitude": 200e3}, duration="10 d", **{"steps.output": 60}))
    summary, (fall,) = results.summary, falls(results)
    assert summary["simulated_s"] == fall == pytest.approx(2690, abs=30)
    assert results.times[-2] < fall <= results.times[-1]
    assert (summary["final_altitude_m"], summary["altitude_lost_m"]) == pytest.approx((120e3, 80e3))


def test_those_that_are_left_do_not_seem_to_climb():
    results = swarm.run(sails({"altitude": 200e3}, {"altitude": 400e3}, duration="1 h"))
    altitudes = results.array("control", "altitude_m")[:, 1]
    assert results.summary["altitude_lost_m"] == pytest.approx(altitudes[0] - altitudes[-1], abs=0.1)


def test_the_last_satellite_of_a_line_is_no_formation():
    faults = [{"kind": "dead", "start": 120, "satellites": [0, 1]}]
    summary = swarm.run(
        "benchmark",
        {"satellites.fleet.count": 3, "duration": 300, "faults": faults, "formation.tolerance": 1e-3},
    ).summary
    assert (summary["formed"], summary["success"]) == (False, False)


def test_a_ring_that_fell_apart_did_not_end_in_its_slots():
    phased = {"phased": True, "reentered": 0, "final_angle_rad": 1e-3}
    assert ended_in_slots(phased)
    assert not ended_in_slots(phased | {"final_angle_rad": 0.1}) and not ended_in_slots(
        phased | {"reentered": 1}
    )


def test_an_error_that_happens_to_pass_through_zero_at_the_end_has_not_formed():
    times = np.arange(0.0, 43201.0, 60.0)
    columns = {"time_s": times, "worst_error_m": 440.0 * np.abs(np.sin(times * np.pi / 2700.0))}
    columns |= {
        name: np.full(len(times), 3e5) for name in ("in_formation", "mean_altitude_m", "lowest_altitude_m")
    }
    figures = forming_figures(columns | {"slot_conflicts": 0 * times}, swarm.load("cluster").formation)
    assert figures["final_error_m"] < 1e-6 and not ended_in_slots(figures)


@pytest.mark.parametrize("output", [60, 600, 3600])
def test_a_collision_in_the_last_minutes_is_found_however_far_apart_the_samples_are(output):
    summary = swarm.run(crossing("19 min", output)).summary
    assert summary["closest_m"] < 0.5 and summary["close_pairs"] == 1
    assert summary["closest_time_s"] == pytest.approx(999.65, abs=0.01)  # 64.8° over the mean motion
