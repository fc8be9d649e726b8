"""The Ray engine, as the driver sees it. Ray places, starts and watches the workers, and ZeroMQ carries the run."""

import secrets
import shutil
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import ray
from ray.actor import ActorHandle
from ray.exceptions import RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from agents.ground import Station
from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from comms.transport.wire import Message
from environment.base.errors import RunError
from environment.compute.joining import joined
from swarm.cluster.actor import EnvironmentActor, Greeting, HostActor
from swarm.cluster.delivery import delivered
from swarm.cluster.layout import DRIVER, Layout, Node
from swarm.cluster.parcel import pack_scenario
from swarm.cluster.post import Usage
from swarm.cluster.watch import Lost, Watch
from swarm.output.datasets import DRAFTS
from swarm.setup.clock import is_due
from swarm.setup.mission import Mission
from swarm.simulation.engine import Ending, Stopwatch, Written
from swarm.simulation.samples import Readout
from swarm.simulation.state import Checkpoint, Pieces, State, gathered, share, under

# These limits are chosen to be generous on a crowded node.
_START_TIME = 90.0  # s for Ray to start a node's workers
_START_TIME_EACH = 5.0  # s more for each of them
_PARTING_TIME = 1.0  # s for workers to remove their copies of the inputs


class RayEngine:
    """One set of actors, which lives for a `with` block. It raises `Lost` when one of them is gone."""

    def __init__(
        self,
        mission: Mission,
        station: Station | None,
        layout: Layout,
        places: Sequence[Node],
        patience: float,
        folder: Path | None,
    ) -> None:
        """`places` has each worker's node, and `patience` is the seconds for which an actor may stall.

        Scribes on this node write their drafts in the run's `folder`. With None they send them, as others do.
        """
        self._mission, self._station, self._layout = mission, station, layout
        self._places, self._patience = places, patience
        self._drafts = (
            folder.resolve() / f"{DRAFTS}{secrets.token_hex(8)}" if folder and layout.scribes else None
        )
        self._workers: list[ActorHandle] = []
        self._serving: list[ray.ObjectRef] = []
        self._cpu: dict[int, float] = {}  # of each worker that is flying, as far as the stopwatch has it
        self._stopwatch = Stopwatch()
        self.actors: list[dict[str, str | int]] = []
        """Each actor's role, node, process and received bytes, for the summary."""

    def __enter__(self) -> Self:
        own_address = self._address = ray.util.get_node_ip_address()
        networked = any(node.address != own_address for node in self._places)
        self._endpoint = Endpoint(DRIVER, own_address, networked)
        try:
            self._start_workers()
            self._introduce(networked)
            self._await_readiness()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            for actor in self._layout.actors if self._serving else ():
                self._endpoint.send(actor, "stop", 0)
            ray.wait(self._serving, num_returns=len(self._serving), timeout=_PARTING_TIME)
        finally:
            for handle in self._workers:
                ray.kill(handle)
            self._endpoint.close()
            if self._drafts:
                shutil.rmtree(self._drafts, ignore_errors=True)

    def flights(
        self, start: Checkpoint | None, wants_state: Callable[[], bool], stopwatch: Stopwatch
    ) -> Iterator[tuple[Readout | Written, Pieces | None]]:
        """Keep orders for segments to come with the workers, so that they need not wait for the driver or a scribe."""
        self._stopwatch, layout = stopwatch, self._layout
        segments = range(start.segment if start else 0, self._mission.clock.segments)
        if self._drafts:
            self._drafts.mkdir()
        for actor in layout.actors:
            is_near = self._places[layout.worker_of(actor)].address == self._address
            drafts = str(self._drafts) if self._drafts and is_near else None
            saved = self._share(start.state, actor) if start else {}
            self._endpoint.send(actor, "start", 0, saved, segment=segments.start, drafts=drafts)
        del start, saved
        ahead = max(layout.scribes, 1)
        is_saved = {segment: self._order(segment, wants_state()) for segment in segments[:ahead]}
        for segment in segments:
            if segment + ahead in segments:
                is_saved[segment + ahead] = self._order(segment + ahead, wants_state())
            self._serve_contacts(segment)
            yield self._take_report(segment), self._take_state(segment) if is_saved.pop(segment) else None

    def _start_workers(self) -> None:
        unreserved: Any = ray.remote(num_cpus=0)  # Hosts may then outnumber the cores.
        host, environment = unreserved(HostActor), unreserved(EnvironmentActor)
        for worker, node in enumerate(self._places):
            kind = host if worker < self._layout.hosts else environment
            there = NodeAffinitySchedulingStrategy(node.identity, soft=False)
            self._workers.append(kind.options(scheduling_strategy=there).remote())

    def _introduce(self, networked: bool) -> None:
        """Have every actor open its endpoint, and tell each how to reach the others."""
        layout = self._layout
        greetings: list[Greeting] = self._results(
            [
                handle.open.remote(layout.actors_in(worker), self._places[worker].address, networked)
                for worker, handle in enumerate(self._workers)
            ]
        )
        self._contacts = {DRIVER: self._endpoint.contact}
        for node, greeting in zip(self._places, greetings, strict=True):
            if greeting.release != version("aeroswarm"):
                raise RunError(
                    f"{node.address} has aeroswarm {greeting.release}, and this machine {version('aeroswarm')}. "
                    "Install the same release on every node."
                )
            self._contacts |= greeting.contacts
        for actor in layout.actors:
            worker = layout.worker_of(actor)
            address, process = self._places[worker].address, greetings[worker].process
            self.actors.append({"role": layout.name(actor), "node": address, "pid": process})
        self._endpoint.meet(self._contacts)
        self._results([handle.meet.remote(self._contacts) for handle in self._workers])

    def _await_readiness(self) -> None:
        """Send the scenario, and watch the actors while they build their parts of the mission."""
        parcel, clock = ray.put(pack_scenario(self._mission.nominal)), self._mission.clock
        self._serving = [
            handle.serve.remote(parcel, clock.segment_every, self._layout) for handle in self._workers
        ]
        names = [f"{actor['role']} on {actor['node']}, process {actor['pid']}," for actor in self.actors]
        self._watch = Watch(
            names, self._patience, self._dead_worker, lambda actor: self._contacts[actor].answers()
        )
        self._mailbox = Mailbox(self._endpoint, self._attend)
        for actor in self._layout.actors:
            self._mailbox.take("ready", 0, actor)

    def _results(self, calls: list[ray.ObjectRef]) -> list[Any]:
        """Return the results of one call to each worker, made before they have beats that could be watched."""
        limit = _START_TIME + _START_TIME_EACH * max(Counter(self._places).values())
        deadline, results = time.monotonic() + max(limit, self._patience), []
        for worker, call in enumerate(calls):
            name = f"{self._layout.name(worker)} on {self._places[worker].address}"
            try:
                results.append(ray.get(call, timeout=max(deadline - time.monotonic(), 1.0)))
            except TimeoutError:
                raise RunError(
                    f"Ray did not start {name} in time. Check that node, or raise --patience."
                ) from None
            except RayError as error:
                if isinstance(error, RayTaskError) and isinstance(error.cause, RunError):
                    raise RunError(str(error.cause)) from None
                if isinstance(error, RayTaskError) or getattr(error, "actor_init_failed", False):
                    raise RunError(
                        f"{name} cannot start: {str(error).strip().splitlines()[-1].rstrip('.')}. "
                        "Install aeroswarm in the Python that runs Ray on every node."
                    ) from None
                raise Lost(f"{name} died as it started") from None
        return results

    def _dead_worker(self) -> int | None:
        ended, _ = ray.wait(self._serving, num_returns=len(self._serving), timeout=0)
        for call in ended:
            with suppress(RayError):
                ray.get(call)  # A worker that returns has failed, and says why over ZeroMQ.
                continue
            return self._serving.index(call)
        return None

    def _attend(self, message: Message | None) -> bool:
        if message and message.kind == "flying":
            self._cpu[message.sender] = Usage(*message.note["usage"]).cpu
            if len(self._cpu) == len(self._workers):
                self._stopwatch.window_flown(self._mission.clock.time(message.step))
            return True
        return self._watch.attend(message)

    def _share(self, state: State, actor: int) -> State:
        """Return what an actor needs of a checkpoint."""
        layout = self._layout
        if actor not in layout.workers:
            return under("recorder", state)
        if actor == layout.hosts:
            return {"orbits": state["orbits"]}
        first, last = layout.block(actor)
        orbits = {} if layout.has_environment_actor else {"orbits": state["orbits"][first:last]}
        return share(self._mission, state, first, last) | orbits

    def _order(self, segment: int, wants_state: bool) -> bool:
        """Tell the workers to fly a segment, and return `wants_state`."""
        for worker in self._layout.workers:
            self._endpoint.send(worker, "fly", segment, wants_state=wants_state)
        return wants_state

    def _serve_contacts(self, segment: int) -> None:
        if not self._station:
            return
        clock, hosts = self._mission.clock, range(self._layout.hosts)
        for window in clock.windows_of(segment):
            if is_due(window, clock.contact_every):
                tracking = [self._mailbox.take("tracking", window, host).arrays["tracking"] for host in hosts]
                uploads, arrived = self._station.contact(clock.time(window), joined(tracking, axis=1))
                for host in hosts:
                    rows = slice(*self._layout.block(host))
                    self._endpoint.send(
                        host, "uploads", window, {"uploads": uploads[rows], "arrived": arrived[rows]}
                    )

    def _take_report(self, segment: int) -> Readout | Written:
        layout = self._layout
        if layout.scribes:
            message = self._mailbox.take("written", segment, layout.scribe_of(segment))
            self._account_for([Usage(*usage) for usage in message.note["usages"]])
            parts = delivered(message, self._endpoint, self._mailbox)
            return Written(parts, under("carried", message.arrays), Ending(*message.note["ending"]))
        messages = [self._mailbox.take("readout", segment, worker) for worker in layout.workers]
        self._account_for([Usage(*message.note["usage"]) for message in messages])
        return Readout.merged([Readout(**message.arrays) for message in messages[: layout.hosts]])

    def _take_state(self, segment: int) -> Pieces:
        return gathered(self._mailbox.take("state", segment, each).arrays for each in self._layout.workers)

    def _account_for(self, usages: list[Usage]) -> None:
        for actor, cpu, received in usages:
            self.actors[actor]["received_bytes"] = received
            worker = self._layout.worker_of(actor)
            if worker in self._cpu and cpu > self._cpu[worker]:
                self._stopwatch.worker_cpu += cpu - self._cpu[worker]
                self._cpu[worker] = cpu
