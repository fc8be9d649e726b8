import json
import math
import re

import numpy as np
import pytest
from scipy.optimize import linprog

import swarm
from environment.constants import EARTH_RADIUS, MU
from experiments.cli.check import command

RADIUS, DENSITY, MASS, SIDES = EARTH_RADIUS + 500e3, 1e-12, 12.0, (0.34, 0.1, 0.23)
N = math.sqrt(MU / RADIUS**3)
PRESSURE = DENSITY * MU / RADIUS
LEAST = PRESSURE * SIDES[1] * SIDES[2] / MASS  # a drag coefficient of 2
MOST = PRESSURE * math.hypot(SIDES[0], SIDES[1]) * SIDES[2] / MASS
PAIR = swarm.build(
    {
        "epoch": "2025-03-01T00:00:00Z",
        "duration": "30 d",
        "steps": {"attitude": 60, "window": 60, "output": 3600},
        "environment": {
            "gravity": "point-mass",
            "atmosphere": {"model": "uniform", "density": DENSITY, "corotating": False},
        },
        "spacecraft": {
            "six": {
                "mass": MASS,
                "inertia": [0.06, 0.16, 0.13],
                "surface": {"model": "constant-cd", "cd": 2.0},
                "boxes": [{"size": SIDES}],
            }
        },
        "satellites": {
            "s": {
                "spacecraft": "six",
                "count": 2,
                "orbit": {"altitude": 500e3, "inclination": "97.4 deg"},
                "attitude_law": "prescribed",
            }
        },
        "formation": {"spacing": "10 km", "tolerance": 1e-3, "law": "relative-orbit"},
    }
)


def reachable(gap, time, steps=1500):
    """By a linear programme over the difference in drag: can (axis, along, ex, ey) be brought from `gap` to 0?"""
    times = (np.arange(steps) + 0.5) * time / steps
    rows = [np.ones(steps), -1.5 * N * (time - times), np.cos(N * times), np.sin(N * times)]
    effect = -2 / N * time / steps * (MOST - LEAST) * np.array(rows)
    free = np.array([gap[0], gap[1] - 1.5 * N * gap[0] * time, gap[2], gap[3]])
    return linprog(np.zeros(steps), A_eq=effect, b_eq=-free, bounds=(-1, 1)).success


def test_drag_is_that_of_a_box_as_it_truly_is():
    group = swarm.check(PAIR)["groups"]["s"]
    assert (group["least_drag_m_s2"], group["most_drag_m_s2"]) == pytest.approx((LEAST, MOST), rel=2e-3)
    assert group["lift_m_s2"] == 0
    believed = {
        "spacecraft.light": PAIR.spacecraft["six"].model_dump() | {"mass": 6},
        "satellites.s.nominal": "light",
    }
    assert swarm.check(PAIR, believed)["groups"]["s"] == pytest.approx(group)


@pytest.mark.parametrize("gap", [(0, 5000, 0, 0), (40, 5000, 0, 0), (-40, 5000, 0, 0), (0, 0, 90, -60)])
def test_the_least_time_is_that_of_a_linear_programme(gap):
    starts = [
        dict.fromkeys(("axis", "along", "ex", "ey"), 0),
        dict(zip(("axis", "along", "ex", "ey"), gap, strict=True)),
    ]
    slots = {"formation.nested_ellipses": 1e-3, "satellites.s.relative_elements": starts}
    (phase,) = swarm.check(PAIR, slots)["phases"]
    assert not reachable(gap, 0.98 * phase["least_time_s"])
    assert reachable(gap, 1.05 * phase["least_time_s"])


def test_the_papers_image_costs_what_was_derived_for_it():
    """66 km by the reachable set of its sail under J2, or 6.5 m/s for the farthest satellite."""
    found = swarm.check("sky-image")
    assert found["warnings"] == []
    assert found["phases"][0]["least_altitude_m"] == pytest.approx(66e3, rel=0.1)
    assert found["phases"][0]["least_delta_v_m_s"] == pytest.approx(6.5, rel=0.1)


CIRCLE = {"formation.projected_circle": 500, "formation.tolerance": 100, "environment.gravity": "j2"}
THRUSTER = {"spacecraft.six.devices.thruster": {"thrust": 0.01, "isp": 60, "propellant": "1 g"}}
HEAVY = {"spacecraft.lead": PAIR.spacecraft["six"].model_dump() | {"mass": 100}}
HEAVY["satellites.t"] = PAIR.satellites["s"].model_dump(exclude_unset=True) | {"spacecraft": "lead"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, None),
        ({"duration": "1 h"}, None),
        ({"duration": "1 d"}, "out of reach in 24 h: .*differential drag.*along track. Allow more time"),
        (CIRCLE, "out of reach .*lift.*across track"),
        (CIRCLE | {"satellites.s.formed": True, "duration": "1 h"}, "cannot be held: J2"),
        (CIRCLE | THRUSTER | {"spacecraft.six.devices.thruster.propellant": "1 kg"}, None),
        (CIRCLE | THRUSTER | {"formation.projected_circle": 5000}, "delta-v of at least"),
        (
            CIRCLE | THRUSTER | {"formation.law.means": "air"},
            "out of reach .*lift.*let the law fire the thruster",
        ),
        (
            THRUSTER | {"formation.law": "along-track", "duration": "1 d"},
            "differential drag.*let the law fire",
        ),
        (THRUSTER | {"formation.spacing": "300 km"}, None),
        (THRUSTER | {"formation.spacing": "1000 km", "formation.law.means": "thrust"}, "delta-v of at least"),
        (HEAVY, "most drag of satellites.t.* less than the least of satellites.s"),
        ({"formation.changes": [{"at": "29 d", "spacing": "50 km"}]}, "formation.changes.0 are out of reach"),
        ({"formation": {"law": "flocking"}, "links.range": 100}, "links.range"),
    ],
)
def test_slots_out_of_reach_are_warned_of(changes, message):
    warnings = swarm.check(PAIR, changes)["warnings"]
    assert re.search(message, " ".join(warnings)) if message else warnings == []


def test_the_command_prints_what_a_run_keeps_as_remarks(capsys):
    settings = {"duration": "5 min", "satellites.fleet.count": 3, "satellites.fleet.formed": False}
    settings["environment.atmosphere.scale"] = 1e-6
    command("benchmark", [f"{key}={value}" for key, value in settings.items()], as_json=True)
    warnings = json.loads(capsys.readouterr().out)["warnings"]
    with pytest.warns(UserWarning, match="out of reach"):
        assert warnings == swarm.run("benchmark", settings).summary["remarks"]
    command("benchmark", ["duration=5 min"], as_json=False)
    assert "There are no warnings" in capsys.readouterr().out


def test_a_change_from_a_line_needs_the_motion_across_track_that_the_line_left_free():
    circle = {"satellites.s.formed": True, "formation.changes": [{"at": "1 d", "projected_circle": 500}]}
    found = swarm.check(PAIR, circle)
    assert found["phases"][1]["least_time_across_s"] is None  # this box has no lift
    assert found["phases"][1]["least_delta_v_m_s"] == pytest.approx(N * math.hypot(500, 250 / 2), rel=0.02)
    assert any("the motion across track" in warning for warning in found["warnings"])
