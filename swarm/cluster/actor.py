"""The Ray actor: a process with an endpoint and a pulse, in which a host, the environment or a scribe runs.

Its imports are light, so that the driver hears from it long before the kernels have loaded.
"""

import os
import threading
import time
import traceback
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from comms.transport.endpoint import Contact, Endpoint
from environment.base.errors import InputError, RunError
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.parcel import unpack_scenario
from swarm.cluster.post import Post, Stopped

BEAT = 0.5
"""Seconds between an actor's signs of life."""


class Actor:
    """The driver calls `open` on all, then `meet` on all, and then `serve`, which lasts for the run."""

    def open(self, number: int, host: str, networked: bool) -> tuple[Contact, int, str]:
        """Open the actor's endpoint, and return its contact, its process id and its release."""
        self._endpoint = Endpoint(number, host, networked)
        return self._endpoint.contact, os.getpid(), version("aeroswarm")

    def meet(self, contacts: Mapping[int, Contact]) -> None:
        self._endpoint.meet(contacts)

    def serve(self, parcel: bytes, segment_every: int, layout: Layout) -> None:
        post, ended = Post(self._endpoint), threading.Event()
        threading.Thread(target=_beat, args=(post, ended), daemon=True).start()
        try:
            _take_turns_to_compile(post)
            from swarm.cluster.roles import play

            with unpack_scenario(parcel) as scenario:
                play(scenario, segment_every, layout, post)
        except Stopped:
            ended.set()
        except (InputError, RunError) as error:
            post.send(DRIVER, "failed", post.window, text=str(error), bad_input=isinstance(error, InputError))
        except MemoryError:
            text = (
                f"{layout.name(post.number)} ran out of memory. Use more nodes, or fewer satellites or links."
            )
            post.send(DRIVER, "failed", post.window, text=text)
        except BaseException:
            text = f"{layout.name(post.number)} failed:\n{traceback.format_exc()}"
            post.send(DRIVER, "failed", post.window, text=text)


class HostActor(Actor):
    """A host runs under this name in `ps` and in Ray's dashboard."""


class EnvironmentActor(Actor):
    """The environment runs under this name in `ps` and in Ray's dashboard."""


class ScribeActor(Actor):
    """A scribe runs under this name in `ps` and in Ray's dashboard."""


def _beat(post: Post, ended: threading.Event) -> None:
    while not ended.is_set():
        post.send(DRIVER, "beat", post.window, waiting=post.mailbox.waiting, preparing=post.preparing > 0)
        time.sleep(BEAT)


def _take_turns_to_compile(post: Post) -> None:
    """One actor for each core compiles at a time, so that the rest of a crowded node find it in the cache."""
    import ray
    from filelock import FileLock
    from numba.core import event

    run, core = ray.get_runtime_context(), post.number % (os.cpu_count() or 1)
    turn = FileLock(Path(run.get_temp_dir(), run.get_session_name(), f"turn-{run.get_job_id()}-{core}.lock"))

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            post.preparing += 1
            turn.acquire()

        def on_end(self, _: Any) -> None:
            turn.release()
            post.preparing -= 1

    event.register("numba:compiler_lock", Listener())
