"""The public functions. Import them from `swarm`."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from swarm.checking import check_scenario
from swarm.driver.runner import Progress, resume_run, run_scenario
from swarm.output.results import Results
from swarm.scenario import Scenario, changed, find_scenario, load_scenario, scenario_from_table
from swarm.sweeps.folder import run_sweep
from swarm.sweeps.search import run_search

Overrides = Mapping[str, Any]
"""Values by dotted key, such as {"links.loss": 0.3, "duration": "2 h"}. None removes a key."""


def load(scenario: str | Path | Scenario, overrides: Overrides | None = None) -> Scenario:
    """Return a scenario from a TOML file, a bundled name or another scenario, with overrides."""
    if isinstance(scenario, Scenario):
        return changed(scenario, overrides) if overrides else scenario
    return load_scenario(find_scenario(scenario), overrides)


def build(table: Mapping[str, Any]) -> Scenario:
    """Return a scenario from nested dictionaries, laid out as its TOML file would be."""
    return scenario_from_table(dict(table))


def check(scenario: str | Path | Scenario, overrides: Overrides | None = None) -> dict[str, Any]:
    """Return what a run will meet, without flying it: its `warnings`, `groups`, `phases` and `size`."""
    return check_scenario(load(scenario, overrides))


def run(
    scenario: str | Path | Scenario,
    overrides: Overrides | None = None,
    *,
    out: str | Path | None = None,
    workers: int = 0,
    address: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Fly a scenario into the new folder `out`, or into a temporary one that lasts as long as the results."""
    loaded = load(scenario, overrides)
    if out is not None:
        return run_scenario(loaded, Path(out), progress, workers=workers, address=address)
    folder = tempfile.mkdtemp(prefix="aeroswarm-")
    try:
        results = run_scenario(
            loaded, Path(folder), progress, workers=workers, address=address, durable=False
        )
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(results, shutil.rmtree, folder, ignore_errors=True)
    return results


def resume(
    folder: str | Path, *, workers: int = 0, address: str | None = None, progress: Progress | None = None
) -> Results:
    """Go on with a run from its last checkpoint."""
    return resume_run(Path(folder), progress, workers=workers, address=address)


def sweep(
    scenario: str | Path | Scenario,
    vary: Mapping[str, Sequence[Any]],
    *,
    out: str | Path,
    seeds: int = 1,
    workers: int = 0,
    address: str | None = None,
    keep: bool = True,
    progress: Progress | None = None,
) -> pa.Table:
    """Fly every combination of the values in `vary` with `seeds` seeds. Returns a row for each run.

    Runs that `out` already holds are not repeated. With `keep` false, only each run's row is kept.
    """
    return run_sweep(load(scenario), vary, seeds, Path(out), workers, address, keep, progress)


def search(
    scenario: str | Path | Scenario,
    key: str,
    values: Sequence[Any],
    *,
    out: str | Path,
    rate: float = 0.5,
    runs: int = 64,
    workers: int = 0,
    address: str | None = None,
    keep: bool = True,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Find the `value` of a key at which success passes through `rate`, with a 95% interval from `low` to `high`.

    `values` is the two ends of the range, or a longer list of the only values that may be flown.
    """
    return run_search(load(scenario), key, values, Path(out), rate, runs, workers, address, keep, progress)
