"""Writes the scenario reference from the model: `python -m experiments.reference > docs/scenario.md`."""

import ast
import importlib
import inspect
import math
import sys
import textwrap
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from environment.base.parts import Part, ScenarioTable
from environment.base.units import Unit
from swarm.scenario import Scenario

_OPENING = """\
# Scenario reference

`python -m experiments.reference` writes this page from the scenario model.

A scenario is a TOML file; `aeroswarm new NAME FILE` gives a commented one. Unknown keys are refused.

- A quantity is a number in the SI unit shown, or a string with any unit of that kind: `"350 km"`, `"2 h"`, `"97 deg"`.
  [Values and warnings](values.md) has the other forms, and what a run warns of.
- A part is chosen by name: `gravity = "j2"`, or with keys, `gravity = { model = "spherical-harmonic", degree = 10 }`.
- A file's path starts at the scenario's folder. A part whose name ends in `.py` is [your own file](own-parts.md),
  and **loading the scenario runs it**.
- `--set KEY=VALUE` changes one value by its dotted key, and `faults.0.start` reaches into a list. `none` removes a key.
  A new `model` keeps those keys of the old one that it also has. Setting one of two rival keys, such as
  `formation.text` and `formation.slots`, removes the other.
"""
_NAMES = {bool: "true or false", int: "whole number", str: "text", Path: "file", datetime: "date and time"}


def reference() -> str:
    """Return the whole page, in Markdown."""
    tables: dict[type[ScenarioTable], str] = {}
    kinds: dict[type[Part], str] = {}
    _discover(Scenario, "", tables, kinds)
    lines = [_OPENING]
    for section, path in tables.items():
        lines += [
            f"## `{path}`" if path else "## Top level",
            "",
            _first_paragraph(section),
            "",
            *_table(section),
        ]
    for kind, path in kinds.items():
        lines += [f"## Models of `{path}`", "", _first_paragraph(kind), "", *_table(kind, {"model"})]
        for name in kind.names():
            model = kind.named(name)
            summary = _first_paragraph(importlib.import_module(f"{kind.package}.{name.replace('-', '_')}"))
            lines += [f"### `{name}`", "", summary, "", *_table(model, _inherited(model, kind))]
    return "\n".join(lines).rstrip() + "\n"


def _discover(section: type[ScenarioTable], path: str, tables: dict[Any, str], kinds: dict[Any, str]) -> None:
    """Find the plain tables and the kinds of part, each under the first key that leads to it."""
    if not issubclass(section, Part):
        tables[section] = path
    for name, field in section.model_fields.items():
        key = f"{path}.{name}".lstrip(".") + (".<name>" if get_origin(field.annotation) is dict else "")
        for inner in _sections_in(field.annotation):
            if issubclass(inner, Part) and inner not in kinds:
                kinds[inner] = key
                for model in inner.names():
                    _discover(inner.named(model), key, tables, kinds)
            elif not issubclass(inner, Part) and inner not in tables:
                _discover(inner, key, tables, kinds)


def _sections_in(annotation: Any) -> Iterator[type[ScenarioTable]]:
    if (
        get_origin(annotation) is None
        and inspect.isclass(annotation)
        and issubclass(annotation, ScenarioTable)
    ):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def _inherited(model: type[Part], kind: type[Part]) -> set[str]:
    """Return the keys of a model that its kind's own table already describes."""
    return {
        name
        for name, field in kind.model_fields.items()
        if _default(model.model_fields[name]) == _default(field)
    }


def _first_paragraph(thing: Any) -> str:
    return " ".join((thing.__doc__ or "").split("\n\n")[0].split())


def _table(section: type[ScenarioTable], left_out: set[str] | None = None) -> list[str]:
    rows = [
        f"| `{name}` | {_kind(field.annotation, field.metadata)} | {_default(field)} | {_meaning(section, name)} |"
        for name, field in section.model_fields.items()
        if name not in (left_out or ())
    ]
    return ["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows, ""] if rows else []


def _kind(annotation: Any, metadata: Any = ()) -> str:
    """Return the words for a field's type, in which a quantity stands as its SI unit."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(arguments[0], arguments[1:])
    if origin in (Union, UnionType):
        return " or ".join(_kind(argument, metadata) for argument in arguments if argument is not NoneType)
    if origin is Literal:
        return ", ".join(f'`"{choice}"`' for choice in arguments)
    if origin is tuple:
        if arguments[-1] is ...:
            return f"list of {_kind(arguments[0])}".replace("list of table", "list of tables")
        kinds = [_kind(argument) for argument in arguments]
        return f"{len(kinds)} × {kinds[0]}" if len(set(kinds)) == 1 else f"[{', '.join(kinds)}]"
    if origin is dict:
        return "named tables"
    if annotation is float:
        return next((mark.symbol for mark in metadata if isinstance(mark, Unit) and mark.symbol), "number")
    return _NAMES.get(annotation) or ("model" if issubclass(annotation, Part) else "table")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "needed"
    if field.default_factory or field.default in (None, (), ""):
        return ""
    if _kind(field.annotation, field.metadata) in ("rad", "rad/s") and field.default:
        degrees = math.degrees(field.default)
        if math.isclose(degrees, round(degrees, 1)):  # the default was chosen in degrees
            return f'"{degrees:g} {_kind(field.annotation, field.metadata).replace("rad", "deg")}"'
    return _shown(field.default)


def _shown(value: Any) -> str:
    if isinstance(value, ScenarioTable):
        return ""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _meaning(section: type[ScenarioTable], name: str) -> str:
    """Return a key's entry: the docstring under its field, or else that of the table which it holds."""
    owners = [owner for owner in section.__mro__ if issubclass(owner, ScenarioTable)]
    text = next(filter(None, (_field_docstrings(owner).get(name) for owner in owners)), "")
    if not text and (inner := next(_sections_in(section.model_fields[name].annotation), None)):
        text = _first_paragraph(inner)
    return " ".join(text.split()).replace("|", "\\|")


@cache
def _field_docstrings(section: type[ScenarioTable]) -> dict[str, str]:
    """Read the docstrings of a class's fields from its source. Pydantic could, but would do so at every start."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(section))).body[0]
    assert isinstance(definition, ast.ClassDef)
    found = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = text
    return found


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
