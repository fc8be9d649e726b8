import importlib
import json
import math
import os
import pkgutil
import subprocess
import sys

import pytest
import trimesh
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

import experiments.cli
import swarm
from environment.constants import EARTH_RADIUS, MU
from swarm.scenario import bundled_scenarios
from tests.commands import run_command, status_of

COMMANDS = [
    module.name
    for module in pkgutil.iter_modules(experiments.cli.__path__)
    if not module.name.startswith("_")
]
SHORTER = {"compare": ' --set "duration=8 h"'}


def example_of(command):
    return importlib.import_module(f"experiments.cli.{command}").EXAMPLE


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, capsys):
    assert f"aeroswarm {command}" in example_of(command)
    run_command(f"aeroswarm {command} --help")
    assert example_of(command) in capsys.readouterr().out


def test_help_loads_no_heavy_library():
    script = "import sys, experiments.cli as cli\ntry: cli.main()\nfinally: print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, "--help"], capture_output=True, text=True
    ).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "numba", "pydantic", "ray"} & set(loaded)


def element_set(number, day, height):
    satrec, motion = Satrec(), 60 * math.sqrt(MU / (EARTH_RADIUS + height) ** 3)
    satrec.sgp4init(
        WGS72, "i", number, 24532.5 + day, 1e-3, 0.0, 0.0, 0.0008, 1.0, 1.7, 0.05 * number, motion, 1.0
    )
    return "\n".join([f"FLOCK 3P-{number}", *export_tle(satrec), ""])


def test_every_example_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "planet.tle").write_text(
        "".join(element_set(number, 0, 380e3 + 300 * number) for number in (1, 2, 3))
    )
    (tmp_path / "history.tle").write_text("".join(element_set(1, day, 300e3 - 900 * day) for day in range(8)))
    trimesh.creation.box(bounds=[[-50, -50, 0], [50, 50, 300]]).export(tmp_path / "cubesat.stl")
    for command in sorted(COMMANDS, key=lambda command: command != "run"):
        run_command(example_of(command) + SHORTER.get(command, ""))
    assert json.loads((tmp_path / "runs/sky-writing/summary.json").read_text())["status"] == "complete"
    assert all((tmp_path / "runs" / name / "report.html").exists() for name in ("loss", "plan", "papers"))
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
def test_bad_input_is_one_line_and_status_two_and_touches_nothing(
    tmp_path, monkeypatch, capsys, arguments, expected
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.toml").write_text("mine")
    status, printed = status_of(["aeroswarm", *arguments]), capsys.readouterr()
    assert (status, printed.out) == (2, "")
    assert expected in printed.err.splitlines()[-1]
    assert "Traceback" not in printed.err
    assert (os.listdir(tmp_path), (tmp_path / "kept.toml").read_text()) == (["kept.toml"], "mine")


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_starts(name):
    duration = 2 * swarm.load(name).steps.output
    assert swarm.run(name, {"duration": duration}).summary["simulated_s"] == pytest.approx(duration)


def test_pandas_is_spared_at_the_start_and_still_works_for_a_user():
    script = (
        "import sys, pyarrow as pa\n"
        "from experiments.cli._flying import spare_pandas\n"
        "spare_pandas()\n"
        "table = pa.table({'a': [1.0, 2.0]})\n"
        "print('pandas' in sys.modules, table.to_pandas()['a'].sum())"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "3.0"], done.stderr
