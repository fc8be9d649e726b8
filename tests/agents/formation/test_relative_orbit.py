import numpy as np
import pyarrow.parquet as pq
import pytest

import swarm
from agents.guidance.sunlight import _box_push, fit_light_areas
from environment.aerodynamics import light_loads
from environment.base.errors import InputError
from experiments.report.run import write_run_report

QUICK = {
    "steps": {"attitude": 60, "window": 60, "output": 120},
    "environment": {
        "gravity": "j2",
        "atmosphere": {
            "model": "exponential",
            "density": 2e-12,
            "altitude": "450 km",
            "scale_height": "55 km",
            "temperature": 1000,
            "molar_mass": "16 g/mol",
        },
    },
    "satellites.fleet.attitude_law": "prescribed",
}


def sails(formation, hours, **group):
    keys = {f"satellites.fleet.{key}": value for key, value in ({"release": None} | group).items()}
    table = {"law": "relative-orbit", "tolerance": 20, "dwell": 5400} | formation
    return swarm.load(
        "sky-writing", QUICK | {"duration": hours * 3600, "formation": table, "observer": None} | keys
    )


def test_text_forms_safely_from_an_aimed_release_and_the_report_shows_it(tmp_path):
    results = swarm.run(
        "sky-writing",
        QUICK | {"formation.text": "L", "duration": "24 h", "observer.magnitude": -5},
        out=tmp_path / "run",
    )
    assert results.summary["settled_s"] < 16 * 3600
    assert results.summary["closest_m"] > 5.7 and results.summary["altitude_lost_m"] < 5000
    # The true positions, by the formula of the manual and none of the scoring's code.
    slots = pq.read_table(tmp_path / "run" / "slots.parquet").to_pydict()
    along, ex, ey, ix, iy = (np.array(slots[f"{name}_m"]) for name in ("along", "ex", "ey", "ix", "iy"))
    position, velocity = np.split(results.states()[-1].mean(axis=0), 2)
    normal = np.cross(position, velocity) / np.linalg.norm(np.cross(position, velocity))
    node = np.cross([0, 0, 1], normal)
    u = np.arctan2(position @ np.cross(normal, node), position @ node)
    c, s = np.cos(u), np.sin(u)
    wanted = np.column_stack([along + 2 * (ex * s - ey * c), ix * s - iy * c, -ex * c - ey * s])
    assert np.linalg.norm(results.relative_states()[-1, :, :3] - wanted, axis=1).max() < 25
    assert "It reads the right way round" in write_run_report(results).read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:The slots of")
def test_each_phase_is_scored_and_the_keeper_can_die(tmp_path):
    (tmp_path / "slots.csv").write_text("along_m,ey_m\n0,0\n500,100\n1000,0\n1500,-100\n")
    changes = [{"at": "2 h", "slots": str(tmp_path / "slots.csv")}, {"at": "15 h", "spacing": "5 km"}]
    scenario = sails({"spacing": "1 km", "changes": changes}, 16, count=4, formed=True)
    fault = {"kind": "dead", "satellites": [0], "start": "3 h"}
    results = swarm.run(scenario, {"faults": [fault], "links.neighbours": 2})
    summary = results.summary
    assert summary["phase_1_formed_s"] == 0 and 3 * 3600 < summary["phase_2_settled_s"] < 13 * 3600
    assert summary["phase_3_formed"] is False and summary["formed"] is False
    assert [line[:7] for line in summary["verdict"][:3]] == ["Phase 1", "Phase 2", "Phase 3"]
    assert list(results.array("telemetry", "keeper")[-1, 1:]) == [1, 1, 1]
    slots = pq.read_table(results.folder / "slots.parquet").to_pydict()
    assert slots["along_m"][4:8] == [-750, -250, 250, 750] and slots["ex_m"][4:8] == [None] * 4


@pytest.mark.parametrize("inclination", [0, 60])
def test_the_breathing_of_an_eccentric_orbit_is_no_error(inclination):
    orbit = {"altitude": "450 km", "inclination": f"{inclination} deg", "eccentricity": 0.005}
    results = swarm.run(sails({"spacing": "10 km"}, 4, count=3, formed=True, orbit=orbit))
    assert np.ptp(results.relative_states()[:, 2, 0]) > 90
    assert results.summary["formed_s"] == 0 and results.summary["settled_s"] == 0


def test_two_that_must_pass_each_other_keep_clear():
    def closest(keep_out):
        starts = [{"along": 60}, {"along": -60}]
        law = {"model": "relative-orbit", "keep_out": keep_out}
        summary = swarm.run(sails({"spacing": 120, "law": law}, 12, relative_elements=starts)).summary
        assert summary["formed"]
        return summary["closest_m"]

    assert closest(0) < 10 and closest(30) > 15


def test_it_learns_the_density_that_it_was_not_told():
    believed = QUICK["environment"]["atmosphere"] | {"density": 0.8e-12}
    results = swarm.run(sails({"spacing": "2 km"}, 12, count=3, spacing=200, onboard_atmosphere=believed))
    assert results.array("telemetry", "density_ratio")[-1] == pytest.approx(2.5, rel=0.15)


def test_relative_states_are_the_start():
    states = [[0, 0, 0, 0, 0, 0], [100, -20, 30, 0.01, 0.02, -0.03]]
    results = swarm.run(sails({"spacing": 100}, 1 / 30, relative_states=states))
    assert results.relative_states(0)[0] == pytest.approx(np.array(states), abs=1e-3)


def test_the_onboard_model_of_sunlight_is_exact_for_a_sail():
    sail, sun = swarm.load("sky-writing").spacecraft["sail"], np.array([0.36, -0.8, 0.48])
    true = light_loads(sail.shape(), 4.54e-6 * sun[None])[0][0] / sail.mass
    assert _box_push(sun, fit_light_areas(sail), (0.9, 0.0)) == pytest.approx(true, rel=1e-6)


@pytest.mark.parametrize(
    ("formation", "group", "message"),
    [
        ({"spacing": 1, "changes": [{"at": 9, "spacing": 2}, {"at": 5}]}, {}, "changes.1: it is not later"),
        ({"text": "I", "changes": [{"at": 9, "text": "A"}]}, {}, "changes.0: the image has 21 slots for 13"),
        ({"safety_ellipses": 300, "law": "mean-element"}, {}, "Set law to 'relative-orbit'"),
        ({"spacing": 1, "law": "along-track", "precess": True}, {}, "only slots of relative elements"),
        ({"spacing": 1}, {"count": 2, "release": {"interval": 4, "aimed": True}}, "no ix or iy to aim for"),
        ({"spacing": 1}, {"count": 3, "relative_elements": [{}, {"ex": 5}]}, "2 relative starts for 3"),
        ({"slots": "along_m,ez_m\n0,1\n5,2\n"}, {}, "'ez_m' is not a relative element"),
    ],
)
def test_bad_input_is_refused(formation, group, message, tmp_path):
    if "slots" in formation:
        (tmp_path / "slots.csv").write_text(formation["slots"])
        formation = {"slots": str(tmp_path / "slots.csv")}
    with pytest.raises(InputError, match=message):
        swarm.run(sails(formation, 1, **group))
