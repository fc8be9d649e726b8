"""The Ray engine, as the driver sees it. Ray places, starts and watches the actors; ZeroMQ carries the run."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib.metadata import version
from typing import Any, Self

import ray
from ray.exceptions import RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from agents.ground import Station
from comms.transport.endpoint import Endpoint
from comms.transport.mailbox import Mailbox
from comms.transport.wire import Message
from environment.base.errors import RunError
from environment.compute.joining import joined
from swarm.cluster.actor import EnvironmentActor, HostActor, ScribeActor
from swarm.cluster.layout import DRIVER, Layout, Node
from swarm.cluster.parcel import pack_scenario
from swarm.cluster.watch import Lost, Watch
from swarm.setup.clock import is_due
from swarm.setup.mission import Mission
from swarm.simulation.engine import Ending, Stopwatch, Written
from swarm.simulation.samples import Readout
from swarm.simulation.state import Checkpoint, State, merged, share, under

_START_TIME, _START_TIME_EACH = 90.0, 5.0  # s for Ray to start a node's actors, and more for each of them
_PARTING_TIME = 1.0  # s for actors to remove their copies of the inputs


class RayEngine:
    """One set of actors, which lives for a `with` block. Raises `Lost` when one of them is gone."""

    def __init__(
        self,
        mission: Mission,
        station: Station | None,
        layout: Layout,
        places: Sequence[Node],
        patience: float,
    ) -> None:
        self._mission, self._station, self._layout = mission, station, layout
        self._places, self._patience = places, patience
        self._names = [f"{layout.name(actor)} on {node.address}" for actor, node in enumerate(places)]
        self._actors: list[Any] = []
        self._serving: list[Any] = []
        self._flying: set[int] = set()
        self._stopwatch = Stopwatch()
        self.processes: list[dict[str, Any]] = []
        """Each actor's role, node and process, for the summary."""

    def __enter__(self) -> Self:
        own_address = ray.util.get_node_ip_address()
        networked = any(node.address != own_address for node in self._places)
        self._endpoint = Endpoint(DRIVER, own_address, networked)
        try:
            self._launch(networked)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            for actor in range(len(self._serving)):
                self._endpoint.send(actor, "stop", 0)
            ray.wait(self._serving, num_returns=len(self._serving), timeout=_PARTING_TIME)
        finally:
            for handle in self._actors:
                ray.kill(handle)
            self._endpoint.close()

    def flights(
        self, start: Checkpoint | None, wants_state: Callable[[], bool], stopwatch: Stopwatch
    ) -> Iterator[tuple[Readout | Written, State | None]]:
        """The actors always hold orders for segments to come, so they never wait for the driver or a scribe."""
        self._stopwatch, layout, ahead = stopwatch, self._layout, max(self._layout.scribes, 1)
        cpu = dict.fromkeys(layout.actors, 0.0)
        segments = range(start.segment if start else 0, self._mission.clock.segments)
        for actor in layout.actors:
            saved = self._share(start.state, actor) if start else {}
            self._endpoint.send(actor, "start", 0, saved, segment=segments.start)
        del start, saved
        for segment in segments[:ahead]:
            self._order(segment, wants_state())
        for segment in segments:
            if segment + ahead in segments:
                self._order(segment + ahead, wants_state())
            self._serve_contacts(segment)
            reporters = [*layout.fliers, *([layout.scribe_of(segment)] if layout.scribes else [])]
            answers = [self._mailbox.take("report", segment, actor) for actor in reporters]
            for answer in answers:
                stopwatch.worker_cpu += answer.note["cpu"] - cpu[answer.sender]
                cpu[answer.sender] = answer.note["cpu"]
                stopwatch.received = max(stopwatch.received, answer.note.get("received", 0))
            report = _report_of(answers, layout)
            state = merged(under("state", answer.arrays) for answer in answers)
            del answers, answer
            yield report, state or None

    def _launch(self, networked: bool) -> None:
        unreserved: Any = ray.remote(num_cpus=0)  # so that hosts may outnumber the cores
        host, environment, scribe = map(unreserved, (HostActor, EnvironmentActor, ScribeActor))
        for actor, node in enumerate(self._places):
            remote = (
                host
                if actor < self._layout.hosts
                else environment
                if actor in self._layout.fliers
                else scribe
            )
            there = NodeAffinitySchedulingStrategy(node.identity, soft=False)
            self._actors.append(remote.options(scheduling_strategy=there).remote())
        opened = self._results(
            [
                handle.open.remote(actor, self._places[actor].address, networked)
                for actor, handle in enumerate(self._actors)
            ]
        )
        for actor, (_, process, release) in enumerate(opened):
            if release != version("aeroswarm"):
                raise RunError(
                    f"{self._places[actor].address} has aeroswarm {release}, and this machine {version('aeroswarm')}. "
                    "Install the same release on every node."
                )
            self.processes.append(
                {"role": self._layout.name(actor), "node": self._places[actor].address, "pid": process}
            )
        contacts = {DRIVER: self._endpoint.contact, **{actor: found[0] for actor, found in enumerate(opened)}}
        self._endpoint.meet(contacts)
        self._results([handle.meet.remote(contacts) for handle in self._actors])
        parcel, segment_every = (
            ray.put(pack_scenario(self._mission.nominal)),
            self._mission.clock.segment_every,
        )
        self._serving = [handle.serve.remote(parcel, segment_every, self._layout) for handle in self._actors]
        self._names = [
            f"{name}, process {found[1]}," for name, found in zip(self._names, opened, strict=True)
        ]
        self._watch = Watch(
            self._names, self._patience, self._dead_actor, lambda actor: contacts[actor].answers()
        )
        self._mailbox = Mailbox(self._endpoint, self._attend)
        for actor in self._layout.actors:
            self._mailbox.take("ready", 0, actor)

    def _results(self, calls: list[Any]) -> list[Any]:
        """Of one call to each actor, before there is a pulse to watch."""
        limit = _START_TIME + _START_TIME_EACH * max(Counter(self._places).values())
        deadline, results = time.monotonic() + max(limit, self._patience), []
        for name, call in zip(self._names, calls, strict=True):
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

    def _dead_actor(self) -> int | None:
        for call in ray.wait(self._serving, num_returns=len(self._serving), timeout=0)[0]:
            with suppress(RayError):
                ray.get(call)  # it failed, and says why over ZeroMQ
                continue
            return self._serving.index(call)
        return None

    def _attend(self, message: Message | None) -> bool:
        if message and message.kind == "flying":
            self._flying.add(message.sender)
            if len(self._flying) == self._layout.hosts:
                self._stopwatch.window_flown(self._mission.clock.time(message.step))
            return True
        return self._watch.attend(message)

    def _share(self, state: State, actor: int) -> State:
        layout = self._layout
        if actor not in layout.fliers:
            return under("recorder", state)
        orbits = {host: state["orbits"][slice(*layout.block(host))] for host in layout.served_by(actor)}
        if actor >= layout.hosts:
            return {f"orbits.{host}": rows for host, rows in orbits.items()}
        return share(self._mission, state, *layout.block(actor)) | (
            {"orbits": orbits[actor]} if orbits else {}
        )

    def _order(self, segment: int, wants_state: bool) -> None:
        for actor in self._layout.fliers:
            self._endpoint.send(actor, "fly", segment, wants_state=wants_state)

    def _serve_contacts(self, segment: int) -> None:
        clock, hosts = self._mission.clock, range(self._layout.hosts)
        for window in clock.windows_of(segment) if self._station else ():
            if self._station and is_due(window, clock.contact_every):
                tracking = [self._mailbox.take("tracking", window, host).arrays["tracking"] for host in hosts]
                uploads, arrived = self._station.contact(clock.time(window), joined(tracking, axis=1))
                for host in hosts:
                    rows = slice(*self._layout.block(host))
                    self._endpoint.send(
                        host, "uploads", window, {"uploads": uploads[rows], "arrived": arrived[rows]}
                    )


def _report_of(answers: list[Message], layout: Layout) -> Readout | Written:
    if layout.scribes:
        arrays, ending = answers[-1].arrays, Ending(*answers[-1].note["ending"])
        return Written(under("parts", arrays), under("carried", arrays), ending)
    return Readout.merged([Readout(**under("report", answer.arrays)) for answer in answers[: layout.hosts]])
