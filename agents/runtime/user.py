"""A law from the user's own Python file: `step`, and optionally SETTINGS, MEMORY, MESSAGE and COMPILED."""

import inspect
from types import ModuleType
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import create_model

from agents.runtime.onboard import NOTHING, Program
from environment.base.parts import Part
from environment.base.units import Unit
from environment.compute.kernels import Records, fields, record

Kind = TypeVar("Kind", bound=Part)


def user_settings(
    base: type[Kind], module: ModuleType, arguments: str, taken: tuple[str, ...] = ()
) -> type[Kind]:
    """A subclass of `base` whose keys are the module's SETTINGS, and whose `build` gives its `step`."""
    step = getattr(module, "step", None)
    if not inspect.isfunction(step) or len(inspect.signature(step).parameters) != arguments.count(",") + 1:
        raise ValueError(f"{module.__file__} must define `def step({arguments}):`.")
    memory, message = _starting_values(module, "MEMORY"), _starting_values(module, "MESSAGE")
    if clash := set(taken) & set(message.dtype.names or ()):
        raise ValueError(f"{module.__file__}: every frame already has '{min(clash)}'. Rename it in MESSAGE.")
    keys = {name: _key(module, name, given) for name, given in _table(module, "SETTINGS").items()}
    if clash := set(keys) & set(base.model_fields):
        raise ValueError(
            f"{module.__file__}: every law already has the key '{min(clash)}'. Rename it in SETTINGS."
        )

    def build(self: Part, briefing: Any, airframe: Any = None) -> Program:
        settings = _as_record({name: getattr(self, name) for name in keys})
        return Program(
            step, settings, memory, message.dtype, compiled=bool(getattr(module, "COMPILED", False))
        )

    buildable = type("UserLaw", (base,), {"build": build, "__module__": module.__name__})
    return create_model("Settings", __base__=buildable, **keys)


def _table(module: ModuleType, name: str) -> dict[str, Any]:
    table = getattr(module, name, {})
    if not isinstance(table, dict) or not all(isinstance(key, str) and key.isidentifier() for key in table):
        raise ValueError(f'{module.__file__}: {name} must be a dictionary, such as {{"gain": 1.0}}.')
    return table


def _key(module: ModuleType, name: str, given: Any) -> Any:
    match given:
        case (int() | float() as default, str() as unit):
            return Annotated[float, Unit(unit)], float(default)
        case int() | float():
            return Annotated[float, Unit("")], float(given)
    raise ValueError(f'{module.__file__}: SETTINGS["{name}"] must be a number, or a pair such as (600, "s").')


def _starting_values(module: ModuleType, name: str) -> Records:
    table = _table(module, name)
    try:
        return _as_record(table)
    except (TypeError, ValueError):
        raise ValueError(
            f"{module.__file__}: each value of {name} must be a number or a list of them."
        ) from None


def _as_record(table: dict[str, Any]) -> Records:
    values = {name: np.asarray(value, dtype=float) for name, value in table.items()}
    layout = fields(**{name: value.shape or float for name, value in values.items()}) if values else NOTHING
    return record(layout, **values)
