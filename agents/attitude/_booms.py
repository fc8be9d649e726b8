"""The onboard model of four booms, and the lengths that give a torque (Riano-Rios et al., equation 36).

The paper's problem has four lengths for two torques. A pull toward nominal lengths makes its answer unique.
"""

from typing import Any

from agents.attitude._plates import PLATE_AIR, plate_force
from agents.guidance.allocation import at_a_bound, least_squares
from environment.aerodynamics import Gas
from environment.compute.kernels import Array, Record, fields, inline
from environment.compute.vectors import Matrix, Vector, add, cross, norm, put, scale, subtract, vector
from environment.design.booms import BOOMS, boom_centre, mass_properties
from environment.design.devices import INFEASIBLE, JOINTS, SATURATED

BOOM_MODEL = fields(air=PLATE_AIR, booms=BOOMS, nominal=JOINTS, trade=float)

MARGIN = 1e-3
"""The share by which each moment of inertia is kept clear of the next."""

_PENALTY = 3e4  # m from the nominal lengths that are as bad as a unit of `instability`
_ROUNDS, _FINE = 60, 1e-6  # the solver's most rounds, and the step in m at which it has settled
_UNMET = 0.1  # of the wanted torque


@inline
def instability(inertia: Matrix) -> tuple[float, float]:
    """Both are negative if gravity's gradient holds the body upright: pitch > roll > yaw inertia."""
    return inertia[0][0] / inertia[1][1] - 1.0, inertia[2][2] / inertia[0][0] - 1.0


@inline
def boom_torque(model: Record, gas: Gas, motion: Vector, lengths: Array, mass_centre: Vector) -> Vector:
    booms, torque = model.booms, (0.0, 0.0, 0.0)
    for k in range(JOINTS):
        force = plate_force(model.air, gas, booms.width * lengths[k], vector(booms.normals[k]), motion)
        torque = add(torque, cross(subtract(boom_centre(booms, k, lengths[k]), mass_centre), force))
    return torque


@inline
def _misfit(lengths: Array, problem: Any, out: Array) -> None:
    model, gas, motion, wanted, share = problem
    centre, inertia = mass_properties(model.booms, lengths)
    put(out, scale(1.0 / model.trade, subtract(boom_torque(model, gas, motion, lengths, centre), wanted)))
    for k in range(JOINTS):
        out[3 + k] = lengths[k] - share * model.nominal[k]
    for row, excess in enumerate(instability(inertia)):
        out[3 + JOINTS + row] = _PENALTY * max(excess + MARGIN, 0.0)


@inline
def allocate(model: Record, gas: Gas, motion: Vector, wanted: Vector, share: float, search: Record) -> int:
    """Put in `search.point` stable lengths for the `wanted` torque, near this share of the nominal ones.

    Returns alerts. It is `INFEASIBLE` if the torque is missed by over a tenth, or the solver did not settle.
    """
    for k in range(JOINTS):
        search.point[k], search.low[k], search.high[k] = share * model.nominal[k], 0.0, model.booms.longest
    sound = least_squares(_misfit, (model, gas, motion, wanted, share), search, _ROUNDS, _FINE)
    sound &= norm(search.residuals) <= 1.0 + _UNMET * norm(wanted) / model.trade
    for _ in range(_ROUNDS):  # a huge demand can outweigh the penalty; the nominal lengths are stable
        if max(instability(mass_properties(model.booms, search.point)[1])) <= 0.0:
            break
        sound = False
        for k in range(JOINTS):
            search.point[k] += 0.2 * (share * model.nominal[k] - search.point[k])
    return (SATURATED if at_a_bound(search) else 0) | (0 if sound else INFEASIBLE)
