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
from swarm.cluster.layout import Layout
from swarm.scenario import Scenario
from swarm.setup.clock import Clock
from swarm.setup.mission import Mission
from swarm.simulation.samples import SAMPLE

# These are bytes, fitted to the peak memory and the files of runs such as `python -m experiments.benchmark scale`.
_PROCESS = 300e6  # the interpreter, libraries and kernels
_WORKER = 260e6  # the same, of one more process on a machine
_STATE = 1600  # a satellite's body, orbit and software
_WORKING = 1400  # its flows, and a process's copy of the mission
_EVERY_PROCESS = 700  # what each host holds of every satellite of the swarm
_TRACK = 104  # one place in a neighbour table, less its packet
_PAIR = 120  # one packet to one receiver, on its way
_LINK = 40  # a link whose events are followed
_SEEN = 4  # for each pair of satellites that relay, to tell a packet that was seen before
_ROUTE, _ROUTE_ON_DISK = 24, 12  # for each such pair's route
_EDGE, _EDGE_ON_DISK = 180, 3  # for each link at a survey
_ROW_ON_DISK = 160  # of states/ and control/

_SAMPLE_COPIES = 3  # that scoring and encoding hold at once, as samples, columns and files
_SAVED_SHARE = 0.25  # of `_PAIR`, which a checkpoint has to keep
_CHECKPOINTS_ON_DISK = 3  # Two are kept while a third is written.
_RANGE_SAMPLES = 16  # satellites around which those within range are counted
_MANY_HEARD = 100  # senders for each receiver, past which the links are what to cut down


class NoRoom(InputError):
    """The machine lacks the memory or the disk for a run, which another day it may have."""


@dataclass(frozen=True)
class Budget:
    """What a run will take, in bytes."""

    scenario: Scenario
    count: int
    heard: float  # senders, on average, for each receiver
    flying: float  # of memory, which is shared out among the hosts
    writing: float  # of memory, to score and encode a segment
    each_host: float  # of memory, for what every host holds of the whole swarm
    results: float
    checkpoint: float

    @classmethod
    def foreseen(cls, scenario: Scenario) -> "Budget":
        """Return an estimate from the counts that the scenario states, before anything is built."""
        groups = scenario.satellites.values()
        counts = [(group.count or len(group.names or ()) or 1, group.attitude_law) for group in groups]
        members = sum(count for count, law in counts if law)
        return cls._of(scenario, sum(count for count, _ in counts), members, HEADER_WORDS, 0.0)

    @classmethod
    def of(cls, mission: Mission) -> "Budget":
        """Return an estimate that counts the satellites of files and images, and those that start within range."""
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
            edges = members * min(heard, links.most_heard(members))
            surveys = clock.windows // clock.survey_every
        checkpoint = count * _STATE + table + store + pairs * _SAVED_SHARE
        samples = count * len(clock.outputs_of(0)) * SAMPLE.itemsize
        surveyed = edges * _EDGE * math.ceil(surveys / clock.segments)
        return cls(
            scenario,
            count,
            heard,
            flying=count * (_STATE + _WORKING) + table + pairs + samples,
            writing=_SAMPLE_COPIES * samples + surveyed,
            each_host=count * _EVERY_PROCESS + store,
            results=count * (clock.windows // clock.output_every + 1) * _ROW_ON_DISK
            + (edges * _EDGE_ON_DISK + members * routes * _ROUTE_ON_DISK) * surveys,
            checkpoint=checkpoint,
        )

    def memory(self, hosts: int, hosts_in_all: int) -> float:
        """Return the memory of this many of a run's hosts, with their scribes and their copies for a checkpoint."""
        if not hosts:
            return 0.0
        scribes = math.ceil(Layout.of(self.count, hosts_in_all).scribes * hosts / hosts_in_all)
        each = _WORKER + self.each_host + (self.flying + self.checkpoint) / hosts_in_all
        return hosts * each + scribes * self.writing

    def driver_memory(self, embedded: bool) -> float:
        """Return the driver's memory. An embedded run saves its live arrays, but hosts send the driver a copy."""
        return _PROCESS + self.each_host + self.writing + (self.flying if embedded else self.checkpoint)

    def refuse_memory(self, needed: float, free: float, where: str, hosts: int) -> None:
        """Raise `NoRoom` if the place named `where` has less memory `free` than is `needed`."""
        if needed <= free:
            return
        remedy = "Lower the count, or spread the run over more nodes with --address."
        if self.heard > _MANY_HEARD:
            remedy = f"Each hears {self.heard:,.0f} others: set links.neighbours, or lower the count."
        elif hosts * _WORKER > needed / 2:
            remedy = "Use fewer workers."
        on_workers = f" on {hosts:,} workers" if hosts else ""
        raise NoRoom(
            f"{self.scenario.source.name}: {self.count:,} satellites{on_workers} "
            f"would need about {say_bytes(needed)} of memory, and {where} has {say_bytes(free)}. {remedy}"
        )

    def refuse_disk(self, folder: Path, written: float = 0.0) -> None:
        """Raise `NoRoom` if the disk cannot take the checkpoints and the results that are not yet `written`."""
        needed = self.results + _CHECKPOINTS_ON_DISK * self.checkpoint - written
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
    """Return the bytes that this process could still take, which a container or a Slurm job may limit."""
    import psutil

    free = [float(psutil.virtual_memory().available)]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            is_version_1 = controllers == "memory"
            root, limit = ("memory", "memory.limit_in_bytes") if is_version_1 else ("", "memory.max")
            group = Path(name.lstrip("/"))
            for path in (group, *group.parents):
                with suppress(OSError, ValueError):  # The file is absent, or says "max".
                    free.append(float(Path("/sys/fs/cgroup", root, path, limit).read_text()))
    return min(free)


def say_bytes(size: float) -> str:
    """Return a size in MB, GB or TB."""
    unit, name = next((pair for pair in ((1e12, "TB"), (1e9, "GB")) if size >= pair[0]), (1e6, "MB"))
    decimals = 1 if size < 100 * unit else 0
    return f"{size / unit:,.{decimals}f} {name}"
