"""Whole runs where the geometry is singular, or the motion is too quick for the steps."""

import numpy as np
import pytest

import swarm
from environment.constants import EARTH_RADIUS, MU
from swarm.setup.mission import Mission
from swarm.setup.warnings import warnings_of

SURFACE = {"model": "constant-cd", "cd": 2.2}
SAIL = {
    "surface": SURFACE,
    "mass": 18,
    "inertia": [2.8, 1.5, 1.5],
    "plates": [{"size": [4, 4], "normal": [1, 0, 0]}],
}


def sails(*orbits, step=10, duration="3 h", atmosphere="exponential-table", **keys):
    groups = {
        f"s{index}": {
            "spacecraft": "sail",
            "orbit": {"inclination": "51.6 deg", **orbit},
            "attitude_law": "prescribed",
        }
        for index, orbit in enumerate(orbits)
    }
    table = {
        "epoch": "2024-03-20T00:00:00Z",
        "duration": duration,
        "steps": dict.fromkeys(("attitude", "window", "output"), step),
        "environment": {"gravity": "j2", "atmosphere": atmosphere},
        "spacecraft": {"sail": SAIL},
        "satellites": groups,
    }
    return swarm.load(swarm.build(table), keys)


def falls(results):
    events = results.table("events").to_pylist()
    return [
        row["time_s"] for row in sorted(events, key=lambda row: row["satellite"]) if row["kind"] == "re-entry"
    ]


def test_long_windows_bring_a_sail_down_when_short_ones_do_whoever_flies_beside_it():
    orbits = [{"altitude": height} for height in np.linspace(180e3, 252e3, 10).tolist()]
    coarse, fine = (swarm.run(sails(*orbits, step=step, duration="12 h")) for step in (600, 10))
    assert len(falls(fine)) == 10
    np.testing.assert_allclose(falls(coarse), falls(fine), rtol=0.02)
    states = coarse.states()
    energy = 0.5 * np.sum(states[..., 3:] ** 2, axis=-1) - MU / np.linalg.norm(states[..., :3], axis=-1)
    assert np.nanmax(energy - energy[0]) < 5e4  # J2 alone swings it by this much
    alone = swarm.run(sails(orbits[3], step=600, duration="12 h")).states()[:, 0]
    assert np.array_equal(alone, states[: len(alone), 3], equal_nan=True)


def test_a_fall_to_the_ground_stays_bounded():
    results = swarm.run(sails({"altitude": 150e3}, **{"environment.reentry_altitude": 0}))
    states = results.states()[:-1, 0]
    assert len(falls(results)) == 1
    assert np.linalg.norm(states[:, :3], axis=1).max() < EARTH_RADIUS + 170e3
    assert np.linalg.norm(states[:, 3:], axis=1).max() < 7850


def test_relative_velocity_is_the_rate_of_relative_position():
    orbits = {"altitude": 400e3}, {"altitude": 400e3, "eccentricity": 5e-4, "anomaly": 1.5e-3}
    results = swarm.run(sails(*orbits, step=2, duration="90 min", atmosphere="none"))
    for origin in (0, None):
        relative = results.relative_states(origin)[:, 1]
        slope = (relative[2:, :3] - relative[:-2, :3]) / 4.0
        assert np.abs(slope - relative[1:-1, 3:]).max() < 2e-5


def test_an_image_on_the_equator_is_refused_in_words():
    flat = {"satellites.s0.formed": True, "formation.text": "I"}
    with pytest.raises(swarm.InputError, match="at least 5° from the equator"):
        Mission(sails({"altitude": 350e3, "inclination": 0}, **flat))


@pytest.mark.parametrize(
    ("orbit", "attitude", "warning"),
    [
        ({"altitude": 450e3}, 1, "Make it 600 s"),
        ({"altitude": 3000e3, "eccentricity": 0.29}, 600, "Make the window 19"),
        ({"altitude": 450e3}, 600, None),
    ],
)
def test_steps_that_do_not_suit_the_flight_are_warned_of(orbit, attitude, warning):
    found = warnings_of(Mission(sails(orbit, step=600, **{"steps.attitude": attitude})))
    assert [warning in text for text in found if "steps." in text] == [True] * bool(warning)
