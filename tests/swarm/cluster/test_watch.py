"""On a scripted clock."""

import pytest

from comms.transport.wire import Message
from environment.base.errors import InputError, RunError
from swarm.cluster.watch import Lost, Watch


class Scene:
    def __init__(self):
        self.time, self.dead, self.unreachable = 0.0, None, ()
        self.watch = Watch(
            ["first", "second"],
            60.0,
            lambda: self.dead,
            lambda actor: actor not in self.unreachable,
            lambda: self.time,
        )

    def play(self, seconds, *doings):
        """Each actor is "flying", "waiting", "looping", "compiling" or "silent"."""
        for _ in range(2 * seconds):
            self.time += 0.5
            self.watch.attend(None)
            for actor, doing in enumerate(doings):
                note = {"waiting": doing == "waiting", "preparing": doing == "compiling"}
                if doing != "silent":
                    self.watch.attend(
                        Message("beat", int(self.time) if doing == "flying" else 0, actor, {}, note)
                    )

    def fail(self, actor, window, **note):
        self.watch.attend(Message("failed", window, actor, {}, note))


@pytest.mark.parametrize("doing", ["flying", "compiling"])
def test_slow_work_is_no_stall(doing):
    scene = Scene()
    scene.play(600, doing, "waiting")
    with pytest.raises(RunError, match="first has not finished a window for 60 s"):
        scene.play(62, "looping", "waiting")
    assert scene.time > 660


def test_even_compiling_has_an_end():
    with pytest.raises(RunError, match="first has not finished a window"):
        Scene().play(1300, "compiling", "waiting")


def test_a_stopped_process_is_a_stall_and_not_a_loss():
    scene = Scene()
    scene.play(1, "waiting", "waiting")
    with pytest.raises(RunError, match="second has given no sign of life") as raised:
        scene.play(62, "waiting", "silent")
    assert raised.type is RunError


def test_the_drivers_own_absence_is_held_against_nobody():
    scene = Scene()
    scene.time += 3600
    with pytest.raises(RunError, match="no sign of life"):
        scene.play(62, "silent", "silent")
    assert scene.time > 3655


def test_a_node_that_vanishes_is_lost_in_seconds():
    scene = Scene()
    scene.unreachable = (1,)
    with pytest.raises(Lost, match="second cannot be reached"):
        scene.play(4, "waiting", "silent")


def test_an_actor_that_ray_knows_dead_is_lost_at_once():
    scene = Scene()
    scene.dead = 0
    with pytest.raises(Lost, match="first died"):
        scene.play(1, "flying", "flying")


def test_a_message_that_a_broken_connection_swallowed_is_a_loss():
    with pytest.raises(Lost, match="did not arrive"):
        Scene().play(62, "waiting", "waiting")


def test_the_earliest_failure_is_raised_and_not_the_first_to_arrive():
    scene = Scene()
    scene.fail(0, 500, text="later")
    scene.play(10, "looping", "flying")
    scene.fail(1, 20, text="earlier", bad_input=True)
    with pytest.raises(InputError, match=r"^earlier$"):
        scene.play(1, "looping", "looping")


def test_a_failure_is_raised_once_the_others_wait():
    scene = Scene()
    scene.fail(1, 0, text="oops")
    with pytest.raises(RunError, match=r"^oops$"):
        scene.play(4, "waiting", "looping")
