"""The test of whether turning a spacecraft can steer it relative to a twin (Harris, Petersen and Schaub, 2019).

The state is position and velocity in the orbital frame: x along track, y normal, z up. The input is a small
turn from the reference attitude, as modified Rodrigues parameters (MRP) in body axes.
"""

import math
from dataclasses import dataclass

import numpy as np

from agents.guidance.relative import hill_dynamics
from environment.aerodynamics import static_loads
from environment.angles import from_angles
from environment.compute.kernels import Array, inline
from environment.compute.vectors import Quaternion, Vector, dot, rotate_back
from environment.constants import EARTH_RADIUS, MU
from environment.design.spacecraft import Spacecraft

IN_PLANE = [0, 2, 3, 5]
"""These are the states that drag can reach: x, z and their rates."""

_TURN = 1e-5  # the step in the MRP of the finite differences
# These are chosen.
_WIDE_TURN = 0.3  # the MRP, or 67°, out to which the largest ballistic coefficient is looked for
_FLAT = 1e-4  # a slope below this share of the largest ballistic coefficient counts as none
_CLEAR = 10  # a turn one way counts as changing the drag if its slope is this many times that


@dataclass(frozen=True)
class Controllability:
    """The linear model `d state / dt = dynamics @ state + control @ mrp`, and what it can do."""

    ballistic: float  # m²/kg: Cd A / m at the reference attitude
    sensitivity: Array  # m²/kg: its derivative by the MRP
    mean_motion: float  # rad/s
    dynamics: Array  # (6, 6)
    control: Array  # (6, 3)
    rank: int  # of the controllability matrix: 4 is all of the motion in the orbit's plane
    objection: str  # why the spacecraft cannot be steered about this attitude; empty if it can


@inline
def from_mrp(mrp: Vector) -> Quaternion:
    """Return the quaternion of these modified Rodrigues parameters."""
    square = dot(mrp, mrp)
    k = 2.0 / (1.0 + square)
    return k * mrp[0], k * mrp[1], k * mrp[2], (1.0 - square) / (1.0 + square)


def controllability(
    spacecraft: Spacecraft,
    angles: tuple[float, float, float],
    altitude: float,
    density: float,
    temperature: float = 1000.0,
    molar_mass: float = 0.017,
) -> Controllability:
    """Analyse a circular orbit, flown at this roll, pitch and yaw from the flow frame. All is in SI.

    The slopes come from the spacecraft's own force law, so any geometry, shade and surface model will do.
    Only free-molecular surfaces use the gas's `temperature` and `molar_mass`.
    """
    if not (altitude > 0 and 0 <= density < math.inf):
        raise ValueError(
            "the altitude must be positive and the density not negative. Give them in m and kg/m^3."
        )
    radius, shape = EARTH_RADIUS + altitude, spacecraft.shape()
    speed, motion = math.sqrt(MU / radius), rotate_back(from_angles(angles), (1.0, 0.0, 0.0))

    def ballistic(mrps: Array) -> Array:
        motions = np.array([rotate_back(from_mrp(mrp), motion) for mrp in mrps])
        forces = static_loads(shape, speed * motions, (2.0 / speed**2, temperature, molar_mass))[0]
        return -np.sum(forces * motions, axis=1) / spacecraft.mass

    turns = np.vstack([np.eye(3), -np.eye(3)])
    level, near = ballistic(np.zeros((1, 3)))[0], ballistic(_TURN * turns)
    flat = _FLAT * max(level, *ballistic(_WIDE_TURN * turns))
    sensitivity = (near[:3] - near[3:]) / (2.0 * _TURN)
    sensitivity[np.abs(sensitivity) <= flat] = 0.0
    steepest = sensitivity / (np.linalg.norm(sensitivity) or 1.0)
    slopes = (ballistic(_TURN * np.vstack([turns, steepest, -steepest])) - level) / _TURN

    n, damping = speed / radius, 0.5 * level * density * speed
    dynamics, control = hill_dynamics(n), np.zeros((6, 3))
    # Drag goes as the square of the speed, so it damps a change along the flow twice as much as one across it.
    dynamics[3:, 3:] -= damping * np.diag([2.0, 1.0, 1.0])
    control[3] = -0.5 * density * speed**2 * sensitivity
    rises, falls = slopes.max() > _CLEAR * flat, slopes.min() < -_CLEAR * flat
    objection = _objection(density, rises, falls, sensitivity.any())
    return Controllability(level, sensitivity, n, dynamics, control, _rank(dynamics, control, n), objection)


def _rank(dynamics: Array, control: Array, n: float) -> int:
    """Return the rank of the controllability matrix.

    Time is taken in radians of orbit, since in seconds the singular values span eight orders of magnitude.
    """
    units = np.array([1.0, 1.0, 1.0, n, n, n])
    scaled = dynamics * units / units[:, None] / n
    blocks = [np.linalg.matrix_power(scaled, power) @ control for power in range(6)]
    return int(np.linalg.matrix_rank(np.hstack(blocks)))


def _objection(density: float, rises: bool, falls: bool, slopes: bool) -> str:
    if density == 0:
        return "there is no air"
    if rises and falls and slopes:
        return ""
    if rises == falls:
        return "a small turn does not change the drag"
    return f"a small turn can only {'raise' if rises else 'lower'} the drag"
