"""Ivanov et al.'s law: LQR on the mean error to the others, with their saturation rule (equation 12).

It stalls kilometres from the image. The commands sum to zero, so some satellites are always told to have
no drag; as all must sink together the common drag collapses, and lift goes with it.
"""

import math
from typing import ClassVar

import numpy as np

from agents.formation import FormationLaw
from agents.guidance.image import slot_position
from agents.guidance.relative import hill_dynamics, mean_motion
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Number
from environment.compute.kernels import Array, Record, Records, fields, inline, record
from environment.compute.vectors import add, apply, clip, cross, dot, norm, put, scale, subtract
from environment.elements import osculating_elements
from environment.frames import inertial_to_orbital

_SETTINGS = fields(position_gain=(3, 3), velocity_gain=(3, 3), phase=float, most_lift=float, drag_then=float)


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("image",)
    effort: tuple[Number, Number, Number] = (1e13, 1e14, 1e14)
    """This is the diagonal of the LQR's R, with Q the identity. Ivanov and others print it with negative exponents."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        craft = airframe[0]
        if not craft.lift.max() > 0 or min(self.effort) <= 0 or not briefing.air.density > 0:
            raise ValueError("this law needs air, positive efforts, and a plate that gets lift as it yaws.")
        gain = lqr_gain(mean_motion(briefing.centre.axis), self.effort)
        settings = record(
            _SETTINGS,
            position_gain=gain[:, :3],
            velocity_gain=gain[:, 3:],
            phase=briefing.phase,
            most_lift=craft.lift.max(),
            drag_then=craft.drag[craft.lift.argmax()],
        )
        return Program(step, settings)


def lqr_gain(n: float, effort: tuple[float, float, float]) -> Array:
    """Return K of u = -K e, solved with a unit of time in which the Riccati equation is well conditioned."""
    from scipy.linalg import solve_continuous_are

    rate = clip(min(effort) ** -0.25, n, 1.0)
    inputs, units = np.eye(6)[:, 3:], np.array([1, 1, 1, rate, rate, rate])
    weights = np.diag(effort) * rate**4
    cost = solve_continuous_are(hill_dynamics(n / rate), inputs, np.diag(units**2), weights)
    return rate * rate * np.linalg.solve(weights, inputs.T @ cost) / units


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    if not len(neighbours):
        sat.drag = 0.0
        return
    position = velocity = slot = (0.0, 0.0, 0.0)
    for other in neighbours:
        position = add(position, subtract(other.position, sat.position))
        velocity = add(velocity, subtract(other.velocity, sat.velocity))
        slot = add(slot, (other.slot[0] - sat.slot[0], other.slot[1] - sat.slot[1], 0.0))
    axes, angle = (
        inertial_to_orbital(sat.position, sat.velocity),
        osculating_elements(sat.position, sat.velocity).latitude,
    )
    n = norm(cross(sat.position, sat.velocity)) / dot(sat.position, sat.position)
    position = apply(axes, position)
    velocity = subtract(apply(axes, velocity), cross((0.0, n, 0.0), position))
    position = subtract(position, slot_position(slot, angle + settings.phase))
    velocity = subtract(velocity, scale(n, slot_position(slot, angle + settings.phase + 0.5 * math.pi)))
    wanted = add(apply(settings.position_gain, position), apply(settings.velocity_gain, velocity))
    wanted = scale(1.0 / len(neighbours), wanted)

    drag = -wanted[0]
    if 0.0 < drag < sat.most_drag and math.hypot(wanted[1], wanted[2]) > sat.pressure * settings.most_lift:
        drag = sat.pressure * settings.drag_then
    sat.drag = clip((drag - sat.least_drag) / (sat.most_drag - sat.least_drag), 0.0, 1.0)
    put(sat.lift, (0.0, wanted[1], wanted[2]))
