"""Changes to a scenario's tables, by dotted key, as `--set` gives them."""

import copy
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from datetime import time
from pathlib import Path
from typing import Any

from environment.base.errors import InputError
from environment.base.parts import LEFT_OVER
from swarm.files.cells import shorten
from swarm.scenario.formation import SHAPE_KEYS

MOST_NESTING = 20  # levels of tables and lists, of which a real scenario has about 6

_BARE_VALUE = re.compile(r"""(?P<other>"[^"]*"|'[^']*'|[^][{},="']++=)|[^][{},="']+""")
_TEXT_KEYS = ("text", "match", "name", "description", "spacecraft")
_RIVALS = (SHAPE_KEYS, ("node", "node_local_time"), ("neighbours", "graph"), ("orbit", "position", "file"))


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Return KEY=VALUE strings as a mapping of overrides."""
    overrides = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f'--set {setting}: write it as KEY=VALUE, such as --set "duration=2 h".')
        overrides[key.strip()] = parse_value(key.strip(), text)
    return overrides


def parse_value(key: str, text: str) -> Any:
    """Return a value as a person types it: TOML if it is that, else plain text. "none" removes the key."""
    text, last = text.strip(), key.rpartition(".")[2]
    if re.search("[\ud800-\udfff]", key + text):  # as Python passes on a byte that it could not decode
        raise InputError(
            f"--set {key!a}: a letter is not in the terminal's encoding. Type it in plain letters."
        )
    if last in _TEXT_KEYS:
        value = _toml(text)
        return value if isinstance(value, str) else text
    if text.lower() == "none":
        return "none" if key.removesuffix(".model").endswith("atmosphere") else None  # which is a vacuum
    if (value := _toml(text)) is None and text.startswith(("{", "[")) and not os.path.isfile(text):
        value = _toml(_BARE_VALUE.sub(_quoted, text))  # a shell may have eaten the inner quotes
        if value is None:
            raise InputError(
                f"--set {key}: {shorten(text)} is not a table or a list, or is nested too deeply. "
                "Write it like { key = 'text' } or [1, 2], or set one key at a time."
            )
    if value is None or isinstance(value, time):
        return {"true": True, "false": False}.get(text.lower(), text)
    return value


def is_shallow(value: Any, levels: int = MOST_NESTING) -> bool:
    """Return whether tables and lists are nested no deeper than a scenario could need."""
    if not isinstance(value, dict | list):
        return True
    items = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(is_shallow(item, levels - 1) for item in items)


def _toml(text: str) -> Any:
    """Return the value that the text is in TOML, or None."""
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return None
    return table["value"] if len(table) == 1 and is_shallow(table) else None


def _quoted(match: re.Match[str]) -> str:
    """Put back the quotes round a word that is not a TOML value without them."""
    word = match[0].strip()
    if not word or match["other"] or _toml(word) is not None:
        return match[0]
    return word.lower() if word.lower() in ("true", "false") else json.dumps(word, ensure_ascii=False)


def apply_overrides(table: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of the table with the overrides in it.

    A file that an override names is looked for in the working folder first, and then in the scenario's.
    """
    table = copy.deepcopy(table)
    for key, value in overrides.items():
        *path, last = key.split(".")
        if len(path) > MOST_NESTING:
            raise InputError(
                f"--set {shorten(key)}: no key has so many parts. Check it against the scenario."
            )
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
    """Return the key or the index that `name` stands for in a table or a list."""
    if isinstance(parent, dict):
        return name
    if not isinstance(parent, list):
        raise InputError(f"--set {key}: {'.'.join(path)} is a single value, with no keys. Set it as a whole.")
    if not name.isdecimal() or len(name) > 9 or int(name) >= len(parent):
        raise InputError(
            f"--set {key}: {'.'.join(path)} is a list of {len(parent)}. Name an entry by number, from 0."
        )
    return int(name)


def _put(parent: Any, place: Any, value: Any, overrides: Mapping[str, Any], path: list[str]) -> None:
    """Set or remove a value, and remove those keys of the file that cannot stand beside it."""
    if value is None:
        if isinstance(parent, list) or place in parent:
            del parent[place]
        return
    if isinstance(parent, dict):
        earlier = [name for name in parent if ".".join([*path, name]) not in overrides]
        if place == "model" and parent.get("model") != value:
            parent[LEFT_OVER] = earlier
        if value is not False:
            for name in _displaced_by(place).intersection(earlier):
                del parent[name]
    parent[place] = value


def _displaced_by(key: str) -> set[str]:
    """Return the keys that give in another way what this one gives. A velocity goes with its position."""
    rivals = {name for names in _RIVALS if key in names for name in names} - {key}
    return rivals | {"velocity"} if "position" in rivals else rivals


def _located(key: str, value: Any) -> Any:
    """Return the value with a whole path for each file in it that the working folder holds."""
    if isinstance(value, dict):
        return {name: _located(name, item) for name, item in value.items()}
    if isinstance(value, str | Path) and key not in _TEXT_KEYS and len(str(value)) < 250:
        path = Path(value)
        if path.suffix and os.path.isfile(path):
            return str(path.resolve())
    return value
