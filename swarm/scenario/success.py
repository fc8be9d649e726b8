"""The `success` limits, and the user's own figures."""

import inspect
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from environment.base.parts import load_user_module
from environment.base.units import to_si

OVER_TIME: Mapping[str, tuple[str, str]] = {
    "closest_m": ("swarm", "closest_m"),
    "largest_radius_m": ("swarm", "radius_m"),
    "worst_error_m": ("swarm", "worst_error_m"),
    "most_components": ("graph", "components"),
}
"""The figures that are the worst of a dataset's column, so that a limit can leave out the start of a run."""

_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
}
_LIMIT = re.compile(r"(\w+) ?(?:(<=|>=|==|!=|<|>) ?([^<>=]+?))?(?: after (.+))?")
_UNITS = {"_m_s": "m/s", "_rad_s": "rad/s", "_m": "m", "_s": "s", "_rad": "rad", "_kg": "kg"}


@dataclass(frozen=True)
class Limit:
    """One entry of `success`: a figure of the summary, compared with a bound."""

    figure: str
    comparison: str
    bound: float  # in SI; true is 1 and false is 0
    after: float | None  # s since the epoch

    @property
    def column(self) -> str:
        """The name under which the summary holds the value that is limited."""
        return f"{self.figure}_after_{self.after:.0f}_s" if self.after else self.figure

    def holds(self, value: float | None) -> bool:
        """Return whether the figure meets the limit. One with no value, such as the time of no event, fails."""
        return value is not None and bool(_COMPARISONS[self.comparison](value, self.bound))


def parse_limit(text: str) -> Limit:
    """Read a limit such as "formed", "formed_s <= 24 h" or "closest_m > 5 after 1 d", or raise ValueError."""
    match = _LIMIT.fullmatch(" ".join(text.replace("≤", "<=").replace("≥", ">=").split()))
    if not match:
        raise ValueError(
            f"'{text}' is not a limit. Write one figure, one of < <= > >= == !=, and a value: \"closest_m > 10\"."
        )
    figure, comparison, bound, after = match.groups()
    if after and figure not in OVER_TIME:
        raise ValueError(f"'{figure}' is of the whole run. Remove 'after', or use {', '.join(OVER_TIME)}.")
    if not comparison:
        if unit_of(figure):
            raise ValueError(f"'{figure}' is not true or false. Compare it with a value.")
        comparison, bound = "!=", "false"
    truth = {"true": 1.0, "false": 0.0}.get(bound.lower())
    value = to_si(bound, unit_of(figure)) if truth is None else truth
    return Limit(figure, comparison, value, to_si(after, "s") if after else None)


def unit_of(figure: str) -> str:
    """Return the SI unit that a figure's name ends in, or ""."""
    return next((unit for ending, unit in _UNITS.items() if figure.endswith(ending)), "")


def own_figures(path: Path | None) -> dict[str, Callable[[Any], Any]]:
    """Run the user's file, and return its public functions. Each gives one figure from a run's results."""
    if path is None:
        return {}
    module = load_user_module(path)
    functions: dict[str, Callable[[Any], Any]] = {
        name: function
        for name, function in vars(module).items()
        if inspect.isfunction(function) and function.__module__ == module.__name__ and name[0] != "_"
    }
    for name, function in functions.items():
        try:
            inspect.signature(function).bind("results")
        except TypeError:
            raise ValueError(
                f"{path.name}: a figure is `def {name}(results):`. If it is a helper, name it _{name}."
            ) from None
    if not functions:
        raise ValueError(f"{path.name} defines no figure. Write one like `def gap_m(results): return 1.0`.")
    return functions
