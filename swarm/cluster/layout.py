"""Which actor of a run does what, in which Ray worker, and on which node."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

DRIVER = -1
"""The driver's number as a sender or receiver of messages."""
SHARDED_FROM = 1000
"""The number of satellites from which each host keeps its own orbits, and scribes relieve the driver."""
_HOSTS_FOR_A_SCRIBE = 5  # Scoring and encoding `benchmark` take up to a fifth of the time of flying it.
_NODES_ASKED_AT_ONCE = 32


@dataclass(frozen=True)
class Layout:
    """Actors are numbered from 0: first the hosts, then the environment actor if there is one, then the scribes.

    Each host has a Ray worker, and so has the environment actor. A scribe is a second thread of a host's worker.
    """

    count: int  # of satellites
    hosts: int
    has_environment_actor: bool
    scribes: int = 0

    @classmethod
    def of(cls, count: int, workers: int) -> "Layout":
        """Return the layout of `count` satellites on at most `workers` hosts."""
        hosts, is_sharded = min(workers, count), count >= SHARDED_FROM
        scribes = math.ceil(hosts / _HOSTS_FOR_A_SCRIBE) if is_sharded and hosts > 1 else 0
        return cls(count, hosts, not is_sharded, scribes)

    @property
    def actors(self) -> range:
        return range(len(self.workers) + self.scribes)

    @property
    def workers(self) -> range:
        """The actors that have a Ray worker of their own, which is all but the scribes."""
        return range(self.hosts + self.has_environment_actor)

    def worker_of(self, actor: int) -> int:
        """Return the worker in which an actor runs. The scribes are spread evenly among the hosts."""
        if actor in self.workers:
            return actor
        return (actor - len(self.workers)) * self.hosts // self.scribes

    def actors_in(self, worker: int) -> list[int]:
        """Return the actors that run in a worker: its own, and then its scribe if it has one."""
        return [actor for actor in self.actors if self.worker_of(actor) == worker]

    def scribe_of(self, segment: int) -> int:
        """Return the scribe whose turn it is to score and encode this segment."""
        return len(self.workers) + segment % self.scribes

    def block(self, host: int) -> tuple[int, int]:
        """Return a host's first satellite, and one past its last."""
        return host * self.count // self.hosts, (host + 1) * self.count // self.hosts

    def keeper(self, host: int) -> int:
        """Return the actor that keeps this host's orbits."""
        return self.hosts if self.has_environment_actor else host

    def name(self, actor: int) -> str:
        """Return what an error or the summary calls an actor."""
        if actor not in self.workers:
            return f"scribe {actor - len(self.workers)}"
        if actor == self.hosts:
            return "the environment actor"
        first, last = self.block(actor)
        satellites = f"satellites {first} to {last - 1}" if last - first > 1 else f"satellite {first}"
        return f"host {actor} ({satellites})"


class Node(NamedTuple):
    """A machine of the Ray cluster."""

    identity: str
    address: str
    cpus: float
    memory: float  # bytes that Ray offers


def living_nodes() -> list[Node]:
    """Return the nodes that answer. Each is asked directly, as Ray takes up to a minute to give one up."""
    import ray

    from comms.transport.endpoint import answers

    listed = sorted(
        (node for node in ray.nodes() if node["Alive"]), key=lambda node: node["NodeManagerAddress"]
    )
    with ThreadPoolExecutor(_NODES_ASKED_AT_ONCE) as pool:
        alive = list(
            pool.map(lambda node: answers(node["NodeManagerAddress"], node["NodeManagerPort"]), listed)
        )
    return [
        Node(
            node["NodeID"],
            node["NodeManagerAddress"],
            node["Resources"].get("CPU", 0.0),
            node["Resources"].get("memory", 0.0) + node["Resources"].get("object_store_memory", 0.0),
        )
        for node, answered in zip(listed, alive, strict=True)
        if answered
    ]


def place(layout: Layout, nodes: Sequence[Node]) -> list[Node]:
    """Return each worker's node. Every node gets a host before any gets two, and then they go by its CPUs.

    A node with no CPUs, as a head often is, gets none. The environment actor sits with the first host.
    """
    nodes = [node for node in nodes if node.cpus] or nodes
    loads = [0] * len(nodes)
    for _ in range(layout.hosts):
        index = min(
            range(len(nodes)), key=lambda at: (loads[at] > 0, (loads[at] + 1) / (nodes[at].cpus or 1))
        )
        loads[index] += 1
    places = [node for node, load in zip(nodes, loads, strict=True) for _ in range(load)]
    return [*places, places[0]] if layout.has_environment_actor else places
