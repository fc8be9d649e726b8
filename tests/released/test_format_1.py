"""Folders that release 0.1 stored, and a program written for it, keep working."""

import importlib
import json
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

import swarm
from swarm.scenario import bundled_scenarios
from swarm.sweeps.identity import fingerprint
from swarm.testing import Bench

DRIFT = {"own-law": 0.01, "image": 1.0, "ring": 100.0}  # m: room for new rounding, not for new behaviour
SHOWN_IN_THE_MANUAL = {
    "environment.atmosphere": "Atmosphere",
    "environment.visibility": "Observer",
    "environment.visibility.display": "display sail_normals",
    "environment.visibility.passes": "find_passes",
    "experiments.lifetime.decay": "lifetime",
    "experiments.report.page": "Section line_chart write_page",
    "swarm.files.orbits": "read_orbit_file states_at",
    "swarm.testing": "Bench Commands Frame Orders",
    "swarm": "InputError Results RunError Scenario build controllability load open_run resume run sweep",
}
FINGERPRINTS = {
    "aero-train": "2425f37c041f",
    "benchmark": "b1cf22b5fb47",
    "boom-pointing": "29bf584a59f1",
    "flock-2p": "f811b1a4ed38",
    "flock-3p": "06e3b50a67d7",
    "panel-detumble": "37a5a8a62dcc",
    "panel-pointing": "19588ce8a713",
    "sky-image": "0c09e49a8082",
    "sky-image-sparse": "1cdf6c7f4ed0",
    "slot-hop": "1b3fcf230dd4",
    "train": "eb1d099a4c4e",
}
"""What release 0.1 wrote into sweep.json for each of its bundled scenarios."""


@pytest.fixture
def expected(tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).with_name("format-1.tar.gz")) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("expected.json").read_text())


def command(*arguments):
    done = subprocess.run([sys.executable, "-m", "experiments", *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", DRIFT)
def test_a_stored_run_opens_resumes_and_flies_again(expected, name):
    rows, last = expected[name]["rows"], np.array(expected[name]["last_states"])
    stored = swarm.open_run(f"{name}-complete")
    assert {dataset: len(stored.table(dataset)) for dataset in rows} == rows
    assert np.array_equal(stored.states()[-1], last)
    command("report", f"{name}-complete")
    command("export", f"{name}-complete", "--format", "oem")
    for results in (swarm.resume(f"{name}-interrupted"), swarm.run(f"{name}-complete/scenario.toml")):
        assert results.summary["status"] == "complete"
        assert len(results.table()) == rows["states"]
        assert set(stored.summary) <= set(results.summary)
        for dataset in rows:
            assert set(stored.table(dataset).column_names) <= set(results.table(dataset).column_names)
        assert np.linalg.norm(results.states()[-1, :, :3] - last[:, :3], axis=1).max() < DRIFT[name]


def test_a_stored_sweep_goes_on(expected):
    small = swarm.load("benchmark", {"duration": "5 min", "satellites.fleet.count": 3})
    assert len(swarm.sweep(small, {"links.loss": [0, 0.5]}, out="sweep", seeds=2, keep=True, workers=0)) == 4


def test_a_stored_sweep_of_any_bundled_scenario_would_be_recognised():
    assert {name: fingerprint(swarm.load(name)) for name in FINGERPRINTS} == FINGERPRINTS


def test_the_names_are_still_there():
    for module, names in SHOWN_IN_THE_MANUAL.items():
        assert [name for name in names.split() if not hasattr(importlib.import_module(module), name)] == []
    assert set(FINGERPRINTS) <= set(bundled_scenarios())


def test_a_program_still_runs(expected):
    overrides = {"duration": "1 h", "satellites.fleet.count": 2}
    results = swarm.run("benchmark", overrides, out="mine", workers=0, address=None, progress=lambda *_: None)
    assert results.relative_states(origin=0).shape == (61, 2, 6)
    assert results.array("control", "altitude_m").shape == (61, 2)
    assert len(results.columns("swarm", "flying")["flying"]) == len(results.times) == 61
    assert results.parts("states") and results.epoch.year == 2024 and results.scenario.duration == 3600
    bench = Bench("benchmark", {"formation.law": "own-law-complete/inputs/pull.py"}, number=0)
    assert bench.decide([bench.frame(1, *bench.start_of(5), effort=1.0)]).drag > 0.4
    assert bench.memory.calls == 1
    command("export", "mine", "--format", "csv")
    assert len(json.loads(command("fleet", "mine/states.csv", "--json"))) == 2
