"""The reference motion of an image: projected circular orbits, which turn it once an orbit.

At the image's angle ψ, slot (X, Y) is at x = X cos ψ - Y sin ψ, y = X sin ψ + Y cos ψ, z = y / 2.
J2 would shear an image with ψ equal to the argument of latitude u. Letting it slip, ψ = u - χ with
dχ/dt = κ sin²i (about 4° a day), lowers the altitude that holding it costs.
"""

import math

from agents.guidance.relative import Offset, j2_rate, mean_motion
from environment.compute.kernels import inline
from environment.compute.vectors import Vector
from environment.elements import Elements


@inline
def slip_rate(centre: Elements, j2: float) -> float:
    """Return dχ/dt, the rate in rad/s at which the image is let slip."""
    return j2_rate(centre.axis, j2) * math.sin(centre.inclination) ** 2


@inline
def slot_position(slot: Vector, angle: float) -> Vector:
    """Return a slot's position in the orbital frame, at the image's angle ψ."""
    cosine, sine = math.cos(angle), math.sin(angle)
    across = slot[0] * sine + slot[1] * cosine
    return slot[0] * cosine - slot[1] * sine, across, 0.5 * across


@inline
def slot_offset(slot: Vector, slip: float, centre: Elements, j2: float) -> tuple[Offset, float]:
    """Return a slot's mean elements relative to the centre, and the along-track acceleration that keeps to them."""
    x, y, _ = slot_position(slot, -slip)
    along, across, _ = slot_position(slot, centre.latitude - slip)
    n, kappa = mean_motion(centre.axis), j2_rate(centre.axis, j2)
    # The slots' eccentricity vectors must turn with the slip, and J2 turns them at another rate. Drag makes up the
    # difference, which is `twist` times n.
    twist = (slip_rate(centre, j2) - kappa * (5.0 * math.cos(centre.inclination) ** 2 - 1.0)) / n
    # This difference in axis cancels the drift along track that J2 gives a difference in inclination.
    no_drift = -14.0 / 3.0 * kappa / n * math.sin(2.0 * centre.inclination) * x
    # J2's short-period motion differs across the image. The factors on `bulge`, which is J2 (R / a)², cancel the part
    # of that at the orbit's own frequency. They were fitted to free flight from 20° to 97° of inclination.
    bulge, sine2 = kappa / (0.75 * n), math.sin(centre.inclination) ** 2
    size = 1.0 - 1.5 * twist
    offset = Offset(
        no_drift + twist * across,
        1.5 * twist * along,
        -0.5 * y * (size + bulge * (0.83 - 0.89 * sine2)),
        -0.5 * x * (size + bulge * (0.37 - 0.91 * sine2)),
        x * (1.0 + bulge * (2.25 - 3.69 * sine2)),
        -y * (1.0 + bulge * (2.25 - 3.06 * sine2)),
    )
    return offset, 0.5 * n * n * twist * along
