"""The scenario of a run's folder, which may be someone else's, loaded without running any of its Python."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from environment.base.errors import InputError
from swarm.scenario import Scenario, scenario_from_table
from swarm.scenario.complaints import Source
from swarm.scenario.files import read_scenario_table

_STAND_INS = {"law": str(Path(__file__).with_name("idle_law.py")), "attitude_law": "prescribed"}
"""A lifetime flies no controller, so one of our own may stand for the user's."""
_PLAIN_TEXT = ("description", "names", "match", "exclude", "text")


def scenario_without_code(path: Path, overrides: Mapping[str, Any]) -> Scenario:
    """Load a scenario without running its Python files.

    Raise `InputError` if the lifetime needs one, unless `overrides` name that file themselves.
    """
    table, text = read_scenario_table(path)
    table.pop("figures", None)  # they are of a flight's results, and no flight is made

    def cleaned(value: Any, keys: tuple[str, ...]) -> Any:
        name = value.get("model") if isinstance(value, dict) else value
        if isinstance(name, str) and name.endswith(".py") and not _is_text(keys):
            key = ".".join(keys)
            if keys and keys[-1] in _STAND_INS:
                return _STAND_INS[keys[-1]]
            if key not in overrides and f"{key}.model" not in overrides:
                raise InputError(
                    f"{path}: {key} is the Python file {name}, and a run's code is not run unasked. Choose a "
                    f"bundled model with --set {key}=MODEL, or, if you trust the file, --set {key}.model={name}."
                )
        elif isinstance(value, dict):
            return {key: cleaned(item, (*keys, key)) for key, item in value.items()}
        elif isinstance(value, list):
            return [cleaned(item, keys) for item in value]
        return value

    return scenario_from_table(cleaned(table, ()), overrides, path.parent, Source(str(path), text))


def _is_text(keys: tuple[str, ...]) -> bool:
    """Return whether a key holds mere text. None within a spacecraft does, as its devices may have any names."""
    return bool(keys) and keys[-1] in _PLAIN_TEXT and keys[0] != "spacecraft"
