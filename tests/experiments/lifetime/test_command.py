import json
import math
from datetime import datetime

import pytest
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from environment.base.errors import InputError
from environment.constants import DAY, EARTH_RADIUS, MU
from experiments.cli.lifetime import command

CUBE = """
epoch = 2024-01-01
duration = "1 h"
[environment]
gravity = "point-mass"
atmosphere = { model = "exponential", density = 1e-11, altitude = 350e3, scale_height = 50e3, corotating = false }
[spacecraft.cube]
mass = 1.5
inertia = [1, 1, 1]
surface = { model = "constant-cd", cd = 2 }
boxes = [{ size = [0.1, 0.1, 0.1] }]
[satellites.fleet]
spacecraft = "cube"
count = 3
spacing = "1 km"
orbit = { altitude = "400 km", inclination = 0 }
"""


def element_set(number, drag_term):
    satrec = Satrec()
    motion = 60 * math.sqrt(MU / (EARTH_RADIUS + 300e3) ** 3)
    satrec.sgp4init(WGS72, "i", number, 27029.0, drag_term, 0.0, 0.0, 0.0005, 1.0, 0.9, 2.0, motion, 3.0)
    return "\n".join(export_tle(satrec)) + "\n"


@pytest.fixture
def run(tmp_path, capsys):
    def run(name, text, **options):
        (tmp_path / name).write_text(text)
        command(str(tmp_path / name), **({"as_json": True} | options))
        printed = capsys.readouterr().out
        return json.loads(printed) if options.get("as_json", True) else printed

    return run


def test_a_tumbling_cube_shows_a_quarter_of_its_surface(run):
    entries = run("cube.toml", CUBE)
    assert [entry["name"] for entry in entries] == ["fleet-0", "fleet-1", "fleet-2"]
    assert entries[0]["ballistic_kg_m2"] == pytest.approx(1.5 / (2 * 0.06 / 4), rel=0.002)
    closed_form = 50.0 * 50e3 / (1e-11 / math.e * math.sqrt(MU * (EARTH_RADIUS + 350e3)))
    assert entries[0]["days"] == pytest.approx(closed_form / DAY, rel=0.01)
    earliest, reentry, latest = (
        datetime.fromisoformat(entries[0][key]) for key in ("earliest", "reentry", "latest")
    )
    assert earliest < reentry < latest


def test_options_reach_a_scenario(run):
    (plain,) = run("cube.toml", CUBE, match="FLEET-1")
    (heavy,) = run(
        "cube.toml", CUBE, match="1", ballistic="10 g/cm^2", settings=["environment.atmosphere.scale=4"]
    )
    assert heavy["days"] == pytest.approx(plain["days"] / 2, rel=0.01)


def test_a_lone_element_set_decays_as_its_drag_term_says(run):
    air = [
        "environment.atmosphere={ model = 'exponential', density = 1e-11, altitude = 0, scale_height = 1e12 }",
        "environment.atmosphere.corotating=false",
    ]
    slow, fast, none = run(
        "a.tle", element_set(1, 2e-4) + element_set(2, 4e-4) + element_set(3, -1e-4), settings=air
    )
    assert slow["basis"] == "B*" and slow["days"] == pytest.approx(2 * fast["days"], rel=0.02)
    # In SGP4, da/dt = -2 B* n a² ((120 km - 78 km) / (height - 78 km))⁴, with a in Earth radii.
    expected = 1e-11 * EARTH_RADIUS / (2 * 2e-4 * (42 / 222) ** 4)
    assert slow["ballistic_kg_m2"] == pytest.approx(expected, rel=0.03)
    assert none["reentry"] is None and "--ballistic" in none["remarks"][0]


def test_the_table_has_a_row_for_each_satellite(run):
    header, row = run("a.tle", element_set(7, 4e-4), as_json=False).splitlines()
    assert "Re-entry" in header and row.split()[:2] == ["7", "2024-01-01"]


@pytest.mark.parametrize(
    "name, text, options, message",
    [
        ("a.toml", CUBE, {"fit_days": 7.0}, "Remove --fit-days"),
        ("a.toml", CUBE, {"match": "dove"}, "no satellite matches"),
        ("a.toml", CUBE.replace("boxes", "# boxes"), {}, "no drag"),
        ("a.tle", element_set(1, 0.0), {}, "line 1.*--ballistic"),
        ("a.tle", "", {"fit_days": math.nan}, "above 0"),
        ("a.tle", "", {"ballistic": "3 m"}, "wrong unit"),
        ("a.tle", "", {"settings": ["environment.atmosphere.f10=70"]}, "f107"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_says_what_to_do(run, name, text, options, message):
    with pytest.raises(InputError, match=message):
        run(name, text, **options)


def test_a_runs_folder_runs_none_of_its_python(tmp_path, capsys):
    (tmp_path / "theirs.py").write_text(f"open({str(tmp_path / 'MARK')!r}, 'w')\n")
    flown = CUBE + 'attitude_law = "theirs.py"\n[formation]\nlaw = { model = "theirs.py", gain = 2 }\n'
    (tmp_path / "scenario.toml").write_text('figures = "theirs.py"\n' + flown)
    command(str(tmp_path), as_json=True)
    assert json.loads(capsys.readouterr().out)[0]["basis"] == "tumbling"
    for key in ("gravity", "atmosphere"):
        (tmp_path / "scenario.toml").write_text(flown.replace(f"{key} =", f'{key} = "theirs.py" #'))
        with pytest.raises(InputError, match=f"environment.{key} is the Python file"):
            command(str(tmp_path))
    command(str(tmp_path), settings=["environment.atmosphere=exponential-table"])
    assert not (tmp_path / "MARK").exists()


def test_the_range_widens_with_its_probability(run):
    (likely,), (sure,) = (run("cube.toml", CUBE, match="1", probability=share) for share in (0.5, 0.99))
    assert (likely["probability"], sure["probability"]) == (0.5, 0.99)
    assert sure["earliest"] < likely["earliest"] < likely["reentry"] < likely["latest"] < sure["latest"]
