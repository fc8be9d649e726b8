"""Harris, Petersen and Schaub's law is a linear-quadratic regulator (LQR) that follows a chief by small turns.

The turns change the drag. The weights' defaults are those of the paper's economic case. The gains here are those of
the discrete regulator, for a turn that is held over each period. docs/papers/harris.md compares the results.
"""

import math
from typing import ClassVar

import numpy as np
from pydantic import Field

from agents.formation import FormationLaw
from agents.guidance.controllability import IN_PLANE, Controllability, controllability, from_mrp
from agents.runtime.onboard import Briefing, Program
from environment.angles import from_angles
from environment.base.units import Angle, Density, Number
from environment.compute.kernels import Array, Record, Records, fields, inline, record
from environment.compute.vectors import add_scaled, clip, compose, dot, norm, put, scale
from environment.constants import EARTH_RADIUS
from environment.frames import inertial_to_orbital

_SETTINGS = fields(chief=int, reference=4, axis=3, gains=4, limit=float, ballistic=float)
_MESSAGE = fields(slowing=float)  # m/s²: the sender's drag at the reference attitude


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("line",)
    reference: tuple[Angle, Angle, Angle]
    """The roll, pitch and yaw from the flow frame that the chief holds, and that the others turn from."""
    chief: int = Field(0, ge=0)
    """The satellite that the others steer by. One that does not hear it holds the reference attitude."""
    state_weight: Number = Field(0.1, gt=0)
    """The regulator's weight Q on each of the positions (m) and velocities (m/s) in the orbit's plane."""
    turn_weight: Number = Field(1e7, gt=0)
    """The regulator's weight R on the turn, as modified Rodrigues parameters."""
    limit: Number = Field(0.2, ge=0)
    """The largest turn in those parameters, where 0.2 is 45°. With 0 there is no limit, as in Harris et al."""
    density: Density | None = Field(None, gt=0)
    """The density that the gains are designed for, in place of the onboard model's at the start."""

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        air = briefing.air
        density = (self.density or air.density) if air.density > 0 else 0.0
        model = controllability(
            briefing.spacecraft,
            self.reference,
            air.radius - EARTH_RADIUS,
            density,
            air.temperature,
            air.molar_mass,
        )
        if model.objection or not airframe[0].yaws:
            raise ValueError(
                f"at the reference attitude {model.objection}, so the law has no authority. It needs air, and a "
                'reference that banks the largest surface, such as ["0 deg", "45 deg", "0 deg"].'
                if airframe[0].yaws
                else "this law turns the whole body, which panels and booms cannot hold. Choose 'along-track'."
            )
        if self.chief >= len(briefing.slots):
            raise ValueError(f"there is no satellite {self.chief} in the formation. Lower chief.")
        settings = record(
            _SETTINGS,
            chief=self.chief,
            reference=from_angles(self.reference),
            axis=model.sensitivity / np.linalg.norm(model.sensitivity),
            gains=lqr_gains(model, self.state_weight, self.turn_weight, self.period),
            limit=self.limit or math.inf,
            ballistic=model.ballistic,
        )
        return Program(step, settings, message=_MESSAGE)


def held_model(model: Controllability, period: float) -> tuple[Array, Array]:
    """Return the transition and response of the in-plane model over one period, for a turn that is held.

    The turn is about the axis that raises drag fastest.
    """
    from scipy.linalg import expm

    joined = np.zeros((5, 5))
    joined[:4, :4] = model.dynamics[np.ix_(IN_PLANE, IN_PLANE)]
    joined[:4, 4] = model.control[IN_PLANE] @ model.sensitivity / np.linalg.norm(model.sensitivity)
    held = expm(period * joined)
    return held[:4, :4], held[:4, 4:]


def lqr_gains(model: Controllability, state_weight: float, turn_weight: float, period: float) -> Array:
    """Return the gains K of `turn = -K @ state`, from the discrete Riccati equation of `held_model`."""
    from scipy.linalg import solve_discrete_are

    transition, response = held_model(model, period)
    n = model.mean_motion
    units = np.array([1.0, 1.0, n, n]) * math.sqrt(turn_weight / state_weight)  # which make both weights 1
    transition, response = transition * units / units[:, None], response / units[:, None]
    cost = solve_discrete_are(transition, response, np.diag((units / units[0]) ** 2), np.eye(1))
    return (response.T @ cost @ transition)[0] / (1.0 + response.T @ cost @ response)[0] / units


@inline
def _error(sat: Record, chief: Record) -> tuple[float, float, float, float]:
    """Return the error along track and up, and their rates.

    The axes are those of the chief's orbital frame, carried round its orbit to this satellite's slot.
    """
    along, _, up = inertial_to_orbital(chief.position, chief.velocity)
    radius = norm(chief.position)
    angle, turning = (sat.slot[0] - chief.slot[0]) / radius, dot(chief.velocity, along) / radius
    sine, cosine = math.sin(angle), math.cos(angle)
    ahead, above = add_scaled(scale(cosine, along), -sine, up), add_scaled(scale(cosine, up), sine, along)
    x, z = dot(sat.position, ahead), dot(sat.position, above)
    age = sat.time - chief.time  # the table carried the chief's state through this time without drag
    return (
        x + 0.5 * chief.slowing * age * age,
        z - radius,
        dot(sat.velocity, ahead) - turning * z + chief.slowing * age,
        dot(sat.velocity, above) + turning * x - dot(chief.velocity, up),
    )


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    turn = 0.0
    for other in neighbours:
        if other.number == settings.chief:
            for index, error in enumerate(_error(sat, other)):
                turn -= settings.gains[index] * error
    mrp = scale(clip(turn, -settings.limit, settings.limit), settings.axis)
    put(sat.pointing, compose(settings.reference, from_mrp(mrp)))
    message.slowing = 0.5 * sat.pressure * settings.ballistic
