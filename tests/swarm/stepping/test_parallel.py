import numpy as np
import pytest
from gymnasium import spaces
from pettingzoo.test import parallel_api_test, parallel_seed_test

import swarm

SMALL = {"satellites.fleet.count": 3, "duration": "10 min", "links.loss": 0.2}


@pytest.mark.filterwarnings("error")
def test_it_passes_pettingzoos_own_tests():
    parallel_api_test(swarm.parallel_env("benchmark", SMALL), num_cycles=50)
    parallel_seed_test(lambda: swarm.parallel_env("benchmark", SMALL))


def test_the_defaults_measure_the_miss_of_the_slot():
    apart = {
        "satellites.fleet.count": 2,
        "satellites.fleet.formed": False,
        "satellites.fleet.spacing": "1 km",
    }
    env = swarm.parallel_env("benchmark", {**SMALL, **apart, "links.loss": 0})
    assert env.reset()[0]["fleet-0"] == pytest.approx([0, 0, 0, 0, 0, 0, 1, 0, 0], abs=1e-3)
    seen, rewards, *_ = env.step({"fleet-0": np.array([7.0])})
    assert seen["fleet-0"][[1, 8]] == pytest.approx([-0.6, 1], abs=0.005)
    assert list(rewards.values()) == pytest.approx([-0.3, -0.3], abs=0.005)
    assert env.simulation.observe().drag.tolist() == [1.0, 0.4]


def test_each_default_can_be_replaced():
    env = swarm.parallel_env(
        "benchmark",
        SMALL,
        satellites=[1],
        observation=lambda seen: seen.drag[:, None],
        action=(spaces.Discrete(3), lambda actions: {"drag": actions / 2}),
        reward=lambda simulation: simulation.truth("mass"),
    )
    env.reset()
    seen, rewards, *_ = env.step({"fleet-1": 1})
    assert (seen["fleet-1"].tolist(), rewards) == ([0.5], {"fleet-1": 18.0})


def test_a_bad_action_leaves_the_episode_as_it_was():
    env = swarm.parallel_env("benchmark", SMALL)
    env.reset()
    for actions in ({"fleet-0": [np.nan]}, {"fleet-0": [0, 1]}, {"fleet-9": [0]}):
        with pytest.raises(swarm.InputError):
            env.step(actions)
    env.step({})
    assert env.simulation.time == 30


def test_a_satellite_in_its_slot_of_elements_sees_no_error():
    ellipses = {
        "formation.spacing": None,
        "formation.safety_ellipses": "300 m",
        "formation.law": "relative-orbit",
    }
    env = swarm.parallel_env("benchmark", {**SMALL, **ellipses, "links.loss": 0})
    env.reset()
    env.step({})
    seen = np.array(list(env.step({})[0].values()))
    assert np.abs(env.simulation.observe().relative_elements).max() > 100
    assert np.abs(seen[:, :6]).max() < 0.01
