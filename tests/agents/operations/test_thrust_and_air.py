"""`relative-orbit` with a thruster or duties, in small cases."""

import numpy as np
import pytest

import swarm
from environment.base.errors import InputError
from experiments.comparison import compare, least_delta_v, variants_of
from swarm.analysis.names import figure_names
from tests.agents.operations.crafts import AIR, ORBIT, RADIUS, SPEED, THRUSTER, scenario, with_every_part

MOTION = SPEED / RADIUS
THICK = AIR | {"density": 1e-11}
CRAFT = {"thruster": THRUSTER | {"thrust": 0.02, "thrust_error": 0.03, "direction_error": 0.01}}


def changing(change, law=None, group=None, devices=CRAFT, hours=36, **top):
    formation = {
        "spacing": 2000,
        "tolerance": 40,
        "law": {"model": "relative-orbit"} | (law or {}),
        "changes": [{"at": 1200} | change],
    }
    fleet = {"count": 3, "formed": True} | (group or {})
    return scenario(
        devices, fleet, air=THICK, steps=(10, 60), formation=formation, duration=hours * 3600, **top
    )


def test_the_least_delta_v_of_simple_changes():
    slots = np.array([[9e3, 0, 0, 0, 0], [0, 300, 400, np.nan, np.nan], [0, 0, 600, 0, 400]])
    assert least_delta_v(0 * slots, slots, 1e-3, 1e5) == pytest.approx((0.06 + 0.25 + 0.5, 0.06 + 0.25 + 0.3))


def test_thrust_is_near_the_least_and_the_air_spares_it_in_the_plane(tmp_path):
    rows = compare(variants_of(changing({"safety_ellipses": 100})), tmp_path / "runs", lambda _: None)
    air, thrust, both = (row for row in rows if row["phase"] == 2)
    assert air["time_to_form_s"] is None and air["delta_v_m_s"] == 0
    assert max(thrust["time_to_form_s"], both["time_to_form_s"]) < 27 * 3600
    assert thrust["least_delta_v_m_s"] == pytest.approx(200 * MOTION * 1.25**0.5)
    assert 0.95 < thrust["delta_v_m_s"] / thrust["least_delta_v_m_s"] < 1.4
    assert both["in_plane_delta_v_m_s"] < 0.25 * thrust["in_plane_delta_v_m_s"]
    assert thrust["altitude_lost_m"] < both["altitude_lost_m"]


def test_thrust_does_only_what_the_air_cannot_in_the_time_allowed():
    def flown(hours, means="auto"):
        summary = swarm.run(changing({"spacing": 8000}, {"within": hours * 3600, "means": means})).summary
        assert summary["formed_s"] < 1200 + 1.05 * hours * 3600
        return summary["delta_v_m_s"]

    assert flown(34) == 0 < flown(20) < 0.8 * flown(20, "thrust")


def test_the_air_takes_over_from_a_thruster_that_fails():
    fault = {"kind": "thruster", "satellites": [2], "start": 7200}
    case = changing({"spacing": 5000}, {"within": "8 h"}, faults=[fault])
    summary = swarm.run(case).summary
    assert summary["formed"] and summary["final_error_m"] < 20
    assert set(figure_names(case)) >= {name for name in summary if "delta_v" in name or "propellant" in name}


@pytest.mark.parametrize("means", ["air", "thrust"])
def test_it_forms_in_the_time_that_duties_leave(means):
    duty = {
        "point_at": "sun",
        "axis": [0, 1, 0],
        "forward": [1, 0, 0],
        "timetable": {"duration": 0.4 * ORBIT, "every": ORBIT},
    }
    case = changing(
        {"nested_ellipses": 200}, {"means": means, "within": "24 h"}, {"duties": [duty]}, hours=72
    )
    summary = swarm.run(case).summary
    assert summary["duty_share"] == pytest.approx(0.4, abs=0.02)
    assert summary["formed"] and summary["final_error_m"] < 40


def test_thrust_needs_a_thruster():
    with pytest.raises(InputError, match=r"formation.law.*no thruster"):
        swarm.Simulation(changing({"spacing": 100}, {"means": "thrust"}, devices={}))


def test_a_reset_repeats_a_flight_with_every_part():
    simulation, ends = swarm.Simulation(with_every_part()), []
    for seed in (None, 5, None):
        simulation.reset(seed)
        while not simulation.done:
            simulation.step()
        ends.append(simulation.states())
    assert np.array_equal(ends[0], ends[2]) and not np.array_equal(ends[0], ends[1])
    assert np.array_equal(ends[0], swarm.run(with_every_part()).states()[-1])


def test_the_manuals_study_of_duties(tmp_path):
    air = AIR | {"density": 2e-12, "temperature": 1000, "molar_mass": 0.016}
    shorter = swarm.load("working-line", {"duration": "2 d", "environment.atmosphere": air})
    spells = {"satellites.fleet.duties.1.timetable.duration": ["0 min", "76 min"]}
    idle, busy = swarm.sweep(shorter, spells, out=tmp_path / "duties", keep=False).to_pylist()
    assert idle["duty_share"] == 0 and busy["duty_share"] == pytest.approx(0.8, abs=0.03)
    assert idle["formed"] and not busy["formed"] and busy["lowest_charge"] < idle["lowest_charge"]


@pytest.mark.parametrize("duties", [[], [{"point_at": "sun", "axis": [0, 1, 0], "light": "eclipse"}]])
def test_thrust_alone_needs_no_air(duties):
    case = changing({"spacing": 8000}, {"means": "thrust", "within": "20 h"}, {"duties": duties}, hours=24)
    summary = swarm.run(case, {"environment.atmosphere": "none"}).summary
    assert summary["formed"] and summary["final_error_m"] < 40
    in_air = swarm.run(case, {"satellites.fleet.duties": []}).summary  # where all have the same drag
    assert summary["delta_v_m_s"] == pytest.approx(in_air["delta_v_m_s"], rel=0.15)
    with pytest.raises(InputError, match='its means is "thrust"'):
        swarm.run(case, {"environment.atmosphere": "none", "formation.law.means": "both"})
