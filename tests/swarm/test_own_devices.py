"""A device in one new file, with no other edit."""

import numpy as np
import pytest

import swarm
from experiments.report.run import write_run_report
from swarm.driver.runner import run_scenario

JET = """\
SETTINGS = {"thrust": (0.02, "N"), "flow": (1e-3, "kg/s")}
COMMANDS = {"valve": 0}
READINGS = {"burnt": 0}
TELEMETRY = {"spent": 0, "impulse": [0, 0]}

def step(sat, body, world, state, settings):
    body.force[0] += sat.valve * settings.thrust
    body.mass -= sat.valve * settings.flow * world.step
    state.spent += sat.valve * settings.flow * world.step
    state.impulse[1] += sat.valve * settings.thrust * world.step
    sat.burnt = state.spent
"""
LAW = """\
TELEMETRY = {"gauge": 0}

def step(sat, neighbours, memory, message, settings):
    memory.gauge = sat.burnt
    sat.valve = sat.random()
"""


@pytest.fixture
def with_jet(tmp_path):
    (tmp_path / "jet.py").write_text(JET)
    (tmp_path / "law.py").write_text(LAW)
    jet = {"spacecraft.probe.devices.jet": {"model": str(tmp_path / "jet.py")}}
    return {**jet, "satellites.fleet.count": 4, "duration": "10 min"}


def test_it_is_recorded_and_gives_the_same_bits_through_a_checkpoint_and_on_workers(with_jet, tmp_path):
    scenario = swarm.load("benchmark", {**with_jet, "formation.law": str(tmp_path / "law.py")})

    def stop_half_way(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    alone = swarm.run(scenario)
    assert alone.table("telemetry").column_names[2:] == [
        "jet_spent",
        "jet_impulse_0",
        "jet_impulse_1",
        "gauge",
    ]
    spent = alone.array("telemetry", "jet_spent")
    assert len(set(spent[-1])) == 4 and spent[-1] == pytest.approx(0.3, abs=0.15)
    assert np.all(spent[:-1] < alone.array("telemetry", "gauge")[1:])
    with pytest.raises(KeyboardInterrupt):
        run_scenario(scenario, tmp_path / "cut", stop_half_way, checkpoint_every=0)
    assert list((tmp_path / "cut/checkpoints").iterdir())
    resumed = swarm.resume(tmp_path / "cut", workers=2)
    for dataset in ("states", "telemetry"):
        assert resumed.table(dataset).equals(alone.table(dataset))
    page = write_run_report(resumed).read_text(encoding="utf-8")
    assert "jet_impulse_1" in page and "gauge" in page


def test_its_force_and_the_mass_that_it_spends_follow_the_rocket_equation(with_jet):
    simulation = swarm.Simulation(
        "benchmark", {**with_jet, "satellites.fleet.scatter": 0, "duration": "1 min"}
    )
    coasting = swarm.Simulation(simulation.scenario)
    while not simulation.done:
        simulation.step(drag=np.zeros(4), valve=[1, 0, 0, 0])
        coasting.step(drag=np.zeros(4))
    gained = np.linalg.norm(simulation.states()[:, 3:] - coasting.states()[:, 3:], axis=1)
    assert gained == pytest.approx([20 * np.log(18 / 17.94), 0, 0, 0], rel=2e-3)
    assert simulation.truth("mass") == pytest.approx([17.94, 18, 18, 18])


def test_a_field_that_is_taken_is_refused(with_jet, tmp_path):
    (tmp_path / "jet.py").write_text(JET.replace('{"valve": 0}', '{"drag": 0}'))
    with pytest.raises(swarm.InputError, match=r"already has `sat\.drag`"):
        swarm.load("benchmark", with_jet)
