"""Parts that a scenario chooses by name.

A part is one module in its kind's package: `model = "harris-priester"` is
`environment/atmosphere/harris_priester.py`. It defines `Settings`, a subclass of its kind's base class.
Where the kind allows it, the name may instead be the path of the user's own Python file.
"""

import hashlib
import importlib
import os
import pkgutil
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationInfo,
    model_validator,
)

from environment.base.errors import InputError, suggest

LEFT_OVER = "<left over>"
"""This entry lists the keys of a table whose model was changed by an override. The new model may ignore them."""

USER_MODULE_PREFIX = "aeroswarm_user_"


def _existing(path: Path, info: ValidationInfo) -> Path:
    given, folder = str(path), (info.context or {}).get("folder", Path.cwd())
    path = Path(os.path.realpath(folder / os.path.expanduser(path)))
    if os.path.isfile(path):
        return path
    if not given.isprintable() or "\\" in given.replace(os.sep, "/"):  # in double quotes, \t is a tab
        raise ValueError(f"there is no file {given[:200]!r}. Write the path with /, not with backslashes.")
    raise ValueError(f"there is no file {str(path)[:300]}. A relative path starts at the scenario's folder.")


InputFile = Annotated[Path, AfterValidator(_existing)]
"""A file that a scenario names. A run keeps a copy of it, and sends that to its workers."""


class ScenarioTable(BaseModel):
    """A table of a scenario. Unknown keys are refused; a field's docstring is its entry in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        left_over = table.get(LEFT_OVER, ())
        known = {field.alias or name for name, field in cls.model_fields.items()}
        for key in table:
            if key not in known and key != LEFT_OVER and key not in left_over:
                raise UnknownKey(key, suggest(key, known))
        return {key: value for key, value in table.items() if key in known}


class Misfit(ValueError):
    """A key whose value does not go with the rest of its table. The key starts at the table that raises this."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class UnknownKey(Misfit):
    """A key that its table does not have."""

    def __init__(self, key: str, remedy: str) -> None:
        super().__init__(key, f"unknown key. {remedy}")


class Part(ScenarioTable):
    """The settings of a named part. A direct subclass is a kind, and names the package of its models."""

    package: ClassVar[str]
    model: str | Path
    """The part's name."""

    def warnings(self) -> list[str]:
        """Return what the part's user should be told before a flight."""
        return []

    @classmethod
    def names(cls) -> list[str]:
        """Return the built-in models of this kind."""
        modules = pkgutil.iter_modules(importlib.import_module(cls.package).__path__)
        return [module.name.replace("_", "-") for module in modules if not module.name.startswith("_")]

    @classmethod
    def named(cls, name: str) -> type[Self]:
        """Return the settings class of a built-in model of this kind."""
        if name not in cls.names():
            raise ValueError(f"unknown model '{name}'. {suggest(name, cls.names())}")
        return importlib.import_module(f"{cls.package}.{name.replace('-', '_')}").Settings

    @classmethod
    def from_user_module(cls, module: ModuleType) -> type[Self]:
        """Return the settings class for a user's file. Kinds that take user code override this."""
        raise ValueError(f"this part cannot come from a Python file. Choose from: {', '.join(cls.names())}.")

    @model_validator(mode="wrap")
    @classmethod
    def _choose(cls, value: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        if Part not in cls.__bases__ or isinstance(value, cls):
            return handler(value)
        table = {"model": value} if isinstance(value, str | Path) else value
        if not isinstance(table, dict) or not isinstance(table.get("model"), str | Path):
            raise ValueError(f'give a model, such as {{ model = "{cls.names()[0]}" }}.')
        name = str(table["model"])
        if name.endswith(".py"):
            path = _existing(Path(name), info)
            chosen, table = cls.from_user_module(load_user_module(path)), {**table, "model": path}
        else:
            chosen = cls.named(name)
        return chosen.model_validate(table, context=info.context)


def load_user_module(path: Path) -> ModuleType:
    """Run a user's Python file, once for each distinct text, and return it as a module."""
    source = path.read_bytes()
    name = USER_MODULE_PREFIX + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, str(path), "exec"), module.__dict__)
        except Exception as error:
            del sys.modules[name]
            raise InputError(describe_user_error(error, path)) from None
    return sys.modules[name]


def describe_user_error(error: BaseException, path: Path) -> str:
    """Return one line for an exception in a user's file: the place, the error and the line's text."""
    if isinstance(error, SyntaxError):
        return f"{path}, line {error.lineno}: {error.msg}"
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    what = f"{type(error).__name__}: {error}"
    return (
        f"{path}, line {frames[-1].lineno}: {what} (in `{frames[-1].line}`)" if frames else f"{path}: {what}"
    )
