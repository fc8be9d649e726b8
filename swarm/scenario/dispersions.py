"""The `[[dispersions]]` tables, and the numbers of a scenario that they name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, get_args

import numpy as np
from pydantic import BaseModel, Field, field_validator, model_validator
from pydantic.fields import FieldInfo

from environment.base.errors import suggest
from environment.base.parts import ScenarioTable
from environment.base.units import Number, Unit, to_si
from environment.compute.kernels import Array

FLAWS: Mapping[str, tuple[Any, str]] = {"drag_scale": (1.0, ""), "mass_centre": ((0.0, 0.0, 0.0), "m")}
"""Keys of a spacecraft that only a dispersion can set, each with its value as designed and its unit."""


class Dispersion(ScenarioTable):
    """A dispersion draws one of the scenario's numbers at random, from the seed. [Studies](studies.md) says which keys
    can vary, and how.
    """

    key: str
    """This dotted key names the number, as in "spacecraft.sail.mass". A spacecraft also has the keys `drag_scale` and
    `mass_centre`, which only a dispersion can set.
    """
    per: Literal["run", "satellite"] = "run"
    """The number is drawn once for the whole run, or once for each satellite."""
    sigma: float | str | None = None
    """The draw is normal about the scenario's value, with this standard deviation: a quantity, or a percentage of that
    value.
    """
    cut: Number = Field(3.0, gt=0, le=8)
    """A normal draw stays within this many standard deviations."""
    uniform: tuple[float | str, float | str] | None = None
    """The draw is uniform between these two values, which may be percentages of the scenario's value. For a share, such
    as `links.loss`, "20%" is 0.2. Give either this or `sigma`.
    """

    @field_validator("sigma", "uniform", mode="before")
    @classmethod
    def _holds_quantities(cls, given: Any) -> Any:
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and not isinstance(value, str):
                to_si(value, "")
        return given

    @model_validator(mode="after")
    def _has_one_distribution(self) -> Self:
        if (self.sigma is None) == (self.uniform is None):
            raise ValueError('give either sigma, such as "3%", or uniform = [low, high].')
        return self


@dataclass(frozen=True)
class Target:
    """The number, or the list or matrix of numbers, that a dispersion's key names."""

    path: tuple[str, ...]
    value: Array  # NaN if the scenario leaves it out
    unit: str
    whole: bool  # whether it takes only whole numbers

    @property
    def is_flaw(self) -> bool:
        """Whether it is one of the `FLAWS`, which the scenario itself has no key for."""
        return self.path[0] == "spacecraft" and self.path[2] in FLAWS


def find_target(scenario: BaseModel, key: str) -> Target:
    """Return what a dotted key names. Raise ValueError unless that is numbers which can be drawn."""
    path = tuple(key.split("."))
    node: Any = scenario
    marks: list[Any] = []
    for depth, name in enumerate(path):
        children, parent = _children(node, path[:depth]), ".".join(path[:depth])
        if node is None:
            raise ValueError(f"the scenario has no {parent}, so '{key}' cannot vary. Add it.")
        if name not in children:
            remedy = suggest(name, children) if children else f"{parent} is a single value, with no keys."
            raise ValueError(f"unknown key '{key}'. {remedy}")
        if isinstance(node, BaseModel):
            field = type(node).model_fields.get(name)
            marks = marks_of(field) if field else [Unit(FLAWS[name][1]), float]
        node = children[name]
    numeric = _is_numeric(node) or (node is None and tuple not in marks and (float in marks or int in marks))
    if not numeric or path[0] in ("seed", "format", "dispersions"):
        raise ValueError(f"'{key}' is not a number that can be drawn. To try other values, use a sweep.")
    unit = next((mark.symbol for mark in marks if isinstance(mark, Unit)), "")
    return Target(path, np.array(node, float), unit, float not in marks)


def _children(node: Any, path: tuple[str, ...]) -> dict[str, Any]:
    if isinstance(node, BaseModel):
        is_design = len(path) == 2 and path[0] == "spacecraft"
        return dict(node) | ({name: value for name, (value, _) in FLAWS.items()} if is_design else {})
    if isinstance(node, tuple):
        return {str(index): item for index, item in enumerate(node)}
    return node if isinstance(node, dict) else {}


def marks_of(field: FieldInfo) -> list[Any]:
    """Return every type and mark, such as a `Unit`, that a field's annotation is made of."""
    return [*field.metadata, *_within(field.annotation)]


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    yield getattr(annotation, "__origin__", None)
    for argument in get_args(annotation):
        yield from _within(argument)


def _is_numeric(value: Any) -> bool:
    if isinstance(value, tuple):
        return bool(value) and all(map(_is_numeric, value))
    return isinstance(value, int | float) and not isinstance(value, bool)
