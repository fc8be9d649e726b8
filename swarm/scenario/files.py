"""Scenarios to and from TOML."""

import re
import shutil
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from environment.base.errors import InputError
from environment.base.text import read_text
from swarm.scenario.complaints import Source, toml_remedy
from swarm.scenario.model import Scenario
from swarm.scenario.overrides import MOST_NESTING, apply_overrides, is_shallow

MAX_SCENARIO_BYTES = 20_000_000

_ENDLESS_KEY = re.compile(r"\b(?:[\w-]{1,40}+\.){100}")  # on which tomllib's time grows as the square


def load_scenario(path: Path, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario file, with values changed by dotted key."""
    table, text = read_scenario_table(path)
    return scenario_from_table(table, overrides, path.parent, Source(str(path), text))


def read_scenario_table(path: Path) -> tuple[dict[str, Any], str]:
    """Return a scenario file's tables, unchecked, and its text. No Python file that it names is run."""
    text = read_text(path, MAX_SCENARIO_BYTES)
    try:
        table = None if _ENDLESS_KEY.search(text) else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        problem = str(error)[:200]
        raise InputError(f"{path}: this is not valid TOML: {problem}. {toml_remedy(text, problem)}") from None
    if table is None or not is_shallow(table):
        raise InputError(
            f"{path}: tables or lists are nested over {MOST_NESTING} deep. Look for stray brackets."
        )
    return table, text


def scenario_from_table(
    table: dict[str, Any],
    overrides: Mapping[str, Any] | None = None,
    folder: Path = Path(),
    source: Source | None = None,
) -> Scenario:
    """Check a scenario given as nested dictionaries. Relative paths start at `folder`."""
    source, table = source or Source(), apply_overrides(table, overrides or {})
    source = Source(
        source.name, source.text, (*source.overridden, *(overrides or ())), table, folder.resolve()
    )
    try:
        scenario = Scenario.model_validate(table, context={"folder": folder})
    except ValidationError as error:
        raise source.explain(error) from None
    scenario._source = source
    return scenario


def changed(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """Return the scenario as it would be, had it been loaded with these overrides too."""
    source = scenario.source
    table = (
        scenario.model_dump(exclude_unset=True, exclude_none=True) if source.table is None else source.table
    )
    return scenario_from_table(table, overrides, source.folder, source)


def store_scenario(scenario: Scenario, folder: Path, defaults: bool = True) -> Path:
    """Write `scenario.toml`, with or without the `defaults`, and copy the files that it names to `inputs/`."""
    copies: dict[Path, str] = {}

    def portable(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: portable(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [portable(item) for item in value]
        if isinstance(value, Path):
            taken = any(other.name == value.name for other in copies)
            prefix = f"{len(copies)}-" if taken else ""
            return copies.setdefault(value, f"inputs/{prefix}{value.name}")
        return value

    text = tomli_w.dumps(portable(scenario.model_dump(exclude_none=True, exclude_unset=not defaults)))
    for original, name in copies.items():
        (folder / "inputs").mkdir(exist_ok=True)
        shutil.copyfile(original, folder / name)
    path = folder / "scenario.toml"
    opening = "Every default is filled in, and quantities" if defaults else "Quantities"
    path.write_text(f"# {opening} are in SI.\n{text}", encoding="utf-8")
    return path
