"""What the runner needs of an engine."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from environment.base.streaming import Draft, Stream
from environment.compute.kernels import Array
from environment.truth.flow import DIVERGED, FLYING
from swarm.setup.clock import Clock
from swarm.simulation.samples import Readout
from swarm.simulation.state import Checkpoint, Pieces, State


class Stopwatch:
    """Start-up lasts until the first window has been flown, since that window loads or compiles the kernels."""

    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._flying: tuple[float, float, float] | None = None
        self.worker_cpu = 0.0
        self.simulated = 0.0

    def window_flown(self, simulated: float) -> None:
        """Start the timings when the first window has been flown. Later calls do nothing."""
        self._flying = self._flying or (time.perf_counter(), time.process_time(), simulated)

    def timings(self) -> dict[str, float]:
        """Return the `wall_s` and `cpu_s` that driver and workers together have spent on flying `timed_s`."""
        self.window_flown(self.simulated)
        assert self._flying
        wall, cpu, simulated = self._flying
        return {
            "startup_s": wall - self._started,
            "wall_s": time.perf_counter() - wall,
            "cpu_s": time.process_time() - cpu + self.worker_cpu,
            "driver_cpu_s": time.process_time() - cpu,
            "timed_s": max(self.simulated - simulated, 0.0),
        }


class Ending(NamedTuple):
    """How a segment ended."""

    until: int  # the last window whose start is sound
    diverged: int | None  # the first satellite whose state was not finite by the window after that
    is_empty: bool  # whether no satellite flies on


def ending_of(clock: Clock, segment: int, report: Readout) -> Ending:
    found = [
        (int(report.left_at[number]), int(number)) for number in np.flatnonzero(report.fates == DIVERGED)
    ]
    for row, number in np.argwhere(report.samples["status"] == DIVERGED)[:1].tolist():
        found.append((clock.outputs_of(segment)[row], number))
    window, number = min(found) if found else (clock.windows_of(segment).stop + 1, None)
    return Ending(window - 1, number, not np.any(report.fates == FLYING))


class Written(NamedTuple):
    """A segment that a scribe has written up."""

    parts: Mapping[str, Array | Stream | Draft]  # each dataset's file
    carried: State  # by the recorder to the next segment, if a checkpoint is due
    ending: Ending


class Engine(Protocol):
    def flights(
        self, start: Checkpoint | None, wants_state: Callable[[], bool], stopwatch: Stopwatch
    ) -> Iterator[tuple[Readout | Written, Pieces | None]]:
        """Yield each segment's report from there on, and the hosts' and orbits' state after it if that was wanted.

        `wants_state` is asked once for each segment, perhaps before the one before has ended. The ground
        station is never ahead of the segment that was last yielded. A report and a state are used up before
        the next are asked for, except that a `Readout` may be kept.
        """
