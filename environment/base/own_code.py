"""What a user's law or device file declares: its `step`, its scenario keys and its records."""

import ast
import inspect
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

import numba
from numba.extending import register_jitable

from environment.base.errors import RunError, suggest
from environment.base.parts import USER_MODULE_PREFIX, describe_user_error
from environment.base.units import Unit
from environment.compute.calls import Call, Step
from environment.compute.kernels import inline, starting_record
from environment.compute.views import as_views

Function = Callable[..., Any]


def step_of(module: ModuleType, arguments: str) -> Function:
    """Return the file's `step`, which must take these arguments."""
    step = getattr(module, "step", None)
    if not inspect.isfunction(step) or len(inspect.signature(step).parameters) != arguments.count(",") + 1:
        raise ValueError(f"{module.__file__} must define `def step({arguments}):`.")
    return step


def keys_of(module: ModuleType, taken: Iterable[str]) -> dict[str, Any]:
    """Return the file's SETTINGS as fields for `pydantic.create_model`."""
    keys = {name: _key(module, name, given) for name, given in _table(module, "SETTINGS").items()}
    if clash := set(keys) & set(taken):
        raise ValueError(f"{module.__file__}: it already has the key '{min(clash)}'. Rename it in SETTINGS.")
    return keys


def values_of(module: ModuleType, name: str) -> dict[str, Any]:
    """Return a table of the file, such as MEMORY, whose values are numbers or lists of them."""
    table = _table(module, name)
    try:
        starting_record(table)
    except (TypeError, ValueError):
        raise ValueError(
            f"{module.__file__}: each value of {name} must be a number or a list of them."
        ) from None
    return table


def unseeded_draws(module: ModuleType) -> list[str]:
    """Return a remark if the file uses Python's or NumPy's random numbers, which the scenario's seed does not reach."""
    for node in ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())):
        match node:
            case ast.Import(names=aliases):
                found = any("random" in alias.name.split(".") for alias in aliases)
            case ast.ImportFrom(module=source, names=aliases):
                found = "random" in [*(source or "").split("."), *(alias.name for alias in aliases)]
            case ast.Attribute(value=ast.Name(id=owner), attr="random"):
                found = owner in ("np", "numpy") or inspect.ismodule(getattr(module, owner, None))
            case _:
                continue
        if found:
            return [
                f"{Path(str(module.__file__)).name}, line {node.lineno}: np.random and random do not follow the "
                "scenario's seed, so this run may not repeat, resume or give the same results on other workers. "
                "Use sat.random()."
            ]
    return []


def is_users(function: Function) -> bool:
    """Return whether the function is from a user's file."""
    return function.__module__.startswith(USER_MODULE_PREFIX)


def bind(make_loop: Callable[[Function], Function], step: Function, compiled: bool, *arguments: Any) -> Step:
    """Return `make_loop(step)`, which calls `step(sat, ...)` for each satellite, as a step with these arguments.

    An exception in a user's code ends the run with the satellite, the time and the line.
    """
    if compiled and not is_users(step):
        return Call(_inlined(make_loop, step), *arguments)
    guarded, views = make_loop(_naming_the_place(step)), as_views(arguments)

    def plain() -> None:
        guarded(*views)

    def explain(error: Exception | None) -> None:
        plain()  # compiled code has no line numbers; as plain Python it fails in the same place
        raise RunError(_compiled_failure(error, step)) from None

    return Call(_inlined(make_loop, _checked(step)), *arguments, explain=explain) if compiled else plain


@cache
def _inlined(make_loop: Callable[[Function], Function], step: Function) -> Function:
    return inline(make_loop(step))


@cache
def _checked(step: Function) -> Function:
    """Return a user's `step` for compiling with its helpers, with every index checked against its bounds."""
    for helper in list(step.__globals__.values()):
        if inspect.isfunction(helper) and helper.__module__ == step.__module__:
            register_jitable(boundscheck=True)(helper)
    return numba.njit(step, boundscheck=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _naming_the_place(step: Function) -> Function:
    def guarded(sat: Any, *rest: Any) -> Any:
        try:
            return step(sat, *rest)
        except Exception as error:
            place = describe_user_error(error, Path(step.__code__.co_filename))
            if isinstance(error, AttributeError) and error.obj is sat:
                known = [name for name in dir(sat) if not name.startswith("_")]
                place += ". A device's fields are there only if the spacecraft has that device."
                place += f" {suggest(str(error.name), known)}"
            raise RunError(f"satellite {sat.number} at {sat.time:g} s: {place}") from None

    return guarded


def _compiled_failure(error: Exception | None, step: Function) -> str:
    lines = [line.strip() for line in str(error or "").splitlines() if not line.startswith("Failed in")]
    places = [line.rstrip(":") for line in lines if line.startswith("File ")]
    reason = (
        ", ".join([*filter(None, lines)][:1] + places[:1])
        or "it raised an exception, as on a division by zero"
    )
    return f"{step.__code__.co_filename}: runs as Python but not compiled ({reason}). Change it, or remove COMPILED."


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
