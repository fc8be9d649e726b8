"""What a run will take of memory and disk, so that one too large is refused before either is spent."""

import math
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from comms.packets import HEADER_WORDS
from comms.radio import frames_aloft
from environment.base.errors import InputError
from swarm.scenario import Scenario
from swarm.setup.clock import Clock
from swarm.setup.mission import Mission
from swarm.simulation.samples import SAMPLE

# Bytes, fitted to the measurements in docs/cluster.md.
_PROCESS = 300e6  # the interpreter, libraries and kernels
_WORKER = 260e6  # the same, of one more process on a machine
_STATE = 1600  # a satellite's body, orbit and software
_WORKING = 1400  # its flows, and a process's copy of the mission
_EVERY_PROCESS = 700  # what each host holds of every satellite of the swarm
_TRACK = 104  # one place in a neighbour table, less its frame
_PAIR = 120  # one frame to one receiver, on its way
_LINK = 40  # a link whose events are followed
_SEEN, _ROUTE, _ROUTE_ON_DISK = 4, 24, 12  # for each pair of satellites that relay
_EDGE, _EDGE_ON_DISK = 180, 3
_ROW_ON_DISK = 160  # of states/ and control/
_SAMPLE_COPIES = 3
_RANGE_SAMPLES = 16


class NoRoom(InputError):
    """The machine lacks the memory or the disk for a run, which another day it may have."""


@dataclass(frozen=True)
class Budget:
    """In bytes. `flying` is shared out among the hosts; `writing` is the driver's."""

    scenario: Scenario
    count: int
    heard: float  # senders, on average, for each receiver
    flying: float
    writing: float
    each_host: float
    results: float
    checkpoint: float

    @classmethod
    def foreseen(cls, scenario: Scenario) -> "Budget":
        """From the counts that the scenario states, before anything is built."""
        groups = scenario.satellites.values()
        counts = [(group.count or len(group.names or ()) or 1, group.attitude_law) for group in groups]
        members = sum(count for count, law in counts if law)
        return cls._of(scenario, sum(count for count, _ in counts), members, HEADER_WORDS, 0.0)

    @classmethod
    def of(cls, mission: Mission) -> "Budget":
        """With the satellites of files and images, and those that start within `links.range` of each other."""
        words = max((software.frame_words for software in mission.software.values()), default=0)
        positions, reach = mission.starts["position"], mission.scenario.links.range
        near = [
            np.count_nonzero(np.linalg.norm(positions - position, axis=1) <= reach) - 1
            for position in (positions[:: math.ceil(mission.count / _RANGE_SAMPLES)] if reach else ())
        ]
        return cls._of(mission.scenario, mission.count, len(mission.slots), words, float(np.mean(near or 0)))

    @classmethod
    def _of(cls, scenario: Scenario, count: int, members: int, words: int, in_range: float) -> "Budget":
        clock, links = Clock.of(scenario, count), scenario.links
        heard = table = pairs = store = edges = surveys = routes = 0.0
        if scenario.formation:
            heard = members - 1 if links.range is None else in_range
            heard = min(heard, math.inf if links.neighbours is None else links.neighbours)
            heard = heard if links.graph is None else 2 * len(links.graph) / members
            aloft = frames_aloft(links, words, scenario.link_period)
            table = members * links.most_heard(members) * (_TRACK + 8 * words)
            pairs, store = members * heard * _PAIR * aloft, count * aloft * 8 * words
            table += members * heard * _LINK * bool(links.most_events)
            if links.hops > 1:
                heard = routes = links.most_heard(members) if heard else 0
                flight = 1 + links.hops * (links.delay + links.jitter) / scenario.link_period
                pairs, store = members * heard * _PAIR * flight, store + count**2 * _SEEN
                table += count**2 * _ROUTE
            edges, surveys = (
                members * min(heard, links.most_heard(members)),
                clock.windows // clock.survey_every,
            )
        checkpoint = count * _STATE + table + store + pairs / 4
        samples = count * len(clock.outputs_of(0)) * SAMPLE.itemsize
        surveyed = edges * _EDGE * math.ceil(surveys / clock.segments)
        return cls(
            scenario,
            count,
            heard,
            flying=count * (_STATE + _WORKING) + table + pairs + samples,
            writing=checkpoint + _SAMPLE_COPIES * samples + surveyed,
            each_host=count * _EVERY_PROCESS + store,
            results=count * (clock.windows // clock.output_every + 1) * _ROW_ON_DISK
            + (edges * _EDGE_ON_DISK + members * routes * _ROUTE_ON_DISK) * surveys,
            checkpoint=checkpoint,
        )

    def memory(self, hosts: int, hosts_in_all: int) -> float:
        """Of this many of a run's hosts. They send a copy of their state for each checkpoint."""
        return hosts * (_WORKER + self.each_host + (self.flying + self.checkpoint) / max(hosts_in_all, 1))

    def driver_memory(self, embedded: bool) -> float:
        return _PROCESS + self.each_host + self.writing + (self.flying if embedded else self.checkpoint)

    def refuse_memory(self, needed: float, free: float, where: str, hosts: int) -> None:
        if needed <= free:
            return
        remedy = "Lower the count, or spread the run over more nodes with --address."
        if self.heard > 100:
            remedy = f"Each hears {self.heard:,.0f} others: set links.neighbours, or lower the count."
        elif hosts * _WORKER > needed / 2:
            remedy = "Use fewer workers."
        raise NoRoom(
            f"{self.scenario.source.name}: {self.count:,} satellites{f' on {hosts:,} workers' if hosts else ''} "
            f"would need about {say_bytes(needed)} of memory, and {where} has {say_bytes(free)}. {remedy}"
        )

    def refuse_disk(self, folder: Path, written: float = 0.0) -> None:
        """Two checkpoints are kept while a third is written."""
        needed = self.results + 3 * self.checkpoint - written
        free = shutil.disk_usage(
            next(path for path in (folder, *folder.resolve().parents) if path.exists())
        ).free
        if needed > free:
            remedy = (
                "Make room, and resume again."
                if written
                else "Raise steps.output, shorten the run, or name another disk with --out."
            )
            raise NoRoom(
                f"{folder}: the run would write about {say_bytes(needed)}{' more' if written else ''}, and this "
                f"disk has {say_bytes(free)} free. {remedy}"
            )


def free_memory() -> float:
    """What this process could still take: the machine's free memory, or less in a container or a Slurm job."""
    import psutil

    free = [float(psutil.virtual_memory().available)]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            root, limit = (
                ("memory", "memory.limit_in_bytes") if controllers == "memory" else ("", "memory.max")
            )
            group = Path(name.lstrip("/"))
            for path in (group, *group.parents):
                with suppress(OSError, ValueError):  # absent, or "max"
                    free.append(float(Path("/sys/fs/cgroup", root, path, limit).read_text()))
    return min(free)


def say_bytes(size: float) -> str:
    unit, name = next((pair for pair in ((1e12, "TB"), (1e9, "GB")) if size >= pair[0]), (1e6, "MB"))
    return f"{size / unit:,.{int(size < 100 * unit)}f} {name}"
