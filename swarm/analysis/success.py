"""Whether a run succeeded: the user's own figures, and the limits on all of them."""

import math
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from environment.base.errors import suggest
from environment.base.parts import describe_user_error
from environment.base.wording import say_time
from swarm.analysis.forming import ended_in_slots
from swarm.analysis.names import figure_names
from swarm.output.results import Results
from swarm.scenario import Scenario
from swarm.scenario.success import OVER_TIME, Limit, own_figures, parse_limit, unit_of

_NOT_FIGURES = """format status error epoch versions workers actors recoveries timings drawn remarks verdict success
limits phases seed run node unmet history"""
"""The other entries of a summary or of a sweep's row, whose names a user's figure cannot take."""


def has_criterion(scenario: Scenario) -> bool:
    """Return whether a run can succeed or fail: by its `success` limits, or else by ending in its slots."""
    return bool(scenario.success or (scenario.formation and scenario.formation.shape != "none"))


def check_limits(scenario: Scenario) -> None:
    """Raise InputError unless each limit is on a figure that the run will have. This runs the user's file."""
    known = figure_names(scenario)
    with scenario.blaming("figures"):
        own = own_figures(scenario.figures)
        if taken := own.keys() & {*known, *OVER_TIME, *_NOT_FIGURES.split()}:
            raise ValueError(f"the summary already has '{min(taken)}'. Rename the function.")
    if "final_error_m" in known:  # the run has slots
        known.append("worst_error_m")
    known += own
    for index, text in enumerate(scenario.success or ()):
        with scenario.blaming(f"success.{index}"):
            if (limit := parse_limit(text)).figure not in known:
                raise ValueError(f"this run has no figure '{limit.figure}'. {suggest(limit.figure, known)}")


def judged(summary: Mapping[str, Any], results: Results, scenario: Scenario) -> dict[str, Any]:
    """Return a complete run's summary with the user's figures, `success`, and a sentence on the limits."""
    summary = {**summary, "remarks": list(summary["remarks"])}
    finishing = _Finishing(results.folder, dict(summary))
    for name, function in own_figures(scenario.figures).items():
        try:
            summary[name] = _as_figure(function(finishing))
        except Exception as error:  # the flight is sound, and must not be lost to this
            summary[name], place = None, describe_user_error(error, Path(function.__code__.co_filename))
            summary["remarks"].append(f"The figure {name} could not be worked out: {place}")
    if not scenario.success:
        held = ended_in_slots(summary)
        return summary | {"success": held if has_criterion(scenario) else None}
    limits = []
    for text in scenario.success:
        value = _value(limit := parse_limit(text), summary, results)
        summary[limit.column] = value
        limits.append({"limit": text, "value": value, "met": limit.holds(value)})
    verdict = [_sentence(limits), *summary["verdict"]]
    return summary | {"success": all(limit["met"] for limit in limits), "limits": limits, "verdict": verdict}


class _Finishing(Results):
    """Results whose summary is not on disk yet."""

    def __init__(self, folder: Path, summary: dict[str, Any]) -> None:
        super().__init__(folder)
        self._summary = summary

    @property
    def summary(self) -> dict[str, Any]:
        return self._summary


def _as_figure(value: Any) -> float | None:
    value = value.item() if isinstance(value, np.generic | np.ndarray) and value.size == 1 else value
    if value is None or isinstance(value, int):
        return value
    if not isinstance(value, Real):
        raise TypeError(f"it returned a {type(value).__name__}. Return one number, true, false or None.")
    return float(value) if math.isfinite(value) else None


def _value(limit: Limit, summary: Mapping[str, Any], results: Results) -> float | None:
    if not limit.after and (limit.figure in summary or limit.figure not in OVER_TIME):
        return summary.get(limit.figure)
    after = limit.after or 0.0
    dataset, name = OVER_TIME[limit.figure]
    columns, closest = results.columns(dataset, "time_s", name), limit.figure == "closest_m"
    # A row's closest approach is of the time since the row before.
    values = columns[name][columns["time_s"] > after if closest else columns["time_s"] >= after]
    return _as_figure((np.fmin if closest else np.fmax).reduce(values)) if len(values) else None


def _say_value(text: str, value: float | None) -> str:
    """Give the value that a limit was tested on, with its unit. A long time is also given in hours or days."""
    if value is None:
        return "it has no value"
    if isinstance(value, bool):
        return f"it was {str(value).lower()}"
    limit, rounded = parse_limit(text), float(f"{value:.4g}")
    if isinstance(value, int) or limit.holds(rounded) != limit.holds(value):  # rounding must not mislead
        rounded = value
    unit = unit_of(limit.figure)
    exact = f"it was {rounded:,.12g} {unit}"
    return f"{exact}, or {say_time(value)}" if unit == "s" and value >= 3600 else exact.rstrip()


def _sentence(limits: list[dict[str, Any]]) -> str:
    unmet = [limit for limit in limits if not limit["met"]]
    listed = "; ".join(
        f"{limit['limit']} ({_say_value(limit['limit'], limit['value'])})" for limit in unmet or limits
    )
    return f"The run failed these limits: {listed}." if unmet else f"The run met every limit: {listed}."
