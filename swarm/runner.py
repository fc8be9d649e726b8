"""Runs a scenario into a folder."""

import platform
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from agents.ground import Station
from environment.flow import DIVERGED, FLYING
from environment.support.errors import RunError
from environment.support.folders import make_output_folder, refuse_used_folder, write_json
from environment.time import iso
from swarm.embedded import EmbeddedEngine
from swarm.figures import headline_figures
from swarm.mission import Mission
from swarm.recorder import Recorder
from swarm.results import FORMAT, Results
from swarm.samples import Report
from swarm.scenario import Scenario, store_scenario
from swarm.verdict import verdict

Progress = Callable[[float, float], None]
"""Called with the seconds simulated so far, and in all."""


def run_scenario(scenario: Scenario, folder: Path, progress: Progress | None = None) -> Results:
    """Fly a scenario, streaming results to `folder`, which must be new or empty."""
    started = time.perf_counter()
    refuse_used_folder(folder)
    mission = Mission(scenario)
    engine, recorder = EmbeddedEngine(mission, _station(mission)), Recorder(mission, folder)
    make_output_folder(folder)
    store_scenario(scenario, folder)
    recorder.begin()
    _write_summary(mission, folder, "running", {})
    flying, cpu = time.perf_counter(), time.process_time()
    status, problem = "interrupted", {}
    try:
        _fly(mission, engine, recorder, progress)
        status = "complete"
    except Exception as error:
        status, problem = "failed", {"error": str(error)}
        raise
    finally:
        timings = {
            "setup_s": flying - started,
            "wall_s": time.perf_counter() - flying,
            "cpu_s": time.process_time() - cpu,
        }
        _write_summary(mission, folder, status, {**problem, "timings": timings})
    return Results(folder)


def _station(mission: Mission) -> Station | None:
    scenario = mission.scenario
    if not scenario.ground:
        return None
    software = next(iter(mission.software.values()))
    with scenario.blaming("ground"):
        if not software.formation or "upload" not in (software.formation.memory.dtype.names or ()):
            raise ValueError(
                "the formation law takes no uploads. Choose one that does, or remove the ground station."
            )
        return scenario.ground.build(software.briefing, software.airframe, scenario.seed)


def _fly(mission: Mission, engine: EmbeddedEngine, recorder: Recorder, progress: Progress | None) -> None:
    """Each segment is written by a second thread while the next one flies."""
    clock = mission.clock
    writing: Future[None] | None = None
    with ThreadPoolExecutor(1) as writer:
        for segment in range(clock.segments):
            report, until = engine.fly(segment), clock.windows_of(segment).stop
            if writing:
                writing.result()
            failure = _first_divergence(mission, segment, report)
            writing = writer.submit(recorder.record, segment, report, failure[0] - 1 if failure else until)
            if failure:
                writing.result()
                raise RunError(
                    f"the state of satellite {failure[1]} ({mission.names()[failure[1]]}) stopped being finite by "
                    f"{clock.time(failure[0]):g} s. Shorten steps.attitude, or check its rate, gains and inertia."
                )
            if progress:
                progress(clock.time(until), mission.scenario.duration)
            if not np.any(report.fates == FLYING):
                break
    if writing:
        writing.result()


def _first_divergence(mission: Mission, segment: int, report: Report) -> tuple[int, int] | None:
    """The earliest window by which a state was not finite, and whose it was."""
    outputs = mission.clock.outputs_of(segment)
    found = [
        (int(report.left_at[number]), int(number)) for number in np.flatnonzero(report.fates == DIVERGED)
    ]
    found += [
        (outputs[row], number)
        for row, number in np.argwhere(report.samples["status"] == DIVERGED)[:1].tolist()
    ]
    return min(found, default=None)


def _write_summary(mission: Mission, folder: Path, status: str, details: dict[str, Any]) -> None:
    scenario, results = mission.scenario, Results(folder)
    summary = {
        "format": FORMAT,
        "status": status,
        "epoch": iso(scenario.epoch),
        "versions": {
            "python": platform.python_version(),
            **{name: version(name) for name in ("aeroswarm", "numba", "numpy")},
        },
        **details,
        "remarks": mission.remarks(),
    }
    if results.parts("events"):
        figures = headline_figures(results, scenario)
        summary |= {"verdict": verdict(figures, scenario), **figures}
    write_json(folder / "summary.json", summary)
