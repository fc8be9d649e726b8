"""The `[steps]` table, and how a scenario's periods fit into its windows."""

import math
from typing import TypeVar

from pydantic import Field

from environment.base.parts import Misfit, ScenarioTable
from environment.base.units import Duration

LONGEST_WINDOW = 600.0  # s; docs/steps.md gives the errors of long windows
_ROUNDING = 1e-9  # the share by which a time may miss a whole number of steps
Table = TypeVar("Table", bound=ScenarioTable)


class Steps(ScenarioTable):
    """The steps in time. A window must be a whole number of attitude steps, and the run a whole number of windows."""

    attitude: Duration = Field(1.0, ge=1e-6)
    """The attitude law runs, and the rigid body is integrated, at this step."""
    window: Duration = Field(10.0, gt=0, le=LONGEST_WINDOW)
    """The satellites and the environment exchange their states at this step, which is 10 minutes at most."""
    output: Duration = Field(60.0, gt=0)
    """Results are recorded at this step. It is a whole number of windows, to which the default is rounded up."""
    orbit: Duration = Field(30.0, ge=1e-3)
    """The orbit integrator cuts each window into steps no longer than this."""


def is_multiple(length: float, step: float) -> bool:
    """Return whether a time is a whole number of steps, and at least one."""
    count = round(length / step)
    return count >= 1 and abs(count * step - length) <= _ROUNDING * length


def require_multiple(key: str, length: float, step_key: str, step: float) -> None:
    """Raise an error that names both keys, unless the first time is a whole number of the second."""
    if not is_multiple(length, step):
        raise Misfit(
            key,
            f"{length:g} s is not a whole number of {step_key} ({step:g} s). "
            f"Make it {max(round(length / step), 1) * step:g} s, or change {step_key}.",
        )


def fitted_period(usual: float, step: float, within: float | None = None) -> float:
    """Return a default period as a whole number of steps, rounded up.

    If it must go a whole number of times into the longer period `within`, it is then shortened until it does.
    """
    count = round(usual / step) if is_multiple(usual, step) else math.ceil(usual / step)
    if within and is_multiple(within, step):
        total = round(within / step)
        count = next(divisor for divisor in range(min(count, total), 0, -1) if total % divisor == 0)
    return usual if math.isclose(count * step, usual, rel_tol=_ROUNDING) else count * step


def with_default_fitted(table: Table, key: str, step: float, within: float | None = None) -> Table:
    """Return the table with its period `key` fitted to the step, unless the user chose that period."""
    usual = getattr(table, key)
    if key in table.model_fields_set or (period := fitted_period(usual, step, within)) == usual:
        return table
    return table.model_copy(update={key: period})
