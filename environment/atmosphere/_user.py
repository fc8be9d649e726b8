"""An atmosphere from the user's own Python file.

The file defines `density`, and may define `temperature` and `molar_mass`. Each is a function of any of
`ARGUMENTS`, taken by name, and returns SI values: an array with one for each place, or one for all.
"""

import inspect
import math
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from environment.atmosphere import Sampler
from environment.atmosphere._profile import StatedGas
from environment.base.errors import RunError, suggest
from environment.base.parts import describe_user_error, load_user_module
from environment.compute.kernels import Array, Records
from environment.geodesy import geodetic_places
from environment.sky import Sky
from environment.time import iso, utc_after

ARGUMENTS = ("time", "utc", "position", "longitude", "latitude", "height")

_Functions = dict[str, tuple[Callable[..., Any], list[str]]]


class UserAtmosphere(StatedGas):
    """An atmosphere whose `model` is the path of the user's file."""

    @property
    def gives_composition(self) -> bool:
        functions = _functions(load_user_module(Path(self.model)))
        return all(name in functions or getattr(self, name) for name in ("temperature", "molar_mass"))

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        path, sky = Path(self.model), Sky(epoch)
        functions = _functions(load_user_module(path))
        wanted = {argument for _, arguments in functions.values() for argument in arguments}

        def sample(time: float, positions: Array, air: Records) -> None:
            known: dict[str, Any] = {"time": time, "position": positions}
            if "utc" in wanted:
                known["utc"] = utc_after(epoch, time)
            if wanted & {"longitude", "latitude", "height"}:
                places = geodetic_places(positions, sky.at(time)["inertial_to_fixed"][0])
                known["longitude"], known["latitude"], known["height"] = places
            air["temperature"], air["molar_mass"] = self.gas
            for name, (function, arguments) in functions.items():
                try:
                    values = function(**{argument: _own(known[argument]) for argument in arguments})
                except Exception as error:
                    problem: str | None = describe_user_error(error, path)
                else:
                    problem = _store(values, air, name, path)
                if problem:
                    raise RunError(f"at {time:g} s ({iso(utc_after(epoch, time))}): {problem}")

        return sample


def settings_for(module: ModuleType) -> type[UserAtmosphere]:
    """Return the settings class for a user's file. Raise `ValueError` unless it has the right functions."""
    _functions(module)
    return UserAtmosphere


def _functions(module: ModuleType) -> _Functions:
    if not hasattr(module, "density"):
        raise ValueError(f"{module.__file__} has no density. Define one, such as `def density(height):`.")
    functions = {}
    for name in ("density", "temperature", "molar_mass"):
        if (function := getattr(module, name, None)) is None:
            continue
        if not callable(function):
            raise ValueError(f"{module.__file__}: {name} is not a function. Write `def {name}(height):`.")
        parameters = inspect.signature(function).parameters
        for argument, parameter in parameters.items():
            if argument not in ARGUMENTS and parameter.default is parameter.empty:
                raise ValueError(
                    f"{module.__file__}: {name} takes '{argument}', which is not known. "
                    + suggest(argument, ARGUMENTS)
                )
        functions[name] = function, [argument for argument in parameters if argument in ARGUMENTS]
    return functions


def _own(value: Any) -> Any:
    """Return a copy of an argument, so that a function which changes it harms nothing."""
    return value.copy() if isinstance(value, np.ndarray) else value


def _store(values: Any, air: Records, name: str, path: Path) -> str | None:
    """Put a function's result in `air`, or say what is wrong with it."""
    try:
        air[name] = values
    except (TypeError, ValueError):
        return f"{path}: {name} must return one number, or an array of one for each of the {len(air)} places."
    stored = air[name]
    good = (stored < math.inf) & (stored >= 0.0 if name == "density" else stored > 0.0)
    if not good.all():
        return f"{path}: {name} returned {stored[~good][0]}. Return finite, positive values in SI."
    return None
