"""aeroswarm aero"""

import math

import numpy as np
import pytest
import trimesh

from environment.base.errors import InputError
from environment.design.spacecraft import Spacecraft
from experiments.attitude_survey import Survey
from experiments.cli.aero import command


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box([300, 100, 100]).export("bus.stl")
    return tmp_path


def survey(surface, **design):
    return Survey(Spacecraft(mass=1, inertia=[1, 1, 1], surface=surface, **design), 7700.0, 1000.0, 0.016)


def test_a_trailing_plate_trims_nose_first():
    plate = {"size": [1, 1], "normal": [1, 0, 0], "centre": [-0.5, 0, 0]}
    vane = survey({"model": "constant-cd", "cd": 2}, plates=[plate])
    for turn in ("pitch", "yaw"):
        trims = {round(math.degrees(abs(trim.angle))): trim.stiffness for trim in vane.trims(turn)}
        assert trims == pytest.approx({0: 1.0, 180: -1.0}, rel=1e-3)
    assert vane.trims("roll") == []


def test_a_wing_lifts_toward_where_its_nose_goes():
    wing = survey("sentman", plates=[{"size": [1, 1], "normal": [0, 0, 1]}])
    assert (wing.turn("pitch", np.radians([30, -30]))["lift"] * [1, -1] > 0.01).all()


def test_a_mesh_gets_a_table_and_a_plot_that_overwrites_nothing(folder, capsys):
    (folder / "bus-aero.html").write_text("mine")
    command("bus.stl", unit="mm", mass_centre="50 mm, 0, 0", surface="constant-cd, cd=2")
    lines = capsys.readouterr().out.splitlines()
    drag = {tuple(line.split()[:2]): line.split()[2] for line in lines if line}
    assert (drag["pitch", "0"], drag["yaw", "90"]) == ("0.02", "0.06")
    assert any(line.startswith("In pitch: stable at 0°") for line in lines)
    assert (folder / "bus-aero.html").read_text() == "mine"
    assert "heatmap" in (folder / "bus-aero-2.html").read_text(encoding="utf-8").rpartition("<body>")[2]


def test_a_bundled_scenario_gives_its_design(capsys):
    command("sky-image", plot=False)
    row = next(
        line.split() for line in capsys.readouterr().out.splitlines() if line.split()[:2] == ["yaw", "90"]
    )
    assert float(row[2]) == pytest.approx(2 * 1.19 * 16, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--unit mm"),
        ({"unit": "kg"}, "--unit: 'kg' is not a unit of length"),
        ({"unit": "km"}, "Check the unit"),
        ({"unit": "mm", "mass_centre": "1,2"}, "three lengths"),
        ({"unit": "mm", "mass_centre": "1,2,3 s"}, "--mass-centre: .*wrong unit"),
        ({"unit": "mm", "surface": "sentmen"}, "--surface: .*Did you mean 'sentman'"),
        ({"unit": "mm", "surface": "constant-cd"}, "--surface cd: field required"),
        ({"unit": "mm", "step": "15"}, "--step: .*with its unit"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        command("bus.stl", **options)


def test_a_named_file_is_not_overwritten(folder):
    with pytest.raises(InputError, match="already in use"):
        command("bus.stl", unit="mm", out=folder / "bus.stl")
