import importlib
import json
import os
import pkgutil
import shlex
import subprocess
import sys

import pytest

import experiments.cli
import swarm
from swarm.scenario import bundled_scenarios

COMMANDS = [
    module.name
    for module in pkgutil.iter_modules(experiments.cli.__path__)
    if not module.name.startswith("_")
]


def aeroswarm(*arguments, cwd=None):
    return subprocess.run(
        [sys.executable, "-m", "experiments", *map(str, arguments)], cwd=cwd, capture_output=True, text=True
    )


def example_of(command):
    return importlib.import_module(f"experiments.cli.{command}").EXAMPLE


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"aeroswarm {command}" in example_of(command)
    assert example_of(command) in aeroswarm(command, "--help").stdout


def test_help_loads_no_heavy_library():
    script = "import sys, experiments.cli as cli\ntry: cli.main()\nfinally: print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, "--help"], capture_output=True, text=True
    ).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "numba", "pydantic", "ray"} & set(loaded)


def test_the_examples_that_need_no_file_of_the_users_work(tmp_path):
    for command in ("scenarios", "new", "run", "report", "resume", "sweep"):
        done = aeroswarm(*shlex.split(example_of(command))[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "runs/sky-image/summary.json").read_text())["status"] == "complete"
    assert (tmp_path / "runs/loss/report.html").exists()
    assert swarm.load(tmp_path / "my-image.toml").formation.text == "IAC"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "sky-imag"], "Did you mean 'sky-image'?"),
        (["run", "sky-image", "--set", "links.los=1"], "--set links.los: unknown key. Did you mean 'loss'?"),
        (["run", "sky-image", "--set", "duration"], "KEY=VALUE"),
        (["new", "train", "kept.toml"], "exists already"),
        (["report", "."], "not a run's folder"),
        (["reproduce", "haris"], "Did you mean 'harris'?"),
        (["sweep", "train", "--vary", "links.loss=0,2", "--out", "x"], "1 or less"),
    ],
)
def test_bad_input_is_one_line_and_status_two_and_touches_nothing(tmp_path, arguments, expected):
    (tmp_path / "kept.toml").write_text("mine")
    done = aeroswarm(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert expected in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    assert (os.listdir(tmp_path), (tmp_path / "kept.toml").read_text()) == (["kept.toml"], "mine")


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_starts(name):
    duration = 2 * swarm.load(name).steps.output
    assert swarm.run(name, {"duration": duration}).summary["simulated_s"] == pytest.approx(duration)
