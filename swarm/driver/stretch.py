"""One stretch of a run, from its start or a checkpoint: the engine flies while results and checkpoints are written."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from environment.base.errors import RunError
from environment.compute.blas import one_blas_thread
from swarm.analysis.recorder import Recorder
from swarm.driver.checkpoints import Checkpoints
from swarm.setup.ground import ground_station
from swarm.setup.mission import Mission
from swarm.simulation.engine import Ending, Engine, Stopwatch, Written, ending_of
from swarm.simulation.samples import Readout
from swarm.simulation.state import Checkpoint, Pieces, State, conformed, copy_fields, prefixed, under

Progress = Callable[[float, float], None]
"""It is called with the seconds simulated so far, and in all."""

# These are chosen so that a crash loses little, and checkpoints take about 1% of the CPU time at most.
_SHORTEST_PAUSE = 5.0  # s between checkpoints
_PAUSE_OVER_COST = 100.0
_GUESSED_COST = 1e-5  # s for each satellite, until one checkpoint has been timed


class Stretch:
    """It holds the driver's own part of a run, which is the ground station and the recorder."""

    def __init__(self, mission: Mission, folder: Path, checkpoint_every: float | None) -> None:
        self._mission, self._checkpoint_every = mission, checkpoint_every
        self.station, self.recorder = ground_station(mission), Recorder(mission, folder)
        self._checkpoints = Checkpoints(folder)
        self._asked, self._cost = 0.0, _GUESSED_COST * mission.count

    def fly(
        self, engine: Engine, start: Checkpoint | None, stopwatch: Stopwatch, progress: Progress | None
    ) -> None:
        """Fly to the run's end. `start` is emptied once it has been used, to free its memory.

        A second thread writes, which Ctrl-C does not cut short. The next segment flies meanwhile, unless the
        writing still needs the engine: for the chunks of a scribe's parts, or for a checkpoint's live arrays.
        """
        clock, first = self._mission.clock, start.segment if start else 0
        if start:
            self._restore(start.state)
        self._checkpoints.rewind(first)
        self._asked = time.monotonic()
        flights = engine.flights(start, self._is_checkpoint_due, stopwatch)
        writing: Future[None] | None = None
        with one_blas_thread(), ThreadPoolExecutor(1) as writer:
            for segment in range(first, clock.segments):
                report, state = next(flights)
                if start:
                    start.state.clear()
                if writing:
                    writing.result()
                ending = report.ending if isinstance(report, Written) else ending_of(clock, segment, report)
                writing = writer.submit(self._write, segment, report, ending.until)
                if state or isinstance(report, Written) or ending.diverged is not None:
                    writing.result()
                del report
                self._raise_if_diverged(ending)
                if state and segment + 1 < clock.segments and not ending.is_empty:
                    writer.submit(self._save, segment + 1, state).result()
                del state
                stopwatch.simulated = clock.time(clock.windows_of(segment).stop)
                if progress:
                    progress(stopwatch.simulated, self._mission.scenario.duration)
                if ending.is_empty:
                    break
        if writing:
            writing.result()

    def _raise_if_diverged(self, ending: Ending) -> None:
        if (number := ending.diverged) is not None:
            raise RunError(
                f"the state of satellite {number} ({self._mission.names()[number]}) stopped being finite by "
                f"{self._mission.clock.time(ending.until + 1):g} s. "
                "Shorten steps.attitude, or check its rate, gains and inertia."
            )

    def _is_checkpoint_due(self) -> bool:
        pause = self._checkpoint_every
        if pause is None:
            pause = max(_SHORTEST_PAUSE, _PAUSE_OVER_COST * self._cost)
        if time.monotonic() - self._asked < pause:
            return False
        self._asked = time.monotonic()
        return True

    def _write(self, segment: int, report: Readout | Written, until: int) -> None:
        if isinstance(report, Written):
            self.recorder.store(segment, report.parts)
            for name, array in report.carried.items():
                self.recorder.carried()[name][...] = array
        else:
            self.recorder.record(segment, report, until)

    def _save(self, segment: int, state: Pieces) -> None:
        """Save the checkpoint from which `segment` is flown: the engine's `state`, and the driver's own."""
        own = self._recorder_arrays() | (prefixed("station", self.station.state()) if self.station else {})
        self._checkpoints.secure(segment)
        began = time.thread_time()
        pieces = state | {name: [array] for name, array in own.items()}
        self._checkpoints.save(segment, self._mission.clock.segment_every, pieces)
        self._cost = time.thread_time() - began
        state.clear()

    def _recorder_arrays(self) -> State:
        return prefixed("recorder", self.recorder.carried())

    def _restore(self, state: State) -> None:
        for name, array in self._recorder_arrays().items():
            copy_fields(array, state.get(name, array), name)
        if self.station:
            self.station.restore(conformed(self.station.state(), under("station", state)))
