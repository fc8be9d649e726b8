import numpy as np
import pytest

from swarm.testing import ClosedLoop


@pytest.fixture
def loop():
    return ClosedLoop("benchmark", {"satellites.fleet.count": 3})


def ages(loop, receiver):
    frames = loop.observe().neighbours[receiver]
    return {int(frame["number"]): loop.time - frame["time"] for frame in frames if frame["number"] >= 0}


def test_with_no_rule_it_flies_as_a_simulation_does(loop):
    loop.fly(300)
    with_bench = loop.states()
    loop.reset()
    loop._engine.host.intercept = None
    loop.fly(300)
    assert np.array_equal(loop.states(), with_bench)


def test_frames_are_dropped_and_delayed_on_one_link_and_heal(loop):
    loop.drop(sender=1, receiver=0)
    loop.delay("1.5 min", sender=2, receiver=0)
    loop.fly("5 min")
    assert (ages(loop, 0), ages(loop, 1)) == ({2: 120}, {0: 30, 2: 30})
    loop.heal()
    loop.step()
    assert ages(loop, 0) == {1: 30, 2: 30}


def test_a_forged_frame_is_believed_unless_it_leaps(loop):
    loop.forge(sender=1, receiver=0, slot=(5.0, 0.0))
    assert loop.observe().neighbours["slot"][0, 0, 0] == 5
    loop.tamper(lambda frame: frame.changed(position=frame.position + 5e3), sender=1)
    loop.fly(60)
    assert set(ages(loop, 0)) == {2}
