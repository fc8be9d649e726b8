"""A simulation that is stepped from outside."""

import numpy as np
import pytest

import swarm

SMALL = {"satellites.fleet.count": 4, "duration": "10 min", "steps.output": "30 s"}
RANDOM = {
    **SMALL,
    "links.loss": 0.3,
    "links.jitter": "70 s",
    "satellites.fleet.sensors.gnss": {"position": "1 m", "dropout": 0.1},
    "satellites.fleet.sensors.attitude": {"noise": "0.01 deg"},
    "environment.atmosphere.variation": {"sigma": 0.15, "correlation": "1 h"},
    "faults": [{"kind": "liar", "satellites": [1], "start": "2 min", "offset": ["50 m", 0, 0]}],
}


def flown(simulation, **orders):
    states = [simulation.states()]
    while not simulation.done:
        simulation.observe()
        simulation.step(**orders)
        states.append(simulation.states())
    return np.array(states)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("benchmark", RANDOM),
        ("benchmark", {**RANDOM, "formation.assignment": "auction"}),
        ("sky-image", {"duration": "5 min", "steps.output": "30 s"}),
        ("benchmark", {**SMALL, "formation": None, "satellites.fleet.formed": False, "steps.output": "10 s"}),
    ],
)
def test_with_no_orders_it_gives_the_bits_of_run_after_any_reset(name, overrides):
    simulation = swarm.Simulation(name, overrides)
    results = {seed: swarm.run(name, {**overrides, "seed": seed}) for seed in (1, 7)}
    assert not np.array_equal(results[1].states(), results[7].states())
    assert np.array_equal(flown(simulation), results[1].states())
    for seed in (None, 7, 7, None):
        simulation.reset(seed)
        assert np.array_equal(flown(simulation), results[seed or 1].states())
        errors = results[seed or 1].array("control", "error_m")[-1]
        assert simulation.truth("error") == pytest.approx(errors, rel=1e-6, nan_ok=True)


def test_orders_steer_some_while_the_rest_fly_their_own_law():
    simulation = swarm.Simulation("benchmark", {**SMALL, "links.loss": 1})
    own = flown(simulation)
    for orders in ({"drag": [1.0], "satellites": [2]}, {"drag": np.ma.masked_equal([9, 9, 1.0, 9], 9)}):
        simulation.reset()
        steered = flown(simulation, **orders)
        assert np.array_equal(steered[:, [0, 1, 3]], own[:, [0, 1, 3]])
        drags = simulation.truth("drag_acceleration")
        assert drags[2] > 1.5 * drags[0] > 0


def test_an_order_lasts_for_one_step():
    simulation = swarm.Simulation("benchmark", SMALL)
    simulation.step(pointing=np.tile([0, 0, 1.0, 0], (4, 1)))
    assert simulation.observe().pointing[0].tolist() == [0, 0, 1, 0]
    simulation.step()
    assert simulation.observe().pointing[0].tolist() == [0, 0, 0, 1]


def test_an_observation_holds_only_what_arrived_and_what_was_measured():
    cut = [{"kind": "dead-radio", "satellites": [3], "start": 0}]
    simulation = swarm.Simulation(
        "benchmark", {**SMALL, "faults": cut, "satellites.fleet.sensors.gnss.bias": "5 m"}
    )
    simulation.step()
    seen = simulation.observe()
    assert seen.heard.tolist() == [2, 2, 2, 0]
    assert sorted(seen.neighbours["number"][0]) == [-1, 1, 2]
    assert np.isnan(seen.relative_states[3]).all()
    assert 0.5 < np.linalg.norm(seen.position - simulation.states()[:, :3], axis=1).min() < 20
    gaps = 400 * seen.neighbours["number"][0, :2]
    assert seen.relative_states[0, :2, 0] == pytest.approx(gaps, abs=30)
    assert seen.relative_elements[0, :2, 1] == pytest.approx(gaps, abs=60)


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        ({"drag": [0.5] * 3}, r"shape \(3,\). Give \(4,\)"),
        ({"drag": 0.5}, r"shape \(\)"),
        ({"drag": [0, 0, np.nan, 0]}, "drag of satellite 2 is not finite"),
        ({"drag": [0] * 4, "lift": np.full((4, 3), np.inf)}, "lift of satellite 0 is not finite"),
        ({"drag": [0, 5, 0, 0]}, "satellite 1 is outside 0 to 1"),
        ({"drag": "high"}, "not an array of numbers"),
        ({"pointing": np.zeros((4, 4))}, "length 1"),
        ({"drga": [0] * 4}, "Did you mean 'drag'"),
        ({"drag": [0, 0], "satellites": [1, 1]}, "different numbers from 0 to 3"),
        ({"drag": [0], "satellites": [4]}, "different numbers from 0 to 3"),
    ],
)
def test_a_bad_order_is_refused_and_changes_nothing(orders, expected):
    simulation = swarm.Simulation("benchmark", {**SMALL, "duration": "1 min"})
    untouched = flown(simulation)
    with pytest.raises(swarm.InputError, match=r"ended at 60 s. Call reset"):
        simulation.step()
    simulation.reset()
    with pytest.raises(swarm.InputError, match=expected):
        simulation.step(**orders)
    assert np.array_equal(flown(simulation), untouched)


def test_software_flies_on_its_belief_and_the_body_on_the_truth():
    table = swarm.load("benchmark", SMALL).model_dump(exclude_none=True)
    table["spacecraft"]["drawn"] = table["spacecraft"]["probe"] | {"mass": 36.0}
    thin = table["environment"]["atmosphere"] | {"scale": 0.2}
    right = swarm.Simulation(swarm.build(table))
    table["satellites"]["fleet"] |= {"nominal": "drawn", "onboard_atmosphere": thin}
    wrong = swarm.Simulation(swarm.build(table))
    assert wrong.observe().most_drag == pytest.approx(0.1 * right.observe().most_drag, rel=1e-9)
    assert np.array_equal(flown(wrong, drag=np.zeros(4)), flown(right, drag=np.zeros(4)))
    with pytest.raises(swarm.InputError, match="no spacecraft is named 'drwan'"):
        swarm.load(wrong.scenario, {"satellites.fleet.nominal": "drwan"})


def test_a_hidden_flaw_is_kept_from_software():
    scenario = swarm.load("boom-pointing", {"spacecraft.d3.devices.booms.imbalance": [0.01, 0, 0]})
    assert scenario.spacecraft["d3"].nominal().device("booms").imbalance == (0, 0, 0)
