import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import swarm
from agents.formation.ivanov_lqr import lqr_gain
from agents.guidance.assignment import leaning
from agents.guidance.relative import drifted, hill_dynamics, offset_from
from environment.constants import EARTH_RATE, J2
from environment.elements import Elements, mean_elements, state_from_mean_elements
from environment.motion import coast
from swarm.scenario.font import text_pixels
from swarm.setup.mission import Mission

SMALL = {"formation.text": "I", "formation.pitch": "200 m", "satellites.fleet.orbit.altitude": "280 km"}


def test_iac_has_53_pixels_and_any_text_sets_the_count():
    slots = Mission(swarm.load("sky-image")).slots
    assert (len(slots), np.hypot(*slots.T).max()) == (53, pytest.approx(5719, abs=1))
    hello = Mission(swarm.load("sky-image", {"formation.text": "héllo"}))
    assert hello.count == len(text_pixels("HELLO"))
    assert np.hypot(*hello.slots.T).max() == pytest.approx(5800)


def test_the_text_reads_the_right_way_round_from_below():
    """Someone who looks up with the letters' tops ahead has right = forward × top."""
    mission = Mission(swarm.load("sky-image", {"formation.text": "L", "satellites.fleet.formed": True}))
    positions, pixels = mission.starts["position"], text_pixels("L")
    corner, top, toe = (positions[pixels.tolist().index(pixel)] for pixel in ([-2, -8], [-2, 0], [2, -8]))
    assert np.dot(np.cross(corner, top - corner), toe - corner) > 0


@pytest.mark.parametrize("inclination", [0.4, 0.9, 1.69])
def test_drift_of_mean_elements_against_a_cartesian_flight(inclination):
    mean, drag = Elements(6.65e6, 0.3, 0.0, 0.0, inclination, 1.0), 5e-4
    position, velocity = state_from_mean_elements(mean, J2)
    for _ in range(1500):
        middle = coast(position, velocity, (0.0, 0.0, 0.0), J2, 2.0)
        air = np.subtract(middle[1], np.cross([0, 0, EARTH_RATE], middle[0]))
        position, velocity = coast(position, velocity, -drag * air / np.linalg.norm(air), J2, 4.0)
        mean = drifted(mean, 4.0, drag, J2, EARTH_RATE)
    miss = offset_from(
        mean, mean_elements(position, velocity, J2), math.sin(inclination), math.cos(inclination)
    )
    assert 6.65e6 - mean.axis > 5000
    assert abs(miss.along) < 10 * J2**2 * 7700 * 6000  # the rate along track is first order in J2
    assert (miss.ex, miss.ey) == pytest.approx((0, 0), abs=150)
    assert (miss.axis, miss.ix, miss.iy) == pytest.approx((0, 0, 0), abs=15)


@pytest.mark.parametrize("scenario", ["sky-image", "sky-image-sparse"])
def test_a_small_image_forms_and_holds_with_noisy_gnss(scenario):
    noise = {"satellites.fleet.sensors.gnss": {"position": 1, "velocity": 0.0025}}
    summary = swarm.run(scenario, {**SMALL, **noise, "duration": "12 h"}).summary
    assert summary["settled_s"] < 9 * 3600
    assert summary["altitude_lost_m"] > 12.1 * 800  # no law gets lift for less drag than this


def test_with_no_frames_nothing_forms():
    summary = swarm.run("sky-image", {**SMALL, "links.loss": 1, "duration": "8 h"}).summary
    assert (summary["formed"], summary["frames_delivered"]) == (False, 0)
    assert "No packet arrived" in " ".join(summary["verdict"])


def test_the_papers_law_stalls_where_ours_forms():
    assert (
        swarm.run("sky-image", {**SMALL, "formation.law": "ivanov-lqr", "duration": "12 h"}).summary[
            "least_error_m"
        ]
        > 150
    )


def test_the_filter_finds_a_change_of_density():
    storm = {"environment.atmosphere.storm": {"start": "1 h", "duration": "9 h", "factor": 2, "ramp": "1 h"}}
    formed = {
        **SMALL,
        **storm,
        "formation.pitch": "700 m",
        "satellites.fleet.formed": True,
        "duration": "5 h",
    }
    worst = {
        navigation: swarm.run("sky-image", {**formed, "satellites.fleet.navigation": navigation}).summary[
            "altitude_lost_m"
        ]
        for navigation in ("kalman", "direct")
    }
    assert worst["kalman"] < 0.75 * worst["direct"]


def test_an_auction_over_lossy_links_ends_near_the_best_assignment():
    scenario = swarm.load(
        "sky-image",
        {"formation.text": "IT", "formation.assignment": "auction", "links.loss": 0.3, "duration": "1 h"},
    )
    mission, slots = Mission(scenario), swarm.run(scenario).array("control", "slot")[-1].astype(int)
    centre = mission.software["fleet"].briefing.centre
    gains = (
        np.array(
            [leaning(start["position"], start["velocity"], centre, J2, True, 0.0) for start in mission.starts]
        )
        @ mission.slots.T
    )
    assert sorted(slots) == list(range(mission.count))
    assert (
        gains[range(mission.count), slots].sum()
        > 0.8 * gains[linear_sum_assignment(gains, maximize=True)].sum()
    )


def test_avoidance_keeps_pairs_apart_once_it_has_had_time_to_act():
    def closest(overrides):
        columns = swarm.run("sky-image", {"duration": "1 h", "seed": 2, **overrides}).columns("swarm")
        return columns["closest_m"][columns["time_s"] > 300].min()

    assert closest({}) < 5.7 < closest({"formation.avoidance.distance": "20 m"})


def test_the_lqr_has_the_poles_that_the_corrected_weights_give():
    n = 1.144e-3
    dynamics, inputs, effort = hill_dynamics(n), np.eye(6)[:, 3:], (1e13, 1e14, 1e14)
    flow = np.block(
        [[dynamics, -inputs @ np.diag(np.reciprocal(effort)) @ inputs.T], [-np.eye(6), -dynamics.T]]
    )
    stable = [pole for pole in np.linalg.eigvals(flow) if pole.real < 0]  # of the Hamiltonian
    poles = np.linalg.eigvals(dynamics - inputs @ lqr_gain(n, effort))
    assert np.poly(poles / n).real == pytest.approx(np.poly(np.divide(stable, n)).real, rel=1e-5)
