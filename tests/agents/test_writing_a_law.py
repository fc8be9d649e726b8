"""What a user's law can read and record, and what becomes of its slips."""

from datetime import UTC, datetime

import numpy as np
import pytest
from scipy import stats

import swarm
from swarm.laws import date
from swarm.testing import Bench

SMALL = {"satellites.fleet.count": 3, "duration": "5 min"}
HEAD = "def step(sat, neighbours, memory, message, settings):\n    "
WATCHER = """\
from swarm.laws import mean_elements, orbital_frame, relative_elements, relative_state
TELEMETRY = {"draw": 0, "period": 0, "sunlit": 0, "sun": [0, 0, 0], "axis": 0, "up": 0, "gap": [0, 0]}
def step(sat, neighbours, memory, message, settings):
    memory.draw, memory.period, memory.sunlit, memory.sun[0] = sat.random(), sat.period, sat.sunlit, sat.sun[0]
    memory.axis, memory.up = mean_elements(sat).axis, orbital_frame(sat)[2][0]
    for other in neighbours:
        if other.number == sat.number + 1:
            memory.gap[0], memory.gap[1] = relative_state(sat, other)[0][0], relative_elements(sat, other).along
"""


@pytest.fixture
def fly(tmp_path):
    def fly(text, key="formation.law", **overrides):
        (tmp_path / "law.py").write_text(text)
        return swarm.run("benchmark", {**SMALL, key: str(tmp_path / "law.py"), **overrides})

    return fly


def test_a_law_reads_the_sky_and_its_neighbours_compiled_or_not(fly):
    results = fly(WATCHER, duration="92 min")
    recorded = {
        name: results.array("telemetry", name)[1:] for name in results.table("telemetry").column_names
    }
    assert np.all(recorded["period"] == 30)
    assert recorded["sun_0"] == pytest.approx(1, abs=1e-3)  # the March equinox
    assert recorded["sunlit"].mean() == pytest.approx(1 - np.arcsin(6378 / 6728) / np.pi, abs=0.015)
    assert recorded["axis"] == pytest.approx(6378137 + 350e3, abs=100)
    assert recorded["up"][0] == pytest.approx(1, abs=1e-3)
    for name in ("gap_0", "gap_1"):
        assert recorded[name][:, :2] == pytest.approx(400, abs=60)
    assert stats.kstest(recorded["draw"].ravel(), "uniform").pvalue > 0.01
    assert len(set(recorded["draw"].ravel())) == recorded["draw"].size
    assert not np.isin(fly(WATCHER, seed=2).array("telemetry", "draw")[1:], recorded["draw"]).any()
    compiled = fly("COMPILED = True\n" + WATCHER)
    for name, values in recorded.items():
        assert compiled.array("telemetry", name)[1:] == pytest.approx(values[:5], rel=1e-9)


def test_it_knows_the_date(tmp_path):
    (tmp_path / "law.py").write_text(WATCHER)
    bench = Bench("benchmark", {**SMALL, "formation.law": str(tmp_path / "law.py")})
    bench.sense(90)
    assert date(bench.sat) == datetime(2024, 3, 20, 0, 1, 30, tzinfo=UTC)


def test_it_can_amend_a_bundled_law(fly):
    quick = {"formation.law.response": "3 h"}
    bundled = swarm.run("benchmark", {**SMALL, **quick})
    wrapper = f'WRAPS = "along-track"\nMESSAGE = {{"mine": 0}}\nTELEMETRY = {{"heard": 0}}\n{HEAD}message.mine = 2\n'
    same = fly(wrapper + "    memory.heard = sum(other.mine for other in neighbours)", **quick)
    assert np.array_equal(same.states(), bundled.states())
    assert np.all(same.array("telemetry", "heard")[1:] == 4)
    assert fly(wrapper + "    sat.drag /= 2", **quick).array("control", "drag")[1] == pytest.approx(
        bundled.array("control", "drag")[1] / 2, rel=1e-3
    )
    with pytest.raises(swarm.InputError, match="Did you mean 'along-track'"):
        fly(wrapper.replace("along-track", "along-trak"))


def test_it_can_amend_an_attitude_law(fly):
    text = 'WRAPS = "quaternion-feedback"\nTELEMETRY = {"asked": 0}\ndef step(sat, actuators, memory, settings):\n'
    results = fly(
        text + "    memory.asked += abs(actuators.wheel_torque[2])", "satellites.fleet.attitude_law"
    )
    assert np.array_equal(results.states(), swarm.run("benchmark", SMALL).states())
    assert np.all(results.array("telemetry", "asked")[-1] > 0)


@pytest.mark.parametrize("cheat", ["sat.slot[0] = 900 * (sat.number - 1)", "sat.slot_number = 7"])
def test_a_law_cannot_move_the_slot_that_it_is_scored_against(fly, cheat):
    apart = {"satellites.fleet.formed": False, "satellites.fleet.spacing": "900 m"}
    assert not fly(HEAD + cheat, **apart).summary["formed"]


@pytest.mark.parametrize(
    ("slip", "remark"),
    [
        ("return 0.9", "returned a value"),
        ("sat.drag = 5", "out of range"),
        ("sat.pointing = (0, 0, 0, 3)", "out of range"),
        ("sat.rate *= 2", "changed an input"),
        ("import numpy as np; sat.drag = np.random.random()", "Use sat.random()"),
        ("import random", "Use sat.random()"),
    ],
)
def test_a_slip_is_named(fly, slip, remark):
    results = fly(HEAD + slip)
    (said,) = results.summary["remarks"]
    assert remark in said
    assert results.array("control", "drag").max() <= 1


def test_a_slip_is_named_in_a_simulation_too(tmp_path):
    (tmp_path / "law.py").write_text(HEAD + "return 0.9")
    with pytest.warns(UserWarning, match="returned a value"):
        swarm.Simulation("benchmark", {**SMALL, "formation.law": str(tmp_path / "law.py")}).step()


def test_a_slip_that_spoils_the_flight_ends_it(fly):
    with pytest.raises(swarm.RunError, match=r"satellite 0 at 0 s: .*law\.py: the law changed sat\.position"):
        fly(HEAD + "p = sat.position; p /= 7e6")
    text = "def step(sat, actuators, memory, settings):\n    actuators.wheel_torque[0] = float('nan')"
    with pytest.raises(swarm.RunError, match="commands are not finite"):
        fly(text, "satellites.fleet.attitude_law")


def test_a_field_that_is_not_there_is_explained(fly):
    with pytest.raises(swarm.RunError, match="only if the spacecraft has that device"):
        fly(HEAD + "sat.drag = sat.seen")
    with pytest.raises(swarm.RunError, match="Did you mean 'position'"):
        fly(HEAD + "sat.drag = sat.positon[0]")
    with pytest.raises(swarm.InputError, match="Ask for its items, 'sun_0' to 'sun_2'"):
        fly(WATCHER).array("telemetry", "sun")


def test_a_row_of_telemetry_is_from_the_last_call_before_its_time(fly):
    results = fly('TELEMETRY = {"called": -1}\n' + HEAD + "memory.called = sat.time")
    assert results.array("telemetry", "called")[:, 0].tolist() == [-1, *(results.times[1:] - 30)]
