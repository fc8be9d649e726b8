import numpy as np
import pytest

from environment.base.errors import InputError
from environment.compute.kernels import records
from environment.design.devices import INFEASIBLE, SATURATED
from experiments.papers._flights import fly, variant
from experiments.papers.riano_rios import model
from swarm.setup.mission import Mission

LAW = "satellites.fleet.attitude_law"


def solved(torque, count):
    generator, problems = np.random.default_rng(1), records(count, model.PROBLEM)
    motion = generator.normal((1, 0, 0), 0.1, (count, 3))
    problems["motion"], problems["pressure"] = motion / np.linalg.norm(motion, axis=1, keepdims=True), 4e-4
    problems["wanted"] = generator.normal(0, torque, (count, 3)) * (0, 1, 0.2)
    settings = model.flight_settings()
    model.solve(settings, problems)
    return settings, problems


def test_modest_demands_are_met_as_well_as_slsqp_meets_them():
    settings, problems = solved(1e-5, 30)
    best = [model.cost_by_slsqp(settings, problems[[index]]) for index in range(len(problems))]
    assert model.cost(settings, problems) == pytest.approx(best, rel=0.01)
    assert not problems["alerts"].any()


@pytest.mark.parametrize("torque", [2e-4, 1e-2])
def test_any_demand_gets_stable_lengths_and_a_miss_is_never_silent(torque):
    problems = solved(torque, 300)[1]
    assert 0 <= problems["lengths"].min() <= problems["lengths"].max() <= 3.7
    assert problems["excess"].max() <= 0
    misses, wanted = (
        np.linalg.norm(each, axis=1) for each in (problems["torque"] - problems["wanted"], problems["wanted"])
    )
    missed = misses > 0.1 * wanted + 3e-7
    assert missed.sum() > 50
    assert np.all(problems["alerts"][missed] & INFEASIBLE)
    at_an_end = np.isin(problems["lengths"], (0, 3.7)).any(axis=1)
    assert at_an_end.any()
    assert np.all(problems["alerts"][at_an_end] & SATURATED)


def test_in_a_tumble_the_booms_stay_out_and_that_is_an_event():
    flight = fly("boom-pointing", {"duration": 600, "satellites.fleet.rate": [0.1, 0, 0]})
    assert flight.joints[-1, 0] == pytest.approx([3, 1.4, 3, 1.4])
    assert [event["kind"] for event in flight.events] == ["infeasible-allocation"]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({f"{LAW}.nominal": [3, 3, 3, 3]}, "cannot hold roll"),
        ({f"{LAW}.retraction": 0.99}, "cannot hold roll"),
        ({f"{LAW}.nominal": [4, 1, 4, 1]}, "3.7 m"),
        ({f"{LAW}.period": 61}, "whole number"),
        ({f"{LAW}.response": 30}, "too quick"),
        ({"satellites.fleet.pointing": ["0 deg", "90 deg", "0 deg"]}, "no authority"),
    ],
)
def test_designs_with_no_authority_are_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        Mission(variant("boom-pointing", changes))
