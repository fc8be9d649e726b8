"""One random scenario, flown and checked."""

import tempfile
import warnings
from contextlib import redirect_stderr, suppress
from io import StringIO
from pathlib import Path

import numpy as np

import swarm
from environment.base.errors import InputWarning
from experiments.random_runs.invariants import Check, checks
from swarm.driver.runner import run_scenario


def trial(scenario: swarm.Scenario, thorough: bool = False) -> list[Check]:
    """Fly a scenario and check it. A `thorough` trial also writes its report, and resumes it from a checkpoint."""
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        warnings.simplefilter("error", RuntimeWarning)  # NumPy's, of a NaN or a division by zero
        results = run_scenario(scenario, Path(scratch, "whole"), durable=False)
        found = list(checks(results, scenario))
        if thorough:
            from experiments.report.run import write_run_report

            write_run_report(results)
            with suppress(KeyboardInterrupt):
                run_scenario(scenario, Path(scratch, "cut"), _stop_halfway, checkpoint_every=0, durable=False)
            with redirect_stderr(StringIO()):
                again = swarm.resume(Path(scratch, "cut")).states()
            found.append(
                ("a resumed run has the same bits", np.array_equal(again, results.states(), equal_nan=True))
            )
        return found


def _stop_halfway(done: float, total: float) -> None:
    if done >= 0.5 * total:
        raise KeyboardInterrupt
