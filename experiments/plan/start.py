"""Where a fleet is when its plan starts, both for the planner and for the simulator."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from agents.phasing.air import axis_for_rate, mean_rate
from agents.phasing.estimation import fit_tracking
from environment.atmosphere import Atmosphere
from environment.compute.kernels import Array
from environment.constants import DAY, J2
from environment.elements import mean_elements, state_from_mean_elements
from swarm.estimation.start import start_from
from swarm.estimation.vacuum import coasting, vacuum_of
from swarm.files.orbits import Histories

GRAVITY: dict[str, object] = {"model": "spherical-harmonic", "degree": 10, "order": 10}

_SAMPLES, _FIT_DAYS = 144, 2  # the line is fitted to this many points, over this many days


class PlanStart(NamedTuple):
    """A fleet at the start of its plan: its states for the simulator, and its mean orbits for the planner."""

    states: Array  # inertial position and velocity
    angle: Array
    axis: Array  # m, mean
    inclination: float
    typical: Array  # a state on an orbit of the fleet's mean size and shape
    eccentricities: Array  # complex, less that orbit's
    remarks: list[str]


def start_of(histories: Histories, moment: datetime, air: Atmosphere, drag: float) -> PlanStart:
    """Return the start, with angles and rates by Foster's method: a line through each angle, under 10 × 10 gravity.

    `drag` is Cd A / m for old states whose records say nothing of it.
    """
    world = vacuum_of(GRAVITY)
    states, remarks = start_from(histories, moment, world, air, air, lambda _: drag)
    path = coasting(world, moment, states, _FIT_DAYS * DAY, _SAMPLES)
    fix = fit_tracking(_FIT_DAYS * np.arange(1, _SAMPLES + 1) / _SAMPLES, path)
    orbits = [mean_elements(state[:3], state[3:], J2) for state in states]
    inclination, shapes = orbits[0].inclination, np.array([complex(orbit.ex, orbit.ey) for orbit in orbits])
    axes = axis_for_rate(mean_rate(fix.axis, inclination).mean() + fix.rate - fix.rate.mean(), inclination)
    typical = orbits[0]._replace(axis=axes.mean(), ex=shapes.mean().real, ey=shapes.mean().imag)
    state = np.ravel(state_from_mean_elements(typical, J2))
    return PlanStart(states, fix.angle, axes, inclination, state, shapes - shapes.mean(), remarks)
