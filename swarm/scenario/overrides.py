"""Changes to a scenario's tables, by dotted key, as `--set` gives them."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from environment.base.errors import InputError
from environment.base.parts import LEFT_OVER
from swarm.scenario.formation import SHAPE_KEYS

_TEXT_KEYS = ("text", "match", "name", "description", "spacecraft")
_RIVALS = (SHAPE_KEYS, ("node", "node_local_time"), ("neighbours", "graph"), ("orbit", "position", "file"))


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE strings as a mapping of overrides."""
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f'--set {setting}: write it as KEY=VALUE, such as --set "duration=2 h".')
        overrides[key.strip()] = parse_value(key.strip(), text)
    return overrides


def parse_value(key: str, text: str) -> Any:
    """A value as a person types it: TOML if it is that, else plain text. "none" removes the key."""
    text = text.strip()
    is_text = key.rpartition(".")[2] in _TEXT_KEYS
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text if is_text else {"none": None, "true": True, "false": False}.get(text.lower(), text)
    return text if is_text and not isinstance(value, str) else value


def apply_overrides(table: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the table with the overrides in it. A file that one names is looked for from here first."""
    table = copy.deepcopy(table)
    for key, value in overrides.items():
        *path, last = key.split(".")
        parent: Any = table
        for depth, name in enumerate(path):
            place = _place(parent, name, key, path[:depth])
            child = parent.setdefault(place, {}) if isinstance(parent, dict) else parent[place]
            if isinstance(child, str) and depth + 1 == len(path) and name not in _TEXT_KEYS:
                child = parent[place] = {"model": child}  # a part that was given by its name alone
            parent = child
        _put(parent, _place(parent, last, key, path), _located(last, copy.deepcopy(value)), overrides, path)
    return table


def _place(parent: Any, name: str, key: str, path: list[str]) -> Any:
    if isinstance(parent, dict):
        return name
    if not isinstance(parent, list):
        raise InputError(f"--set {key}: {'.'.join(path)} is a single value, with no keys. Set it as a whole.")
    if not name.isdecimal() or int(name) >= len(parent):
        raise InputError(
            f"--set {key}: {'.'.join(path)} is a list of {len(parent)}. Name an entry by number, from 0."
        )
    return int(name)


def _put(parent: Any, place: Any, value: Any, overrides: Mapping[str, Any], path: list[str]) -> None:
    if value is None:
        if isinstance(parent, list) or place in parent:
            del parent[place]
        return
    if isinstance(parent, dict):
        earlier = [name for name in parent if ".".join([*path, name]) not in overrides]
        if place == "model" and parent.get("model") != value:
            parent[LEFT_OVER] = earlier
        for rivals in _RIVALS:
            if place in rivals and value is not False:
                for name in set(earlier) & {*rivals, *(["velocity"] if "position" in rivals else [])} - {
                    place
                }:
                    if name != "velocity" or place != "position":
                        del parent[name]
    parent[place] = value


def _located(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _located(name, item) for name, item in value.items()}
    if isinstance(value, str | Path) and key not in _TEXT_KEYS and len(str(value)) < 250:
        path = Path(value)
        if path.suffix and path.is_file():
            return str(path.resolve())
    return value
