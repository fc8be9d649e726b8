"""What a host notes down while it flies a segment."""

import math

import numpy as np

from comms.counts import COUNTS
from environment.compute.calls import Call, Step, chain
from environment.compute.copying import copy_into
from environment.compute.kernels import Array, Records, inline, records, words_of
from environment.truth.flow import FLYING
from swarm.simulation.samples import SAMPLE
from swarm.simulation.squad import Squad


class SampleTaker:
    """`take` fills `samples`, which has a `SAMPLE` for each of a host's satellites."""

    def __init__(self, squads: list[Squad], count: int, telemetry_names: list[str]) -> None:
        self.samples, self.width = records(count, SAMPLE), len(telemetry_names)
        self.take = chain(squad.sampler(self.samples[squad.rows]) for squad in squads)
        self._columns = [
            (squad.rows, telemetry_names.index(name), values)
            for squad in squads
            for name, values in squad.telemetry().items()
        ]

    def read_telemetry(self, telemetry: Array) -> None:
        """Fill a row for each satellite with the mission's telemetry."""
        for rows, column, values in self._columns:
            telemetry[rows, column] = values


class Logbook:
    """`note` is the steps that fill the next row of the outputs, and `mark` the next of the trail."""

    def __init__(
        self, sampler: SampleTaker, flows: Records, totals: Records, outputs: int, marks: int
    ) -> None:
        count, next_row = len(flows), np.zeros(2, np.int64)
        self.samples, self.counts = records((outputs, count), SAMPLE), records(outputs, COUNTS)
        self.telemetry = telemetry = np.full((outputs, count, sampler.width), np.nan)
        self.trail = np.empty((marks, count, 6))
        pages = words_of(self.samples).reshape(outputs, -1), words_of(self.counts)
        keep = Call(_keep, words_of(sampler.samples).reshape(-1), words_of(totals)[0], *pages, next_row)
        self.note: list[Step] = [sampler.take, keep]
        if sampler.width:
            self.note.append(lambda: sampler.read_telemetry(telemetry[next_row[0] - 1]))
        self.mark = Call(_mark, flows, self.trail, next_row[1:])


@inline
def _keep(sample: Array, totals: Array, samples: Array, counts: Array, next_row: Array) -> None:
    copy_into(samples[next_row[0]], sample)
    copy_into(counts[next_row[0]], totals)
    next_row[0] += 1


@inline
def _mark(flows: Records, trail: Array, next_row: Array) -> None:
    for index in range(len(flows)):
        flow, state = flows[index], trail[next_row[0], index]
        for axis in range(3):
            state[axis] = flow.position[0, axis] if flow.status == FLYING else math.nan
            state[3 + axis] = flow.velocity[axis]
    next_row[0] += 1
