"""A sweep's folder: what has been flown, and the table of it."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from environment.base.errors import InputError
from environment.base.folders import make_output_folder, replacing, write_json
from environment.base.full_disk import explaining_full_disk
from swarm.analysis.success import has_criterion
from swarm.driver.stretch import Progress
from swarm.output.ledger import Ledger
from swarm.output.results import Results
from swarm.scenario import Scenario, store_scenario
from swarm.sweeps.grid import Case, cases_of
from swarm.sweeps.histories import history_table
from swarm.sweeps.identity import fingerprint
from swarm.sweeps.tasks import Outcome, fly_here, fly_on_ray

FORMAT = 1
"""The number of the format of a sweep's folder."""
GO_ON = "and give the same command again to go on"
"""The remedy for a sweep that met a full disk."""
_NOT_FIGURES = ("format", "epoch", "status", "error", "success")
_NO_ROOM = r"would (write|need) about .*, and this (disk|machine) has"  # Release 0.1 stored these as failed.


def run_sweep(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    seeds: int,
    folder: Path,
    workers: int = 0,
    address: str | None = None,
    keep: bool = True,
    progress: Progress | None = None,
) -> pa.Table:
    """Fly the runs that `folder` does not hold yet, and return runs.parquet."""
    if (folder / "search.json").exists():
        raise InputError(f"{folder}: it holds a search. Go on with --find, or name a new folder with --out.")
    cases = cases_of(scenario, vary, seeds)
    return fly_cases(scenario, list(vary), cases, folder, workers, address, keep, progress)


def fly_cases(
    scenario: Scenario,
    keys: list[str],
    cases: Sequence[Case],
    folder: Path,
    workers: int,
    address: str | None,
    keep: bool,
    progress: Progress | None = None,
) -> pa.Table:
    """Do as `run_sweep` does, for chosen runs. Their rows come first in the table, in order."""
    from filelock import FileLock, Timeout

    with explaining_full_disk(folder, GO_ON):
        _open(folder, scenario, keys, cases)
        try:
            with FileLock(folder / ".lock", timeout=0):
                missing = [case for case in cases if not _is_done(folder, case, keep)]
                try:
                    _fly_into_rows(missing, folder, workers, address, keep, progress)
                finally:
                    table = _write_table(folder, cases, keys)
        except Timeout:
            raise InputError(f"{folder}: another sweep is running in it. Wait for that one to end.") from None
    return table


def _fly_into_rows(
    cases: Sequence[Case],
    folder: Path,
    workers: int,
    address: str | None,
    keep: bool,
    progress: Progress | None,
) -> None:
    if cases and (workers or address):
        outcomes = fly_on_ray(cases, folder / "runs", keep, workers, address)
    else:
        outcomes = fly_here(cases, folder / "runs", keep)
    with closing(outcomes):
        for count, (case, outcome) in enumerate(outcomes, 1):
            write_json(_row_path(folder, case), _row(case, outcome, keep), indent=None)
            if progress:
                progress(count, len(cases))


def about_sweep(folder: Path) -> dict[str, Any]:
    """Return sweep.json, which has the varied `keys`, the `dispersed` ones and the `success` limits."""
    return {"dispersed": [], "success": []} | json.loads((folder / "sweep.json").read_text(encoding="utf-8"))


