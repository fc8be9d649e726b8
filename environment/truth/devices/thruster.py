"""One thruster, fixed in the body, with a tank that runs out. docs/operations.md says how laws work it."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from environment.base.draws import normal_vector
from environment.base.errors import RunError
from environment.compute.calls import Call, Step
from environment.compute.kernels import Array, Record, Records, inline
from environment.compute.vectors import (
    Vector,
    add_scaled,
    clip,
    cross,
    dot,
    from_rotation_vector,
    put,
    rotate,
    scale,
    subtract,
    unit,
)
from environment.design.devices import ORDER_OUT_OF_RANGE, OUT_OF_PROPELLANT, Rig, section
from environment.design.thruster import FIELDS, STANDARD_GRAVITY, Thruster


class Settings(Thruster):
    pushes: ClassVar[bool] = True
    state: ClassVar[Mapping[str, Any]] = {
        "delta_v_m_s": 0.0,
        "in_plane_m_s": 0.0,  # the sum of the sizes of its parts in the orbit's plane
        "propellant_kg": 0.0,  # left
        "used_kg": 0.0,
        "gain": 1.0,  # the true thrust over the stated one
        "axis": (0.0, 0.0, 0.0),  # the true direction
        "owed": 0.0,  # s of firing that have been asked for and not yet given
        "open": 0.0,  # 1 if the valve was open at the end of the last tick
        "fired": 0.0,  # s in the last tick
        "failed": 0.0,
        "unpowered": 0.0,
    }
    telemetry: ClassVar[tuple[str, ...]] = ("delta_v_m_s", "in_plane_m_s", "propellant_kg", "used_kg")

    def launch(self, rig: Rig) -> None:
        if (rig.settings["propellant"] >= rig.bodies["mass"]).any():
            raise RunError("a satellite was drawn with more propellant than mass. Narrow the dispersions.")
        rig.state["propellant_kg"] = rig.settings["propellant"]
        Call(_build, rig.state, rig.settings, rig.keys, rig.onboard["number"])()

    def each_window(self, rig: Rig) -> Step:
        return Call(_read, section(rig.onboard, FIELDS), rig.state)

    def each_tick(self, rig: Rig) -> Step:
        own = section(rig.onboard, FIELDS)

        def explain(_: Exception | None) -> None:
            orders = np.column_stack([own["throttle"], own["burn"], own["burn_left"]])
            for row in np.flatnonzero(~np.isfinite(np.sum(orders**2, axis=1))):
                raise RunError(
                    f"satellite {rig.onboard['number'][row]} at {rig.now['time'][0]:g} s: "
                    "the law's throttle or burn is not finite."
                )

        return Call(
            _fire,
            own,
            rig.actuators,
            rig.bodies,
            rig.flows,
            rig.state,
            rig.settings,
            rig.now,
            explain=explain,
        )


@inline
def _build(states: Records, settings: Records, keys: Array, numbers: Array) -> None:
    """Draw each thruster's own errors."""
    for index in range(len(states)):
        state, stated = states[index], settings[index]
        size = normal_vector(keys[index], numbers[index], 0, 0)
        tilt = normal_vector(keys[index], numbers[index], 0, 1)
        state.gain = max(1.0 + stated.thrust_error * size[0], 0.0)
        misalignment = from_rotation_vector(scale(stated.direction_error, tilt))
        put(state.axis, rotate(misalignment, unit(stated.direction)))


@inline
def _is_ready(state: Record) -> bool:
    return state.propellant_kg > 0.0 and state.failed == 0.0 and state.unpowered == 0.0


@inline
def _read(onboard: Records, states: Records) -> None:
    for index in range(len(states)):
        onboard[index].propellant = states[index].propellant_kg
        onboard[index].thruster_ready = _is_ready(states[index])


@inline
def _open_time(state: Record, asked: float, least: float, step: float) -> float:
    """Return the seconds of this tick for which the valve is open. It waits until a whole pulse is owed."""
    state.owed += asked
    time = min(state.owed, step) if state.open or state.owed >= least else 0.0
    state.owed = state.owed - time if time > 0.0 or asked > 0.0 else 0.0  # a part pulse lapses with its order
    state.open = time == step
    return time


@inline
def _push(body: Record, state: Record, stated: Record, used: float, normal: Vector, step: float) -> None:
    """Spread this propellant's impulse over the tick, in such a way that the rocket equation holds exactly."""
    exhaust = STANDARD_GRAVITY * stated.isp
    gained = -exhaust * math.log1p(-used / body.mass)
    body.mass -= used
    put(body.force, add_scaled(body.force, body.mass * gained / step, state.axis))
    arm = subtract(stated.offset, body.mass_centre)
    put(body.torque, add_scaled(body.torque, exhaust * used / step, cross(arm, state.axis)))
    across = dot(rotate(body.attitude, state.axis), normal)
    state.delta_v_m_s += gained
    state.in_plane_m_s += gained * math.sqrt(max(1.0 - across * across, 0.0))
    state.propellant_kg -= used
    state.used_kg += used


@inline
def _fire(
    onboard: Records,
    actuators: Records,
    bodies: Records,
    flows: Records,
    states: Records,
    settings: Records,
    now: Records,
) -> None:
    """Open each valve for as long as the throttle or a burn asks, and push the body."""
    step = now[0].step
    for index in range(len(bodies)):
        sat, commands, state, stated = onboard[index], actuators[index], states[index], settings[index]
        sat.fired = state.fired = 0.0
        sat.thruster_ready = _is_ready(state)
        if commands.stuck or flows[index].status or not sat.thruster_ready:
            state.owed = state.open = 0.0
            continue
        if not math.isfinite(sat.throttle + dot(sat.burn, sat.burn) + dot(sat.burn_left, sat.burn_left)):
            raise ValueError
        commands.alerts |= ORDER_OUT_OF_RANGE * (abs(sat.throttle - 0.5) > 0.5 + 1e-9)
        asked = step * clip(max(sat.throttle, sat.firing), 0.0, 1.0)
        time = _open_time(state, asked, stated.impulse_bit / stated.thrust, step)
        flow = state.gain * stated.thrust / (STANDARD_GRAVITY * stated.isp)
        if time * flow > 0.0:
            used = min(time * flow, state.propellant_kg)
            normal = unit(cross(flows[index].position[0], flows[index].velocity))
            _push(bodies[index], state, stated, used, normal, step)
            sat.fired = state.fired = used / flow
            commands.alerts |= OUT_OF_PROPELLANT * (state.propellant_kg == 0.0)
