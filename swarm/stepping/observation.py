"""What the satellites' flight software knows when its formation law is due."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.runtime.onboard import SATELLITE
from comms.packets import HEADER
from environment.base.errors import suggest
from environment.compute.joining import joined
from environment.compute.kernels import Array, Records, kernel, overlay, records
from environment.compute.vectors import put
from swarm.laws import relative_elements, relative_state
from swarm.simulation.host import Host


@dataclass(frozen=True)
class Observation:
    """A copy of what flight software knows, with a row for each satellite. Row i holds only what satellite i knows.

    Each field of a law's `sat` reads as an attribute, such as `position` or `most_drag`. Those of a satellite
    that has no flight software, or that lacks the device, are NaN.
    """

    time: float
    neighbours: Records  # [satellite, place]: packets as a law reads them; an empty place has `number` -1
    heard: Array  # [satellite]: how many places are filled, from the first on
    _blocks: list[tuple[slice, Records]]

    @classmethod
    def of(cls, host: Host, time: float) -> "Observation":
        count = host.last - host.first
        running = [(squad.rows, squad.software) for squad in host.squads if squad.software]
        tables = [(rows, software.table) for rows, software in running if software.table]
        layout = tables[0][1].frames if tables else records((0, 0), HEADER)
        neighbours, heard = records((count, layout.shape[1]), layout.dtype), np.zeros(count, np.int64)
        for rows, table in tables:
            neighbours.view(np.int64)[rows], heard[rows] = table.frames.view(np.int64), table.trusted
        empty = np.arange(layout.shape[1]) >= heard[:, None]
        neighbours.view(np.float64).reshape(*empty.shape, layout.itemsize // 8)[empty] = np.nan
        neighbours["number"][empty] = -1
        return cls(
            time, neighbours, heard, [(rows, joined([software.onboard])) for rows, software in running]
        )

    def __getattr__(self, name: str) -> Array:
        blocks = self.__dict__.get("_blocks", ())
        parts = [(rows, block[name]) for rows, block in blocks if name in block.dtype.names]
        if not parts:
            known = {field for _, block in blocks for field in block.dtype.names}
            raise AttributeError(f"an observation has no '{name}'. {suggest(name, known)}")
        if len(parts[0][1]) == len(self.heard):
            return parts[0][1]
        values = np.full((len(self.heard), *parts[0][1].shape[1:]), np.nan)
        for rows, part in parts:
            values[rows] = part
        return values

    @property
    def relative_states(self) -> Array:
        """Each neighbour's position and velocity in the satellite's turning orbital frame: [satellite, place, 6]."""
        return self._relative[0]

    @property
    def relative_elements(self) -> Array:
        """Each neighbour's relative elements (axis, along, ex, ey, ix, iy) in m: [satellite, place, 6]."""
        return self._relative[1]

    @cached_property
    def _relative(self) -> tuple[Array, Array]:
        states, elements = np.full((2, *self.neighbours.shape, 6), np.nan)
        for rows, block in self._blocks if self.heard.any() else ():
            headers = overlay(self.neighbours[rows], HEADER)
            _relate(overlay(block, SATELLITE), headers, self.heard[rows], states[rows], elements[rows])
        return states, elements


@kernel
def _relate(satellites: Records, neighbours: Records, heard: Array, states: Array, elements: Array) -> None:
    for row in range(len(satellites)):
        for place in range(heard[row]):
            sat, other = satellites[row], neighbours[row, place]
            position, velocity = relative_state(sat, other)
            put(states[row, place], position + velocity)
            put(elements[row, place], relative_elements(sat, other))
