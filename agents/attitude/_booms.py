"""The onboard model of four booms, and the lengths that give a torque (Riano-Rios et al., equation 36).

The paper's problem has four lengths for two torques. A pull toward nominal lengths makes its answer unique.
"""

from agents.attitude._plates import PLATE_AIR, plate_force
from agents.guidance.allocation import at_a_bound, least_squares
from environment.aerodynamics import Gas
from environment.compute.kernels import Array, Record, fields, inline
from environment.compute.vectors import Matrix, Vector, add, cross, norm, put, scale, subtract, vector
from environment.design.booms import BOOMS, boom_centre, mass_properties
from environment.design.devices import INFEASIBLE, JOINTS, SATURATED

BOOM_MODEL = fields(air=PLATE_AIR, booms=BOOMS, nominal=JOINTS, trade=float)

# These are chosen.
MARGIN = 1e-3  # the share by which each moment of inertia is kept clear of the next
_PENALTY = 3e4  # m from the nominal lengths that are as bad as a unit of `instability`
_ROUNDS, _FINE = 60, 1e-6  # the solver's most rounds, and the step in m at which it has settled
_UNMET = 0.1  # the share of the wanted torque by which it may be missed
_RETREAT = 0.2  # the share of the way to the nominal lengths by which unstable ones are drawn in, at each try


@inline
def instability(inertia: Matrix) -> tuple[float, float]:
    """Return two measures that are both negative if gravity's gradient holds the body upright.

    That needs a moment of inertia in pitch above that in roll, and one in roll above that in yaw (the paper's
    equation 28).
    """
    return inertia[0][0] / inertia[1][1] - 1.0, inertia[2][2] / inertia[0][0] - 1.0


@inline
def boom_torque(model: Record, gas: Gas, motion: Vector, lengths: Array, mass_centre: Vector) -> Vector:
    """Return the air's modelled torque on booms of these lengths, for a direction of `motion` in body axes."""
    booms, torque = model.booms, (0.0, 0.0, 0.0)
    for k in range(JOINTS):
        force = plate_force(model.air, gas, booms.width * lengths[k], vector(booms.normals[k]), motion)
        torque = add(torque, cross(subtract(boom_centre(booms, k, lengths[k]), mass_centre), force))
    return torque


@inline
def _misfit(lengths: Array, problem: tuple[Record, Gas, Vector, Vector, float], out: Array) -> None:
    """Write the residuals, all in metres: the torque's miss, the lengths from the nominal ones, and the instability."""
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

    It returns the alerts, with `INFEASIBLE` if the torque is missed by over a tenth, or the solver did not settle.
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
            search.point[k] += _RETREAT * (share * model.nominal[k] - search.point[k])
    return (SATURATED if at_a_bound(search) else 0) | (0 if sound else INFEASIBLE)
