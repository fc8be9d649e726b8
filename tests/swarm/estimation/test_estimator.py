"""The estimator, on histories whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from environment.constants import DAY
from swarm.estimation.estimate import estimate_fleet
from swarm.estimation.forecast import forecast_fleet
from swarm.estimation.modes import fit_modes
from tests.swarm.estimation.made_up import AIR, at, history

DAYS = list(np.arange(0.0, 12.1, 0.75))


def predicted(records, truth):
    """The estimate, its miss of a later record, and its sigma."""
    estimates = estimate_fleet({"KITE": records}, AIR)
    (forecast,) = forecast_fleet(estimates, AIR, {"KITE": [truth.epoch]})["KITE"]
    return estimates["KITE"], np.linalg.norm(forecast.state[:3] - truth.position), forecast.sigma_along


@pytest.mark.parametrize("ballistic", [40.0, 4.0])
def test_a_steady_decay_is_carried_on(ballistic):
    *records, truth = history([*DAYS, 19.0], lambda _: ballistic)
    estimate, miss, sigma = predicted(records, truth)
    from_drag = 0.75 * 1e-12 * 7616.0**2 / ballistic * (7 * DAY) ** 2  # 400 km for 40 kg/m²
    assert 1.0 / estimate.drag == pytest.approx(ballistic, rel=0.01)
    assert miss < 0.01 * from_drag < sigma < 0.3 * from_drag
    assert estimate.remarks == []


def test_outliers_and_a_gap_do_not_move_the_forecast():
    days = [day for day in DAYS if not 3.0 < day < 7.0]
    *records, truth = history([*days, 15.0], seed=1)
    records[2] = history([days[2]], axis=6.95e6)[0]  # another satellite's
    records[-3] = history([days[-3]], start=0.005)[0]  # 34 km ahead
    estimate, miss, _ = predicted(records, truth)
    assert miss < 4e3 and estimate.doubt is None  # drag moves it by 73 km


def test_a_change_of_mode_is_followed():
    *records, truth = history([*DAYS, 15.0], lambda day: 60.0 if day < 9.2 else 20.0, seed=2)
    estimate, miss, sigma = predicted(records, truth)
    assert 1.0 / estimate.drag == pytest.approx(20.0, rel=0.08)
    assert miss < 10e3 and miss < 2 * sigma and estimate.doubt is None


@pytest.mark.parametrize("rise", [400.0, -1500.0, 30e3])
def test_a_burn_is_passed_over_unless_the_history_ends_in_it(rise):
    *records, truth = history([*DAYS, 15.0], burns={6.4: rise}, seed=3)
    estimate, miss, _ = predicted(records, truth)
    assert miss < 5e3 and "holds a manoeuvre" in estimate.remarks[0]
    for day in (10.9, 11.5):
        ended = estimate_fleet({"KITE": history(DAYS, burns={day: rise}, seed=3)}, AIR)["KITE"]
        assert "ends in a manoeuvre" in ended.remarks[0]


def test_a_climb_under_low_thrust_is_no_decay():
    climbing = history(DAYS, lambda day: 40.0 if day < 8.0 else -10.0, seed=4)
    assert "manoeuvre" in estimate_fleet({"KITE": climbing}, AIR)["KITE"].doubt


def test_sigma_holds_the_misses_in_air_that_wanders():
    ratios = []
    for seed in range(20):
        walk = np.exp(np.cumsum(np.random.default_rng(seed).normal(0.0, 0.08 / 2, 64)))  # 8% in a day
        *records, truth = history(
            [*DAYS[::2], 15.0], lambda day, walk=walk: 40.0 / walk[int(4 * day)], seed=seed
        )
        _, miss, sigma = predicted(records, truth)
        ratios.append(miss / sigma)
    assert 0.6 < math.sqrt(np.mean(np.square(ratios))) < 1.4


def test_a_fleet_tells_a_satellite_with_old_records_how_the_air_has_changed():
    def in_storm(day):
        return 40.0 if day < 8.0 else 25.0

    fleet = {f"{k}": history(np.add(DAYS, 0.1 * k), in_storm, seed=k) for k in range(7)}
    *old, truth = history([*DAYS[:11], 13.0], in_storm, seed=9)
    estimates = estimate_fleet(fleet | {"old": old}, AIR)
    (forecast,) = forecast_fleet(estimates, AIR, {"old": [truth.epoch]})["old"]
    assert np.linalg.norm(forecast.state[:3] - truth.position) < 0.2 * predicted(old, truth)[1]


def test_the_past_is_reached_backwards():
    truth, record = history([0.0, 3.0])
    record = replace(record, mass=4.0, drag_area=0.05, drag_coefficient=2.0)
    estimate, miss, _ = predicted([record], truth)
    assert miss < 1e3 and estimate.basis == "stated" and "too short" in estimate.remarks[0]


def test_a_reentry_on_the_way_is_an_error():
    estimates = estimate_fleet({"KITE": history(DAYS[:5], lambda _: 0.2)}, AIR)
    assert "KITE decays about 2023-05-1" in str(forecast_fleet(estimates, AIR, {"KITE": [at(30)]})["KITE"])


@pytest.mark.parametrize("count", [2, 8])
def test_both_modes_are_found_in_a_fleet_that_takes_turns(count):
    def modes(high):
        fleet = {
            f"{k}": history(DAYS, lambda day, k=k: high if k < day < k + 4.5 else 45.0, seed=k)
            for k in range(count)
        }
        return fit_modes(estimate_fleet(fleet, AIR, for_months=True))

    found, one = modes(12.0), modes(40.0)
    assert found[:2] == pytest.approx((45.0, 12.0), rel=0.08) and found.in_both
    assert one.high is None and one.low == pytest.approx(44.0, rel=0.08)
