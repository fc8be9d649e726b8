"""Which actor does what, and on which node."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

DRIVER = -1
SHARDED_FROM = 1000
"""Satellites from which each host runs its own shard of the environment, and scribes relieve the driver."""
_HOSTS_FOR_A_SCRIBE = 8  # writing up `benchmark` takes about a tenth of the time of flying it


@dataclass(frozen=True)
class Layout:
    """Actors are numbered from 0: the hosts; the environment actors, each of which serves a run of hosts; the scribes.

    With no environment actor, each host has a shard of the environment in its own process.
    """

    count: int  # of satellites
    hosts: int
    environments: int
    scribes: int = 0

    @classmethod
    def of(cls, count: int, workers: int) -> "Layout":
        hosts, large = min(workers, count), count >= SHARDED_FROM
        return cls(
            count, hosts, int(not large), math.ceil(hosts / _HOSTS_FOR_A_SCRIBE) * (large and hosts > 1)
        )

    @property
    def actors(self) -> range:
        return range(len(self.fliers) + self.scribes)

    @property
    def fliers(self) -> range:
        """The actors that are not scribes."""
        return range(self.hosts + self.environments)

    def scribe_of(self, segment: int) -> int:
        return len(self.fliers) + segment % self.scribes

    def block(self, host: int) -> tuple[int, int]:
        """Its first satellite, and one past its last."""
        return host * self.count // self.hosts, (host + 1) * self.count // self.hosts

    def keeper(self, host: int) -> int:
        """The actor that has this host's orbits."""
        return self.hosts + host * self.environments // self.hosts if self.environments else host

    def served_by(self, actor: int) -> list[int]:
        """The hosts whose orbits this actor has."""
        return [host for host in range(self.hosts) if self.keeper(host) == actor]

    def name(self, actor: int) -> str:
        if actor not in self.fliers:
            return f"scribe {actor - len(self.fliers)}"
        if actor >= self.hosts:
            return (
                "the environment actor"
                if self.environments == 1
                else f"environment actor {actor - self.hosts}"
            )
        first, last = self.block(actor)
        return f"host {actor} (satellite{f's {first} to' if last - first > 1 else ''} {last - 1})"


class Node(NamedTuple):
    identity: str
    address: str
    cpus: float
    memory: float  # bytes that Ray offers


def living_nodes() -> list[Node]:
    """Ray takes up to a minute to give a node up, so each is asked directly too."""
    import ray

    from comms.transport.endpoint import answers

    listed = sorted(
        (node for node in ray.nodes() if node["Alive"]), key=lambda node: node["NodeManagerAddress"]
    )
    with ThreadPoolExecutor(32) as pool:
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
    """Each actor's node. Every node gets a host before any gets two, and then they go by its share of the CPUs.

    A node with no CPUs, as a head often is, gets none. An environment actor sits with its first host,
    and the scribes are spread among the hosts.
    """
    nodes = [node for node in nodes if node.cpus] or nodes
    loads = [0] * len(nodes)
    for _ in range(layout.hosts):
        index = min(
            range(len(nodes)), key=lambda at: (loads[at] > 0, (loads[at] + 1) / (nodes[at].cpus or 1))
        )
        loads[index] += 1
    places = [node for node, load in zip(nodes, loads, strict=True) for _ in range(load)]
    scribes = [places[scribe * layout.hosts // layout.scribes] for scribe in range(layout.scribes)]
    return places + [places[layout.served_by(actor)[0]] for actor in layout.fliers[layout.hosts :]] + scribes
