"""One stretch of a run, from its start or a checkpoint: the engine flies while results and checkpoints are written."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from environment.base.errors import RunError
from environment.compute.blas import one_blas_thread
from swarm.analysis.recorder import Recorder
from swarm.driver.checkpoints import Checkpoints
from swarm.setup.ground import ground_station
from swarm.setup.mission import Mission
from swarm.simulation.engine import Engine, Stopwatch, Written, ending_of
from swarm.simulation.samples import Readout
from swarm.simulation.state import Checkpoint, State, conformed, copy_fields, prefixed, under

Progress = Callable[[float, float], None]
"""Called with the seconds simulated so far, and in all."""

_SHORTEST_PAUSE = 5.0  # s between checkpoints
_PAUSE_OVER_COST = 100.0
_GUESSED_COST = 1e-5  # s for each satellite, until one checkpoint has been timed


class Stretch:
    """What the driver itself holds of a run: the ground station and the recorder."""

    def __init__(self, mission: Mission, folder: Path, checkpoint_every: float | None) -> None:
        self._mission, self._checkpoint_every = mission, checkpoint_every
        self.station, self.recorder = ground_station(mission), Recorder(mission, folder)
        self._checkpoints = Checkpoints(folder)
        self._asked, self._cost = 0.0, _GUESSED_COST * mission.count

    def fly(
        self, engine: Engine, start: Checkpoint | None, stopwatch: Stopwatch, progress: Progress | None
    ) -> None:
        """Each segment is written by a second thread while the next one flies. `start` is used up."""
        mission, clock, first = self._mission, self._mission.clock, start.segment if start else 0
        if start:
            self._restore(start.state)
        self._checkpoints.rewind(first)
        self._asked = time.monotonic()
        writing: Future[None] | None = None
        with one_blas_thread(), ThreadPoolExecutor(1) as writer:
            for segment, (report, state) in enumerate(engine.flights(start, self._is_due, stopwatch), first):
                if start:
                    start.state.clear()  # or it would take up memory to the end
                if writing:
                    writing.result()
                ending = report.ending if isinstance(report, Written) else ending_of(clock, segment, report)
                if (number := ending.diverged) is not None:
                    self._write(segment, report, ending.until, None)
                    raise RunError(
                        f"the state of satellite {number} ({mission.names()[number]}) stopped being finite by "
                        f"{clock.time(ending.until + 1):g} s. "
                        "Shorten steps.attitude, or check its rate, gains and inertia."
                    )
                is_last = segment + 1 == clock.segments or ending.is_empty
                if state and self.station:
                    state |= {
                        name: np.array(array)
                        for name, array in prefixed("station", self.station.state()).items()
                    }
                writing = writer.submit(
                    self._write, segment, report, ending.until, None if is_last else state
                )
                del report, state
                stopwatch.simulated = clock.time(clock.windows_of(segment).stop)
                if progress:
                    progress(stopwatch.simulated, mission.scenario.duration)
                if is_last:
                    break
        if writing:
            writing.result()

    def _is_due(self) -> bool:
        pause = self._checkpoint_every
        if pause is None:
            pause = max(_SHORTEST_PAUSE, _PAUSE_OVER_COST * self._cost)
        if time.monotonic() - self._asked < pause:
            return False
        self._asked = time.monotonic()
        return True

    def _write(self, segment: int, report: Readout | Written, until: int, state: State | None) -> None:
        clock = self._mission.clock
        if isinstance(report, Written):
            self.recorder.store(segment, report.parts)
            for name, array in self.recorder.carried().items():
                array[...] = report.carried[name]
        else:
            self.recorder.record(segment, report, until)
        if state:
            self._checkpoints.secure(segment + 1)
            began = time.thread_time()
            self._checkpoints.save(
                Checkpoint(segment + 1, clock.segment_every, state | self._recorder_arrays())
            )
            self._cost = time.thread_time() - began
            state.clear()

    def _recorder_arrays(self) -> State:
        return prefixed("recorder", self.recorder.carried())

    def _restore(self, state: State) -> None:
        for name, array in self._recorder_arrays().items():
            copy_fields(array, state.get(name, array), name)
        if self.station:
            self.station.restore(conformed(self.station.state(), under("station", state)))
