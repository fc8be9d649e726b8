"""The ballistic coefficients that a plan takes: as given, or fitted to the fleet's history, or a Dove's."""

from datetime import datetime
from typing import NamedTuple

from environment.atmosphere import Atmosphere
from experiments.plan.checks import listed
from swarm.estimation.estimate import Estimate, estimate_fleet, recent, up_to
from swarm.estimation.modes import Modes, fit_modes
from swarm.files.orbits import Histories

DOVE = {"low_drag_bc": 60.0, "high_drag_bc": 20.0}
"""A Dove's ballistic coefficients in kg/m², in the ratio of 3 that Foster and others (2017) give."""


class Choice(NamedTuple):
    values: dict[str, float]  # under the keys of `DOVE`
    bases: dict[str, str]  # "given", "fitted" or "default"
    remarks: list[str]


def choose_coefficients(
    given: dict[str, float], histories: Histories, start: datetime, air: Atmosphere
) -> Choice:
    """Return both coefficients. One that is not `given` is fitted, if the history up to `start` shows both modes."""
    modes = None if len(given) == len(DOVE) else _modes(histories, start, air)
    fitted = {}
    if modes and modes.high:
        fitted = {"low_drag_bc": float(f"{modes.low:.3g}"), "high_drag_bc": float(f"{modes.high:.3g}")}
    values = DOVE | fitted | given
    if values["high_drag_bc"] >= values["low_drag_bc"]:
        fitted, values = {}, DOVE | given
    bases = {key: "given" if key in given else "fitted" if fitted else "default" for key in DOVE}
    remarks = []
    if modes and fitted and not modes.in_both:
        remarks.append(
            f"No satellite was seen in both modes. The high drag is that of {listed(modes.in_high)}. If those "
            "tumble or differ in design, give --low-drag-bc and --high-drag-bc."
        )
    elif modes and not modes.high:
        remarks.append(
            f"The history shows no two clear drag modes, so none was fitted. Its median is {modes.low:.3g} kg/m². "
            "If that is one of the fleet's modes, give it with --low-drag-bc or --high-drag-bc."
        )
    return Choice(values, bases, remarks)


def _modes(histories: Histories, start: datetime, air: Atmosphere) -> Modes | None:
    used = {name: recent(up_to(history, start)) for name, history in histories.items()}
    found = (
        estimate_fleet(used, air, for_months=True)
        if any(len(history) > 2 for history in used.values())
        else {}
    )
    return fit_modes({name: own for name, own in found.items() if isinstance(own, Estimate)})
