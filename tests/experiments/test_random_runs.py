"""A quick slice of `python -m experiments.random_runs`."""

import pytest

import swarm
from experiments.random_runs.invariants import checks
from experiments.random_runs.scenarios import random_scenario
from experiments.random_runs.trial import trial


def test_random_runs_keep_every_invariant():
    found = {seed: trial(swarm.build(random_scenario(seed, plain=True))) for seed in range(25)}
    assert [(seed, name) for seed, own in found.items() for name, held in own if not held] == []
    applied = {name for own in found.values() for name, _ in own}
    assert {
        "drag never adds energy",
        "a free body keeps its angular momentum",
        "every packet is accounted for",
    } <= applied


def test_the_invariants_notice_a_flight_that_runs_backward(monkeypatch):
    results = swarm.run(scenario := swarm.load("benchmark", {"duration": 300, "satellites.fleet.count": 2}))
    monkeypatch.setattr(results, "states", lambda forward=results.states(): forward[::-1])  # noqa: B008
    assert [name for name, held in checks(results, scenario) if not held] == ["drag never adds energy"]


@pytest.mark.parametrize("first", [0, 100])
def test_the_scenarios_are_valid(first):
    for seed in range(first, first + 20):
        assert swarm.build(random_scenario(seed)).seed == seed
