"""Watches a user's law for slips. One that spoils the flight ends the run, and the others raise an alert."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from agents.runtime.onboard import MEASURED, SATELLITE, Program
from environment.base.errors import RunError
from environment.compute.calls import Call, Step, chain
from environment.compute.kernels import Array, Records, inline, words_of
from environment.compute.vectors import clip, dot, normalised, put
from environment.design.devices import CHANGED_INPUT, ORDER_OUT_OF_RANGE

_VITAL = ("number", "time", "position", "velocity")
_ROUNDING, _UNIT_LENGTH = (
    1e-9,
    1e-3,
)  # by which `drag` and a quaternion's squared length may be off with no alert
_NO_CULPRIT, _COMMANDS = -1, -2


def watched(law: Step, program: Program, satellites: Records, actuators: Records) -> Step:
    """Return the law's step between checks. `satellites` are `SATELLITE` records."""
    layout: Any = SATELLITE.fields or {}
    inputs = [
        (name, layout[name][1] // 8 + word)
        for name in (*_VITAL, *MEASURED)
        for word in range(layout[name][0].itemsize // 8)
    ]
    places, vital = np.array([place for _, place in inputs]), sum(name in _VITAL for name, _ in inputs)
    words, before = words_of(satellites), np.zeros((len(satellites), len(places)), np.int64)
    culprit = np.full(2, _NO_CULPRIT)

    def explain(_: Exception | None) -> None:
        row, word = culprit
        if row == _NO_CULPRIT:
            return
        number, time = before[row, 0], before[row, 1].view(float)
        slip = (
            "the attitude law's commands are not finite."
            if word == _COMMANDS
            else f"the law changed sat.{inputs[word][0]}, which is an input. Work on a copy of it."
        )
        raise RunError(f"satellite {number} at {time:g} s: {Path(program.step.__code__.co_filename)}: {slip}")

    check = Call(_check, satellites, actuators, words, places, before, vital, culprit, explain=explain)
    return chain([Call(_remember, words, places, before), law, check])


@inline
def _remember(words: Array, places: Array, before: Array) -> None:
    for row in range(len(words)):
        for index in range(len(places)):
            before[row, index] = words[row, places[index]]


@inline
def _check(
    satellites: Records,
    actuators: Records,
    words: Array,
    places: Array,
    before: Array,
    vital: int,
    culprit: Array,
) -> None:
    for row in range(len(satellites)):
        sat, commands = satellites[row], actuators[row]
        for index in range(len(places)):
            if words[row, places[index]] != before[row, index]:
                commands.alerts |= CHANGED_INPUT
                if index < vital:
                    culprit[0], culprit[1] = row, index
                    raise ValueError
        length2 = dot(sat.pointing, sat.pointing) + sat.pointing[3] ** 2
        if math.isfinite(sat.drag) and not 0.0 <= sat.drag <= 1.0:
            commands.alerts |= ORDER_OUT_OF_RANGE * (abs(sat.drag - 0.5) > 0.5 + _ROUNDING)
            sat.drag = clip(sat.drag, 0.0, 1.0)
        if abs(length2 - 1.0) > _UNIT_LENGTH:
            commands.alerts |= ORDER_OUT_OF_RANGE
            put(sat.pointing, normalised(sat.pointing))
        total = dot(commands.wheel_torque, commands.wheel_torque) + dot(commands.dipole, commands.dipole)
        total += dot(commands.joints, commands.joints) + commands.joints[3] ** 2
        if math.isnan(total) and math.isfinite(dot(sat.rate, sat.rate) + sat.attitude[3] + sat.target[3]):
            culprit[0], culprit[1] = row, _COMMANDS
            raise ValueError
