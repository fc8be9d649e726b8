"""A Ray worker of a run: a process in which a host or the environment actor runs, and perhaps a scribe.

Its imports are light, so that the driver hears from it long before the kernels have loaded.
"""

import os
import threading
import time
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from comms.transport.endpoint import Contact, Endpoint
from swarm.cluster.layout import DRIVER, Layout
from swarm.cluster.parcel import unpack_scenario
from swarm.cluster.post import Post

BEAT = 1.0
"""The seconds between an actor's signs of life, each of which wakes the driver."""


class Greeting(NamedTuple):
    """What a worker tells the driver once its endpoints are open."""

    contacts: dict[int, Contact]  # of its actors, by their numbers
    process: int
    release: str


class Worker:
    """The driver calls `open` on all workers, then `meet` on all, and then `serve`, which lasts for the run."""

    def open(self, actors: list[int], address: str, networked: bool) -> Greeting:
        """Open an endpoint for each of these actors, on the node with this address."""
        self._endpoints = [Endpoint(actor, address, networked) for actor in actors]
        contacts = {endpoint.number: endpoint.contact for endpoint in self._endpoints}
        return Greeting(contacts, os.getpid(), version("aeroswarm"))

    def meet(self, contacts: Mapping[int, Contact]) -> None:
        """Learn how to reach the driver and every actor."""
        for endpoint in self._endpoints:
            endpoint.meet(contacts)

    def serve(self, parcel: bytes, segment_every: int, layout: Layout) -> None:
        """Play this worker's roles until the driver says stop, or until one fails and has told the driver why."""
        posts = [Post(endpoint, layout.name(endpoint.number)) for endpoint in self._endpoints]
        for post in posts[1:]:
            post.mailbox.waiting = True  # A scribe waits for its host to build the mission.
        threading.Thread(target=_beat, args=(posts,), daemon=True).start()
        with posts[0].reporting_failure():
            _take_turns_to_compile(posts[0])
            from swarm.cluster.roles import play

            with unpack_scenario(parcel) as scenario:
                play(scenario, segment_every, layout, *posts)


class HostActor(Worker):
    """A host runs under this name in `ps` and in Ray's dashboard."""


class EnvironmentActor(Worker):
    """The environment runs under this name in `ps` and in Ray's dashboard."""


def _beat(posts: list[Post]) -> None:
    while not posts[0].is_stopped:
        for post in posts:
            post.send(DRIVER, "beat", post.window, waiting=post.mailbox.waiting, preparing=post.preparing > 0)
        time.sleep(BEAT)


def _take_turns_to_compile(post: Post) -> None:
    """Let one worker for each core compile at a time, so that the rest of a crowded node find it in the cache."""
    import ray
    from filelock import FileLock
    from numba.core import event

    run, core = ray.get_runtime_context(), post.number % (os.cpu_count() or 1)
    turn = FileLock(Path(run.get_temp_dir(), run.get_session_name(), f"turn-{run.get_job_id()}-{core}.lock"))

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            post.preparing += 1
            turn.acquire()

        def on_end(self, _: event.Event) -> None:
            turn.release()
            post.preparing -= 1

    event.register("numba:compiler_lock", Listener())