def _open(folder: Path, scenario: Scenario, keys: list[str], cases: Sequence[Case]) -> None:
    """Start a sweep, or make sure that the one in the folder is the same but for its values and seeds."""
    path = folder / "sweep.json"
    wanted: dict[str, Any] = {"format": FORMAT, "scenario": fingerprint(scenario), "keys": keys}
    wanted["dispersed"] = list(dict.fromkeys(entry.key for entry in scenario.dispersions or ()))
    wanted["success"] = scenario.success or []
    if not path.is_file():
        make_output_folder(folder)
        write_json(path, wanted)
    if (found := _read(path, "format")) is None:
        rows = [_read(_row_path(folder, case), "status") for case in cases]
        if not any(row and set(keys) <= set(row) for row in rows) and any(folder.glob("rows/*.json")):
            raise InputError(
                f"{path} is damaged, and no run there belongs to this sweep. Give the command that began it, "
                "or name a new folder with --out."
            )
        write_json(path, found := wanted)
    try:
        same = all(found[name] == wanted[name] for name in ("format", "scenario"))
        same &= set(found["keys"]) == set(keys)
    except (ValueError, KeyError, TypeError):
        same = False
    if not same:
        raise InputError(
            f"{folder}: it holds a sweep of another scenario, or of other keys. Name a new folder with --out."
        )
    if not (folder / "scenario.toml").exists():
        store_scenario(scenario, folder, defaults=False)
    for name in ("runs", "rows"):
        (folder / name).mkdir(exist_ok=True)


def _row_path(folder: Path, case: Case) -> Path:
    return folder / "rows" / f"{case.name}.json"


def _read(path: Path, key: str) -> dict[str, Any] | None:
    """Return a JSON object that has this key, or None if the file is missing or damaged."""
    try:
        found = json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return None
    return found if isinstance(found, dict) and key in found else None


def _is_done(folder: Path, case: Case, keep: bool) -> bool:
    """Return False if a run has no sound row, was lost, or has a kept folder that is not sound."""
    row = _read(_row_path(folder, case), "status")
    if row is None or row["status"] == "lost" or re.search(_NO_ROOM, row.get("error") or ""):
        return False
    if not (keep and row.get("run") and row["status"] == "complete"):
        return True
    run = folder / "runs" / case.name
    return Results(run).has_summary() and not Ledger(run).damaged()


def _row(case: Case, outcome: Outcome, keep: bool) -> dict[str, Any]:
    """Return a run's row of runs.parquet, with its history."""
    figures = {
        name: value
        for name, value in outcome.items()
        if name not in _NOT_FIGURES and not isinstance(value, dict | list)
    }
    unmet = "; ".join(limit["limit"] for limit in outcome.get("limits", ()) if not limit["met"])
    return {
        **{key: _cell(value) for key, value in case.values.items()},
        "seed": case.scenario.seed,
        **{key: value for key, value in outcome.get("drawn", {}).items() if key not in case.values},
        "status": outcome["status"],
        "success": bool(outcome.get("success")) if has_criterion(case.scenario) else None,
        **({"unmet": unmet or None} if case.scenario.success else {}),
        "error": outcome.get("error"),
        "run": f"runs/{case.name}" if keep else None,
        **figures,
        "history": outcome.get("history"),
    }


def _cell(value: object) -> bool | int | float | str | None:
    """Return a varied key's value as a table can hold it."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return json.dumps(value, default=str) if isinstance(value, dict | list | tuple) else str(value)


def _write_table(folder: Path, cases: Sequence[Case], keys: list[str]) -> pa.Table:
    """Write and return runs.parquet: this grid's rows in order, then those left from other values or seeds."""
    order = {case.name: place for place, case in enumerate(cases)}
    paths = sorted(
        (folder / "rows").glob("*.json"), key=lambda path: (order.get(path.stem, len(order)), path.stem)
    )
    rows = [row for path in paths if (row := _read(path, "status"))]
    histories, columns = history_table([row.pop("history", None) for row in rows]), {}
    for name in dict.fromkeys([*keys, "seed", "status", "success", *(name for row in rows for name in row)]):
        values = [row.get(name) for row in rows]
        try:
            columns[name] = pa.array(values)
        except (pa.ArrowInvalid, pa.ArrowTypeError):  # The types are mixed, as in 0 beside "2 min".
            columns[name] = pa.array([value if value is None else str(value) for value in values])
    if not any(has_criterion(case.scenario) for case in cases):  # Release 0.1 called such runs successes.
        columns["success"] = pa.nulls(len(rows), pa.bool_())
    table = pa.table(columns)
    for name, content in (("runs", table), ("histories", histories)):
        with replacing(folder / f"{name}.parquet") as draft:
            pq.write_table(content, draft)
    return table
