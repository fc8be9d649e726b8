import numpy as np
import pytest

import swarm

SMALL = {"satellites.fleet.count": 3, "duration": "5 min"}
LAW = """\
SETTINGS = {"level": 0.25, "ramp": (100, "s")}
MEMORY = {"calls": 0}
MESSAGE = {"drag": 0}

def step(sat, neighbours, memory, message, settings):
    memory.calls += 1
    heard = 0.0
    for other in neighbours:
        heard += other.drag
    sat.drag = message.drag = settings.level + 0.1 * heard + memory.calls / settings.ramp
"""


def written(tmp_path, text, name="law.py"):
    (tmp_path / name).write_text(text)
    return str(tmp_path / name)


def test_a_law_has_settings_memory_and_a_message_compiled_or_not(tmp_path):
    expected = [0.5 + 1 / 60]
    for call in range(2, 11):
        expected.append(0.5 + 0.2 * expected[-1] + call / 60)
    for text in (LAW, "COMPILED = True\n" + LAW):
        law = {"model": written(tmp_path, text), "level": 0.5, "ramp": "1 min"}
        drag = swarm.run("benchmark", {**SMALL, "formation.law": law}).array("control", "drag")
        assert drag[1:, 0] == pytest.approx(expected[1::2], rel=1e-6)


@pytest.mark.parametrize("prefix", ["COMPILED = False\n", "COMPILED = True\n"])
def test_an_exception_names_the_satellite_the_time_and_the_line(tmp_path, prefix):
    text = prefix + LAW + "    if sat.number == 2 and sat.time >= 90:\n        raise ValueError('too late')\n"
    with pytest.raises(
        swarm.RunError, match=r"satellite 2 at 90 s: .*law\.py, line 13: ValueError: too late"
    ):
        swarm.run("benchmark", {**SMALL, "formation.law": written(tmp_path, text)})


def test_orders_that_are_not_finite_end_the_run(tmp_path):
    with pytest.raises(swarm.RunError, match="satellite 0 at 0 s: the formation law's orders are not finite"):
        swarm.run(
            "benchmark", {**SMALL, "formation.law": written(tmp_path, LAW + "    sat.drag = float('nan')\n")}
        )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("def step(sat:\n", r"law\.py, line 1"),
        ("import nothing_of_the_kind\n", r"law\.py, line 1: ModuleNotFoundError"),
        ("def step(sat): pass\n", r"must define `def step\(sat, neighbours"),
        (LAW.replace('{"drag": 0}', '{"time": 0}'), "every packet already has 'time'"),
        (LAW.replace("0.25", "'high'"), "must be a number"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, expected):
    with pytest.raises(swarm.InputError, match=expected):
        swarm.load("benchmark", {"formation.law": written(tmp_path, text)})


def test_an_attitude_law_drives_the_wheels_within_their_limits(tmp_path):
    law = written(
        tmp_path, "def step(sat, actuators, memory, settings):\n    actuators.wheel_torque[1] = 1.0\n"
    )
    steps = {"steps.window": 1, "steps.output": 1, "steps.attitude": 0.1, "duration": 20}
    results = swarm.run("benchmark", {**SMALL, **steps, "satellites.fleet.attitude_law": law})
    rates = results.array("states", "wy_rad_s")[:, 0]
    assert rates - rates[0] == pytest.approx(np.minimum(0.01 * results.times, 0.1) / 0.36, abs=1e-4)
    assert "saturation" in results.table("events")["kind"].to_pylist()


def test_a_channel_from_a_file(tmp_path):
    channel = written(tmp_path, "def error_rate(pairs):\n    return pairs.distance > 600\n")
    summary = swarm.run("benchmark", {**SMALL, "links.channel": channel}).summary
    assert 3 * summary["dropped_channel"] == summary["frames_sent"]
