"""Into how many steps a tick must be cut, for RK4 to follow each rigid body."""

import math

from environment.compute.kernels import inline
from environment.compute.lanes import WIDTH, if_positive, lane
from environment.compute.vectors import Matrix, Scalar, Vector, apply, cross, dot

# The most radians of each motion in one step. RK4 loses about θ⁶ / 72 of an oscillation's energy in a step.
_TURN = 0.15  # a 3U CubeSat that tumbles this fast loses 1e-4 of its energy in 20,000 steps
_SWING = 0.3  # of the wheels' nutation, and of the air's stiffness, for which the bound below is generous
_PRESCRIBED_TURN = 1.0  # such a body has no dynamics, and its quaternion's phase is then good to 5e-4

_MOST_STEPS, _SHORTEST_STEP = (
    1024,
    1e-3,
)  # a tick may be cut past the first, as long as its steps last this many s


@inline
def strain(
    rate: Vector,
    stored: Vector,
    inertia: Matrix,
    inverse: Matrix,
    force: Vector,
    per_mass: Scalar,
    step: float,
) -> Scalar:
    """Return the fourth power of the step over the longest that the motion allows. It needs no square root.

    The wheels' momentum H nutates at √(Hᵀ I H / det I). The air's force F, on an arm as long as the radius of
    gyration √(tr I / m), makes the body swing no faster than √(F √(tr I / m) tr I⁻¹).
    """
    lightness = inverse[0][0] + inverse[1][1] + inverse[2][2]
    turn = dot(rate, rate) * if_positive(lightness, 1.0 / _TURN**2, 1.0 / _PRESCRIBED_TURN**2)
    nutation = dot(stored, apply(inertia, stored)) * dot(inverse[0], cross(inverse[1], inverse[2]))
    arm2 = (inertia[0][0] + inertia[1][1] + inertia[2][2]) * per_mass
    swing = max(nutation * nutation, dot(force, force) * arm2 * lightness * lightness)
    return max(turn * turn, swing * (1.0 / _SWING**4)) * ((step * step) * (step * step))


@inline
def step_counts(strained: Scalar, step: float) -> tuple[Scalar, float]:
    """Return each lane's number of steps, which is a power of two, and the largest. It is NaN where none would do.

    A body that needs more than one step gets twice what it needs, since it is also the one that takes the most.
    """
    worst = 0.0
    for index in range(WIDTH):
        worst = max(worst, lane(strained, index))
    counts, count, enough = if_positive(strained, 1.0, 1.0), 1.0, 1.0
    while worst > enough:
        count = max(2.0 * count, 4.0)
        if count > max(_MOST_STEPS, step / _SHORTEST_STEP):
            return if_positive(strained - enough, math.nan, counts), 0.5 * count
        counts, enough = if_positive(strained - enough, count, counts), (0.5 * count) ** 4
    return counts, count
