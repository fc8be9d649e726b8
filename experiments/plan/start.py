"""Where a fleet is when its plan starts, both for the planner and for the simulator."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from agents.phasing.air import axis_for_rate, mean_rate
from agents.phasing.estimation import Fix, fit_tracking
from agents.phasing.slots import errors_from
from environment.compute.kernels import Array, records
from environment.constants import DAY, J2
from environment.elements import mean_elements, state_from_mean_elements
from environment.truth.actor import Block, Environment, EnvironmentSettings
from environment.truth.flow import IMPULSE
from swarm.files.orbits import Histories, states_at

GRAVITY = {"model": "spherical-harmonic", "degree": 10, "order": 10}

_SAMPLE, _FIT_DAYS = 1200.0, 2  # s between samples, and their span
_ELEMENT_SET_DAYS = np.linspace(-0.5, 0.5, 25)


class Start(NamedTuple):
    states: Array  # inertial position and velocity
    angle: Array
    axis: Array  # m, mean
    inclination: float
    typical: Array  # a state on an orbit of the fleet's mean size and shape
    eccentricities: Array  # complex, less that orbit's


def start_of(histories: Histories, states: Array, moment: datetime) -> Start:
    """Angles and rates by the paper's method: a line through each angle, under 10 × 10 gravity.

    An element set has a good mean rate, but a state taken from it is wrong by enough to drift tens of
    degrees in a year. So such states are first moved until they drift as their element sets do.
    """
    states, sets = states.copy(), {name: own for name, own in histories.items() if own[-1].satrec}
    if len(sets) > 1:
        rows = np.array([name in sets for name in histories])
        listed = [np.hstack(states_at(sets, moment + timedelta(day))[1:]) for day in _ELEMENT_SET_DAYS]
        wanted = fit_tracking(_ELEMENT_SET_DAYS, np.array(listed))
        states[rows] = _moved(states[rows], _coasting_fix(states[rows], moment), wanted)
    fix = _coasting_fix(states, moment)
    orbits = [mean_elements(state[:3], state[3:], J2) for state in states]
    inclination, shapes = orbits[0].inclination, np.array([complex(orbit.ex, orbit.ey) for orbit in orbits])
    axes = axis_for_rate(mean_rate(fix.axis, inclination).mean() + fix.rate - fix.rate.mean(), inclination)
    typical = orbits[0]._replace(axis=axes.mean(), ex=shapes.mean().real, ey=shapes.mean().imag)
    state = np.ravel(state_from_mean_elements(typical, J2))
    return Start(states, fix.angle, axes, inclination, state, shapes - shapes.mean())


def _coasting_fix(states: Array, moment: datetime) -> Fix:
    settings = EnvironmentSettings.model_validate({"gravity": GRAVITY, "atmosphere": "none"})
    environment = Environment(settings, moment, _FIT_DAYS * DAY, _SAMPLE, 60.0, magnetic=False)
    block, nothing = Block(states[:, :3], states[:, 3:]), records(len(states), IMPULSE)
    times, samples = np.arange(0.0, _FIT_DAYS * DAY, _SAMPLE), []
    for time in times:
        samples.append(np.hstack([block.orbits["position"], block.orbits["velocity"]]))
        environment.advance(block, time, nothing)
    return fit_tracking(times / DAY, np.array(samples))


def _moved(states: Array, found: Fix, wanted: Fix) -> Array:
    """States whose fix is `wanted`. The fleet's mean height is that of the element sets too."""
    leads, gains = errors_from(wanted.angle, found.angle), wanted.rate - found.rate
    rise, moved = (wanted.axis - found.axis).mean(), []
    for state, lead, gain in zip(states, leads, gains - gains.mean(), strict=True):
        orbit = mean_elements(state[:3], state[3:], J2)
        axis = axis_for_rate(mean_rate(orbit.axis, orbit.inclination) + gain, orbit.inclination) + rise
        moved.append(
            np.ravel(state_from_mean_elements(orbit._replace(axis=axis, latitude=orbit.latitude + lead), J2))
        )
    return np.array(moved)
