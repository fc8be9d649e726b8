"""The altitude that a phase costs, under gravity whose harmonics swing the altitude by more than that."""

import json
import shutil

import numpy as np
import pytest

import swarm
from experiments.report.salvage import Salvage, completed_summary
from tests.agents.operations.crafts import AIR, RADIUS, SPEED, scenario

HARMONICS = {"environment.gravity": {"model": "spherical-harmonic", "degree": 10}}


def phased(inclination, output=60):
    group = {"count": 2, "formed": True, "orbit": {"altitude": 500e3, "inclination": inclination}}
    changes = [{"at": "2 h", "spacing": 500}, {"at": "9 h", "spacing": 500}, {"at": "20 h", "spacing": 9}]
    formation = {"spacing": 500, "law": {"model": "beacon", "period": 60}, "changes": changes}
    case = scenario(group=group, air=AIR, steps=(10, 60), duration="12 h", formation=formation)
    return swarm.load(case, HARMONICS | {"steps.output": output})


@pytest.mark.parametrize(("inclination", "output"), [(0.5, 60), (0.9, 3600), (1.7, 600)])
def test_a_phase_costs_what_its_drag_takes(inclination, output):
    results = swarm.run(phased(inclination, output))
    sink = 2 * results.array("control", "drag_acceleration_m_s2")[1:].mean() * RADIUS / SPEED
    lost = [results.summary[f"phase_{phase}_altitude_lost_m"] for phase in (1, 2, 3, 4)]
    assert lost[:3] == pytest.approx(sink * 3600 * np.array([2, 7, 3]), abs=8) and lost[3] is None
    steady = results.columns("swarm")["mean_altitude_m"] + sink * results.times
    assert np.ptp(steady) > 80 and "Gravity beyond J2 makes it swing" in " ".join(results.summary["verdict"])


def test_a_sweep_that_keeps_no_runs_has_the_same_cost(tmp_path):
    case, name = phased(0.9), "phase_2_altitude_lost_m"
    table = swarm.sweep(case, {}, out=tmp_path / "sweep", seeds=1, keep=False)
    assert table[name].to_pylist() == [swarm.run(case).summary[name]]


@pytest.mark.parametrize("missing", [(), ("control",)])
def test_the_report_of_a_killed_run_gives_the_same_cost_or_none(tmp_path, missing):
    results = swarm.run(phased(0.9), out=tmp_path / "run")
    (results.folder / "summary.json").write_text(json.dumps(results.summary | {"status": "running"}))
    for dataset in missing:
        shutil.rmtree(results.folder / dataset)
    name = "phase_2_altitude_lost_m"
    assert completed_summary(Salvage(results.folder))[name] == (None if missing else results.summary[name])
