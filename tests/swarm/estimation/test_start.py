"""Scenarios that start from a file, against the sgp4 package and against their own flight."""

import numpy as np
import pytest

import swarm
from environment.teme import teme_to_gcrf
from environment.time import julian_utc
from swarm.files.orbits import read_orbit_file
from swarm.setup.mission import Mission
from tests.swarm.estimation.made_up import STILL, as_tle, at, history

pytestmark = pytest.mark.filterwarnings("ignore::environment.base.errors.InputWarning")

CRAFT = {
    "mass": 4,
    "inertia": [0.0067, 0.033, 0.035],
    "surface": {"model": "constant-cd", "cd": 2.2},
    "boxes": [{"size": [0.34, 0.1, 0.1]}],
}


def scenario(file, day, days, atmosphere="none"):
    table = {
        "epoch": at(day),
        "duration": f"{days} d",
        "steps": {"attitude": 120, "window": 120, "output": "1 d"},
        "environment": {"gravity": {"model": "spherical-harmonic", "degree": 10}, "atmosphere": atmosphere},
        "spacecraft": {"craft": CRAFT},
        "satellites": {"fleet": {"spacecraft": "craft", "file": file, "attitude_law": "prescribed"}},
    }
    return swarm.build(table)


def test_element_sets_keep_pace_with_sgp4_in_a_vacuum(tmp_path):
    (tmp_path / "a.tle").write_text(as_tle(*(history([0.0], name=f"K{k}", start=k) for k in range(5))))
    flown = swarm.run(scenario(tmp_path / "a.tle", 0, 5)).states()[-1]
    for state, (record,) in zip(flown, read_orbit_file(tmp_path / "a.tle").values(), strict=True):
        position, velocity = teme_to_gcrf(at(5), *1e3 * np.array(record.satrec.sgp4(*julian_utc(at(5)))[1:]))
        assert abs((state[:3] - position) @ velocity) / np.linalg.norm(velocity) < 5 * 400.0


def test_an_old_state_is_put_where_the_scenario_would_have_flown_it(tmp_path):
    file, air = tmp_path / "a.csv", STILL | {"density": 1e-11}
    file.write_text(
        "name,epoch,frame,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s\nK,2023-05-01T00:00:00Z,GCRF,6778372,0,0,0,4763.1,6013.9\n"
    )
    flown, late = swarm.run(scenario(file, 0, 2, air)).states()[-1, 0], Mission(scenario(file, 2, 1, air))
    assert np.linalg.norm(late.starts["position"][0] - flown[:3]) < 1e3  # drag moves it by 72 km
    assert "brought to it with drag" in late.remarks()[0]


def test_a_history_is_fitted_where_its_drag_terms_say_nothing(tmp_path):
    *records, truth = history([*np.arange(0.0, 8.1, 0.8), 10.0])
    (tmp_path / "a.tle").write_text(as_tle(records))
    start = Mission(scenario(tmp_path / "a.tle", 10, 1)).starts["position"][0]
    assert np.linalg.norm(start - truth.position) < 12e3  # SGP4 misses by 32 km; the real air is not steady
