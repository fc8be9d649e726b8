"""One satellite alone, with scripted sensors and frames."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from environment.constants import J2
from environment.elements import mean_elements
from environment.motion import coast
from swarm.testing import Bench

PAIR = {"satellites.fleet.count": 2, "satellites.fleet.scatter": 0}


def later(state, time):
    for _ in range(round(abs(time) / 10)):
        state = coast(*state, (0.0, 0.0, 0.0), J2, math.copysign(10, time))
    return tuple(np.array(part) for part in state)


def frame_from(bench, state, **values):
    return bench.frame(1, *state, mean=mean_elements(*state, J2), **values)


@pytest.mark.parametrize(("gap", "drag"), [(400, 0.4), (4e4, 1.0), (-4e4, 0.0)])
def test_a_satellite_that_lags_takes_more_drag(gap, drag):
    bench = Bench("benchmark", PAIR)
    position, velocity = bench.start_of(0)
    other = coast(position, velocity, (0.0, 0.0, 0.0), J2, gap / np.linalg.norm(velocity))
    assert bench.decide([frame_from(bench, other)]).drag == pytest.approx(drag, abs=0.02)


def test_its_frame_tells_its_own_state():
    bench = Bench("benchmark", PAIR, number=1)
    frame = bench.decide().frame
    assert (frame.number, frame.time, frame.slot[0]) == (1, 0, 200)
    assert np.array_equal(frame.position, bench.start_of(1)[0])


def test_wheel_torque_opposes_an_error_and_keeps_to_the_limit():
    bench = Bench("benchmark", PAIR)
    target = Rotation.from_quat(bench.sat.target)
    rate = target.inv().apply(bench.sat.target_rate.copy())
    for angle, spin, torque in ((1e-3, 0, -0.3 * 2.5 / 4 / 4 * 1e-3), (2.0, 0.02, -0.01)):
        attitude = Rotation.from_quat(bench.sat.target) * Rotation.from_rotvec([angle, 0, 0])
        assert bench.control(attitude.as_quat(), rate + np.array([spin, 0, 0])).wheel_torque[
            0
        ] == pytest.approx(torque, rel=0.01)


def test_the_coils_drain_the_wheels():
    bench, field, stored = Bench("sky-image"), np.array([0, 3e-5, 0]), np.array([0.03, 0.01, 0])
    dipole = bench.control(bench.sat.target.copy(), field=field, wheel_momentum=stored).dipole
    assert np.cross(dipole, field) == pytest.approx([-0.03 / 300, 0, 0])


def test_through_a_dropout_it_coasts():
    bench = Bench("benchmark", PAIR)
    bench.sense(10)
    assert bench.sat.position == pytest.approx(later(bench.start_of(0), 10)[0], abs=1e-6)


class TestNeighbourTable:
    @pytest.fixture
    def watch(self, tmp_path):
        law = tmp_path / "watch.py"
        law.write_text(
            'MEMORY = {"heard": 0, "position": [0, 0, 0]}\n'
            "def step(sat, neighbours, memory, message, settings):\n"
            "    memory.heard = len(neighbours)\n"
            "    for other in neighbours:\n"
            "        memory.position = other.position\n"
        )
        bench = Bench("benchmark", {**PAIR, "formation.law": str(law)})

        def at(time, *reports):
            bench.sense(time, *later(bench.start_of(0), time))
            states = [(later(bench.start_of(1), sent), sent, lie) for sent, lie in reports]
            bench.decide([bench.frame(1, state[0] + lie, state[1], time=sent) for state, sent, lie in states])
            return bench.memory.heard, np.linalg.norm(
                bench.memory.position - later(bench.start_of(1), time)[0]
            )

        return at

    def test_a_stale_state_is_carried_forward_and_then_forgotten(self, watch):
        assert watch(120, (30, 0)) == (1, pytest.approx(0, abs=0.5))
        assert watch(330) == (1, pytest.approx(0, abs=3))
        assert watch(360)[0] == 0

    def test_an_old_frame_that_arrives_late_is_ignored(self, watch):
        assert watch(90, (60, 0), (30, 5e3)) == (1, pytest.approx(0, abs=0.1))

    def test_a_satellite_that_leaps_is_set_aside_until_it_leaps_back(self, watch):
        lie = np.array([0, 0, 2e3])
        heard = [watch(time + 30, (time, lie * (0 < time < 90)))[0] for time in range(0, 150, 30)]
        assert heard == [1, 0, 0, 1, 1]
