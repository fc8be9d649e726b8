"""What the runner needs of an engine."""

import time
from collections.abc import Callable, Iterator
from typing import Protocol

from swarm.simulation.samples import Readout
from swarm.simulation.state import Checkpoint, State


class Stopwatch:
    """Start-up lasts until the first window has been flown, since that window loads or compiles the kernels."""

    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._flying: tuple[float, float, float] | None = None
        self.worker_cpu = 0.0
        self.simulated = 0.0

    def window_flown(self, simulated: float) -> None:
        """Only the first call counts."""
        self._flying = self._flying or (time.perf_counter(), time.process_time(), simulated)

    def timings(self) -> dict[str, float]:
        """`wall_s` and `cpu_s`, the latter of driver and workers together, were spent on flying `timed_s`."""
        self.window_flown(self.simulated)
        assert self._flying
        wall, cpu, simulated = self._flying
        return {
            "startup_s": wall - self._started,
            "wall_s": time.perf_counter() - wall,
            "cpu_s": time.process_time() - cpu + self.worker_cpu,
            "timed_s": max(self.simulated - simulated, 0.0),
        }


class Engine(Protocol):
    def flights(
        self, start: Checkpoint | None, wants_state: Callable[[], bool], stopwatch: Stopwatch
    ) -> Iterator[tuple[Readout, State | None]]:
        """Each segment's report from there on, and the hosts' and orbits' state after it if that was wanted.

        `wants_state` is asked once for each segment, perhaps before the one before has ended. The ground
        station is never ahead of the segment that was last yielded.
        """
