"""The paper's equations, each against a calculation that does not use it."""

import math

import numpy as np

from agents.phasing.air import speeding
from agents.phasing.flip_flop import closed_form
from environment.base.draws import generator
from environment.compute.kernels import Array
from environment.constants import DAY, EARTH_RADIUS, MU
from experiments.papers import Claim
from experiments.papers.foster.flocks import DOVE


def claims() -> list[Claim]:
    ratio, miss = cartesian_over_equation_5(), math.degrees(closed_form_miss(40_000))
    return [
        Claim(
            "Equation 5 gives the angular acceleration of high drag",
            "3 q (1/BC_H - 1/BC_L) / a",
            f"a Cartesian propagation gives {ratio:.5f} times that",
            "within 0.1%",
            abs(ratio - 1.0) < 1e-3,
            abs(ratio - 1.0) < 1e-3,
        ),
        Claim(
            "Equations 10 and 11 phase two satellites",
            "a closed form",
            f"40,000 random cases end within {miss:.1e}°",
            "1e-9°",
            miss < 1e-9,
            miss < 1e-9,
        ),
    ]


def cartesian_over_equation_5(density: float = 1e-13, orbits: int = 30) -> float:
    """Return the angle between two satellites round a point mass, one in each mode, over that of equation 5.

    After whole orbits no periodic term is left.
    """
    from scipy.integrate import solve_ivp

    axis = EARTH_RADIUS + 505e3
    speed, span = math.sqrt(MU / axis), orbits * math.tau * math.sqrt(axis**3 / MU)
    drag = np.array([DOVE.low, DOVE.low + DOVE.extra])

    def slope(_: float, state: Array) -> Array:
        position, velocity = state.reshape(2, 2)
        push = -MU * position / np.abs(position) ** 3 - 0.5 * density * drag * np.abs(velocity) * velocity
        return np.concatenate([velocity, push])

    start = np.array([axis, axis, 1j * speed, 1j * speed])
    low, high = solve_ivp(slope, (0.0, span), start, "DOP853", rtol=1e-12, atol=1e-9).y[:2, -1]
    authority = DOVE.extra * speeding(np.asarray(0.5 * density * speed**2), np.asarray(axis))
    return float(np.angle(high / low) / (0.5 * authority * (span / DAY) ** 2))


def closed_form_miss(cases: int) -> float:
    """Return the worst error in angle, or in a day's worth of rate, when the two phases are flown."""
    draws, worst = generator(1, "flip-flop"), 0.0
    for angle, rate, authority in np.radians(
        draws.uniform((-360, -3, 0.005), (360, 3, 0.1), (cases, 3))
    ).tolist():
        satellite_first, switch, days = closed_form(angle, rate, authority)
        push, rest = authority if satellite_first else -authority, days - switch
        peak = rate + push * switch
        flown = 0.5 * (rate + peak) * switch + (peak - 0.5 * push * rest) * rest
        worst = max(worst, abs(flown - angle), abs(peak - push * rest))
    return worst
