"""Reference values, worked out with none of the engine's aerodynamics, atmosphere or integrators."""

import math

import numpy as np

from environment.compute.kernels import Array, kernel
from environment.constants import DAY, EARTH_RADIUS, MU

_ACCOMMODATION, _EMISSION = 0.8, 0.05  # σₙ = σₜ, and v_b / v
_GAS_CONSTANT, _WALL = 8.314462618, 300.0  # J/(mol K), and K
_MASSES = (0.028, 0.032, 0.016, 0.004, 0.001, 0.040, 0.014)  # kg/mol of MSIS's N₂, O₂, O, He, H, Ar and N


def panel_torque(pitch: float, angles: Array, density: float) -> Array:
    """Return equation 11 for 0.3 m panels at 305 km, in the paper's axes and numbering. Angles are in degrees."""
    flow = -np.array([math.cos(math.radians(pitch)), 0.0, math.sin(math.radians(pitch))])
    torque = np.zeros(3)
    for outward, across, angle in zip(
        ((0, -1, 0), (0, 0, 1), (0, 1, 0), (0, 0, -1)),
        ((0, 0, 1), (0, -1, 0), (0, 0, 1), (0, -1, 0)),
        np.radians(angles),
        strict=True,
    ):
        arm = np.array([-0.15, 0.0, 0.0]) + 0.2 * np.array(outward)
        normal = math.cos(angle) * np.array(across) + (math.sin(angle), 0.0, 0.0)
        normal *= math.copysign(1.0, flow @ normal)  # into the face that the air strikes
        cosine = flow @ normal
        push = (
            _ACCOMMODATION * flow + (_ACCOMMODATION * _EMISSION + 2 * (1 - _ACCOMMODATION) * cosine) * normal
        )
        torque += density * MU / (EARTH_RADIUS + 305e3) * 0.03 * cosine * np.cross(arm, push)
    return torque


def life_in_days(indices: tuple[int, int] | None, span: float, angle: float, friction: bool) -> float:
    """Return the days from 305 to 120 km on the equator, by quadrature of da/dt = -ρ √(μ a) Cd A / m in the year's mean
    air.

    `indices` are F10.7 and Ap, or None for the paper's equation 6. The panels are edge-on or face-on.
    """
    heights = np.linspace(120e3, 305e3, 75)
    density, temperature, molar_mass = _yearly_air(heights, *(indices or (150, 15)))
    if not indices:
        density = 2.418e-11 * np.exp((300e3 - heights) / 50828)
    ratio = np.sqrt(MU / (EARTH_RADIUS + heights) * molar_mass / (2 * _GAS_CONSTANT * temperature))
    front, sides = 0.01 + 0.4 * span * (angle == 90), 0.12 + 0.8 * span * (angle == 0)
    if friction:  # Schaaf and Chambre's coefficients, face-on and edge-on
        leaving = math.sqrt(math.pi) * np.sqrt(_WALL / temperature) / ratio
        face_on = (2 - _ACCOMMODATION) * (2 + 1 / ratio**2) + _ACCOMMODATION * leaving
        area = front * face_on + sides * _ACCOMMODATION / (math.sqrt(math.pi) * ratio)
    else:
        area = front * 2 * (2 - _ACCOMMODATION + _ACCOMMODATION * _EMISSION)
    return float(np.trapezoid(4.0 / (density * area * np.sqrt(MU * (EARTH_RADIUS + heights))), heights)) / DAY


def _yearly_air(heights: Array, flux: float, ap: float) -> tuple[Array, Array, Array]:
    """Return density, temperature and molar mass, straight from pymsis. Given its indices, it downloads nothing."""
    import pymsis

    dates = np.datetime64("2024-01-15") + np.arange(12) * np.timedelta64(30, "D")
    fluxes, aps = np.full(len(dates), flux), np.full((len(dates), 7), ap)
    air = pymsis.calculate(dates, np.arange(0, 360, 45), [0.0], heights / 1e3, fluxes, fluxes, aps, version=0)
    air = np.nan_to_num(air.astype(float)).reshape(-1, len(heights), air.shape[-1]).mean(axis=0)
    return air[:, 0], air[:, 10], air[:, 1:8] @ _MASSES / air[:, 1:8].sum(axis=1)


@kernel
def spin_by_plain_rk4(inertia: Array, rate: Array, step: float, steps: int, every: int) -> Array:
    """Return a body's rates under no torque at all, by RK4 with a fixed step, as a row after each `every` steps."""
    rows = np.empty((steps // every, 3))
    x, y, z = rate[0], rate[1], rate[2]
    a, b, c = (
        (inertia[1] - inertia[2]) / inertia[0],
        (inertia[2] - inertia[0]) / inertia[1],
        (inertia[0] - inertia[1]) / inertia[2],
    )
    for index in range(len(rows) * every):
        dx = dy = dz = sx = sy = sz = 0.0
        for lead, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
            p, q, r = x + lead * step * dx, y + lead * step * dy, z + lead * step * dz
            dx, dy, dz = a * q * r, b * r * p, c * p * q
            sx, sy, sz = sx + weight * dx, sy + weight * dy, sz + weight * dz
        x, y, z = x + step / 6 * sx, y + step / 6 * sy, z + step / 6 * sz
        rows[index // every, 0], rows[index // every, 1], rows[index // every, 2] = x, y, z
    return rows
