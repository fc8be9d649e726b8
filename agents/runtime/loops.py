"""The loops that run a part, written for one satellite, over a block of them."""

import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from agents.runtime.onboard import Program
from agents.runtime.steering import account, carry_attitude
from agents.runtime.views import as_views
from environment.base.errors import RunError
from environment.base.parts import USER_MODULE_PREFIX, describe_user_error
from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import compose, put, quaternion

Loop = Callable[..., None]


def _formation_loop(law: Loop) -> Loop:
    def decide(
        satellites: Records,
        neighbours: Records,
        counts: Array,
        memory: Records,
        messages: Records,
        settings: Records,
    ) -> None:
        for i in range(len(satellites)):
            law(satellites[i], neighbours[i, : counts[i]], memory[i], messages[i], settings[0])

    return decide


def _attitude_loop(law: Loop) -> Loop:
    def control(
        satellites: Records,
        actuators: Records,
        memory: Records,
        settings: Records,
        airframe: Records,
        accounts: bool,
        time: float,
        step: float,
    ) -> None:
        for i in range(len(satellites)):
            sat = satellites[i]
            sat.time = time
            carry_attitude(sat, step)
            law(sat, actuators[i], memory[i], settings[0])
            if accounts:
                account(sat, airframe[0], step)
            put(sat.target, compose(quaternion(sat.target_step), quaternion(sat.target)))

    return control


def formation_loop(program: Program) -> Loop:
    """Calls `step(sat, neighbours, memory, message, settings)` for each satellite."""
    return _prepare(_formation_loop, program.step, program.compiled)


def attitude_loop(program: Program) -> Loop:
    """Calls `step(sat, actuators, memory, settings)` for each satellite, and moves its target on."""
    return _prepare(_attitude_loop, program.step, program.compiled)


@cache
def _prepare(make_loop: Callable[[Loop], Loop], law: Loop, compiled: bool) -> Loop:
    if compiled and not law.__module__.startswith(USER_MODULE_PREFIX):
        return kernel(make_loop(law))
    guarded = make_loop(_naming_the_place(law))

    def plain(*arguments: Any) -> None:
        guarded(*as_views(arguments))

    if not compiled:
        return plain
    for helper in list(law.__globals__.values()):
        if inspect.isfunction(helper) and helper.__module__ == law.__module__:
            register_jitable(helper)
    fast = numba.njit(make_loop(numba.njit(law, boundscheck=True)))

    def loop(*arguments: Any) -> None:
        try:
            fast(*arguments)
        except Exception as error:
            plain(*arguments)  # compiled code has no line numbers; as plain Python it fails in the same place
            raise RunError(_compiled_failure(error, law)) from None

    return loop


def _naming_the_place(law: Loop) -> Loop:
    def guarded(sat: Any, *rest: Any) -> None:
        try:
            law(sat, *rest)
        except Exception as error:
            place = describe_user_error(error, Path(law.__code__.co_filename))
            raise RunError(f"satellite {sat.number} at {sat.time:g} s: {place}") from None

    return guarded


def _compiled_failure(error: Exception, law: Loop) -> str:
    lines = [
        line.strip() for line in str(error).splitlines() if line.strip() and not line.startswith("Failed in")
    ]
    places = [line.rstrip(":") for line in lines if line.startswith("File ")]
    reason = ", ".join([*lines[:1], *places[:1]]) or type(error).__name__
    return f"{law.__code__.co_filename}: runs as Python but not compiled ({reason}). Change it, or remove COMPILED."
