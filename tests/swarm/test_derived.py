"""What results offer besides the states, against closed forms."""

import numpy as np
import pytest

import swarm
from environment.constants import EARTH_RADIUS, EARTH_RATE, MU


@pytest.fixture(scope="module")
def results():
    orbit = {
        "altitude": "400 km",
        "inclination": "50 deg",
        "eccentricity": 0.002,
        "perigee": 1.0,
        "node": 0.0,
    }
    cube = {"mass": 4, "inertia": [0.02] * 3, "surface": {"model": "constant-cd", "cd": 2.2}}
    air = {"model": "uniform", "density": 1e-12, "corotating": False}
    table = {
        "epoch": "2024-03-20T03:00:00Z",
        "duration": "93 min",
        "environment": {"gravity": "j2", "atmosphere": air},
        "spacecraft": {"cube": {**cube, "boxes": [{"size": [0.2] * 3}]}},
        "satellites": {
            "one": {
                "spacecraft": "cube",
                "attitude_law": "prescribed",
                "orbit": {**orbit, "elements": "osculating"},
            }
        },
    }
    return swarm.run(swarm.build(table))


def test_density_and_drag(results):
    speed = np.linalg.norm(results.states()[:, 0, 3:], axis=1)
    assert results.array("control", "density_kg_m3") / 1e-12 == pytest.approx(1)
    expected = 0.5 * 1e-12 * speed**2 * 2.2 * 0.04 / 4
    ratio = results.array("control", "drag_acceleration_m_s2")[:, 0] / expected
    assert ratio == pytest.approx(1, rel=1e-4)


def test_elements_are_those_that_were_given(results):
    first = results.table("derived").slice(0, 1).to_pylist()[0]
    names = (
        "semi_major_axis_m",
        "eccentricity",
        "inclination_rad",
        "node_rad",
        "perigee_rad",
        "mean_anomaly_rad",
    )
    given = [EARTH_RADIUS + 400e3, 0.002, np.radians(50), 0, 1, 0]
    assert [first[name] for name in names] == pytest.approx(given, abs=1e-6)


def test_the_ground_track_and_the_shadow(results):
    columns, position = results.columns("derived"), results.states()[:, 0, :3]
    sidereal = np.radians(223.14) + EARTH_RATE * results.times  # Greenwich mean sidereal time at the epoch
    miss = columns["longitude_rad"] - (np.arctan2(position[:, 1], position[:, 0]) - sidereal)
    assert np.degrees(np.abs(np.angle(np.exp(1j * miss)))).max() < 0.5  # precession since 2000
    assert np.degrees(columns["latitude_rad"].max()) == pytest.approx(50.18, abs=0.15)
    radius = (MU / (2 * np.pi / (92.56 * 60)) ** 2) ** (1 / 3)
    assert columns["eclipse"].mean() == pytest.approx(np.arcsin(EARTH_RADIUS / radius) / np.pi, abs=0.015)


def test_a_run_with_no_telemetry_says_so(results):
    with pytest.raises(swarm.InputError, match="no law or device of this run has TELEMETRY"):
        results.table("telemetry")
