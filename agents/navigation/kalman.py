"""An extended Kalman filter estimates position, velocity and density, from models of gravity, air and sunlight.

It learns the density from the force that is left over. So it must model each other force that rivals the drag, or
it would take that force for a change of density.
"""

import math

import numpy as np
from pydantic import Field

from agents.guidance.sunlight import LIGHT_FIELDS, light_push, light_settings
from agents.navigation import Navigation
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Acceleration, Number
from environment.compute.kernels import Array, Record, fields, inline, record, records
from environment.compute.vectors import (
    Vector,
    add,
    add_scaled,
    clip,
    dot,
    norm,
    put,
    quaternion,
    scale,
    subtract,
    unit,
    vector,
)
from environment.constants import MU
from environment.gravity import j2, oblate_gravity, spherical_harmonic
from environment.harmonics import TERM
from environment.motion import coast
from environment.sky import SKY, exact_sky

_POSITION, _VELOCITY, _DENSITY, _STATES = 0, 3, 6, 7  # the density's state is the logarithm of its scale
_NOISE_TIME = 10.0  # s for which the unmodelled acceleration is taken to keep its value
_HOUR = 3600.0

# The rest are chosen.
_FINEST_POSITION, _FINEST_VELOCITY = 0.05, 1e-4  # m and m/s: no fix is trusted further than the model is
_FIRST_DOUBT = 2.0  # the density's standard deviation at launch, as a multiple of `density_change`
_LARGEST_SCALE = 4.0  # the estimate stays within e⁴, or 55 times, of the onboard model
_DEGREE = 20  # the highest degree of the onboard gravity field
_TERMS = (_DEGREE + 2) * (_DEGREE + 3) // 2
# The default unmodelled acceleration in m/s², under J2, under a field that the filter has whole, and under a finer one.
_SMOOTH, _KNOWN, _ROUGH = 2e-6, 2e-5, 3e-4

_SETTINGS = fields(
    j2=float,
    window=float,
    variance=6,  # of each part of a fix
    acceleration=float,  # m²/s²: the variance that one window adds to the velocity
    push_error=float,  # the further variance, over the square of the air's push
    density_walk=float,  # the variance that one window adds to the density's state
    sky=SKY,  # at the epoch; the Earth is turned on from there
    terms=np.dtype((TERM, _TERMS)),
    term_count=int,
    is_lit=bool,  # whether sunlight pushes
    **LIGHT_FIELDS,
)
_MEMORY = fields(started=bool, covariance=(_STATES, _STATES), correction=_STATES, column=_STATES)


class Settings(Navigation):
    acceleration: Acceleration | None = Field(None, gt=0)
    """The standard deviation of the unmodelled acceleration, as a mean over 10 s.

    If absent, it is 2e-6 under J2, 2e-5 under a field of degree 20 or less, and else 3e-4.
    """
    push_error: Number = Field(0.03, ge=0)
    """The error of the air's modelled push in one window, as a share of it."""
    density_change: Number = Field(0.2, ge=0)
    """The random change of density in an hour, as a share of it; 0 keeps the onboard model."""

    def build(self, briefing: Briefing) -> Program:
        gnss = briefing.sensors.gnss
        gravity, terms, usual = briefing.gravity, records(0, TERM), _SMOOTH
        if isinstance(gravity, spherical_harmonic.Settings):
            degree = min(gravity.degree, _DEGREE)
            order = degree if gravity.order is None else min(gravity.order, degree)
            terms = gravity.model_copy(update={"degree": degree, "order": order}).build()[1]
            usual = _KNOWN if degree == gravity.degree else _ROUGH
        elif isinstance(gravity, j2.Settings) and gravity.pole == "of-date":
            # `coast` has the bulge on inertial z, which would leave 5e-5 m/s² unmodelled in 2024.
            terms = spherical_harmonic.Settings(model="spherical-harmonic", degree=2, order=0).build()[1]
        acceleration = self.acceleration or usual
        position, velocity = max(gnss.position, _FINEST_POSITION), max(gnss.velocity, _FINEST_VELOCITY)
        settings = record(
            _SETTINGS,
            j2=briefing.j2,
            window=briefing.window,
            variance=[position**2] * 3 + [velocity**2] * 3,
            acceleration=acceleration**2 * _NOISE_TIME * briefing.window,
            push_error=self.push_error**2,
            density_walk=self.density_change**2 * briefing.window / _HOUR,
            is_lit=briefing.light_pressure,
            **light_settings(briefing),
        )
        settings["sky"], settings["term_count"] = exact_sky(briefing.epoch, 0.0), len(terms)
        settings["terms"][0, : len(terms)] = terms
        memory = records(1, _MEMORY)
        memory["covariance"][0, range(_STATES), range(_STATES)] = [
            *settings["variance"][0],
            (_FIRST_DOUBT * self.density_change) ** 2,
        ]
        return Program(step, settings, memory, accounts=True, sees_sun=briefing.light_pressure)


@inline
def step(sat: Record, fix: Record, memory: Record, settings: Record) -> None:
    if not memory.started:
        memory.started = True
        put(sat.position, vector(fix.position))
        put(sat.velocity, vector(fix.velocity))
        return
    _predict(sat, memory.covariance, settings)
    if fix.valid:
        _correct(sat, fix, memory, settings)


@inline
def _predict(sat: Record, covariance: Array, settings: Record) -> None:
    """Carry the estimate and its covariance through one window."""
    window, push = settings.window, vector(sat.push)
    up, stiffness = unit(sat.position), MU / norm(sat.position) ** 3
    acceleration = scale(1.0 / window, push)
    if settings.is_lit:
        acceleration = add(acceleration, light_push(sat, quaternion(sat.attitude), settings))
    if settings.term_count:
        halfway = coast(sat.position, sat.velocity, acceleration, settings.j2, 0.5 * window)[0]
        terms = settings.terms[: settings.term_count]
        whole = spherical_harmonic.acceleration(halfway, sat.time - 0.5 * window, settings.sky, terms)
        acceleration = add(acceleration, subtract(whole, oblate_gravity(halfway, settings.j2)))
    position, velocity = coast(sat.position, sat.velocity, acceleration, settings.j2, window)
    put(sat.position, position)
    put(sat.velocity, velocity)
    for index in range(_STATES):
        _transition(covariance[index], up, stiffness, push, window)
    for index in range(_STATES):
        _transition(covariance[:, index], up, stiffness, push, window)
    # No measurement damps the unsymmetric part of rounding, so it would grow without end.
    for row in range(_STATES):
        for other in range(row):
            covariance[row, other] = covariance[other, row] = 0.5 * (
                covariance[row, other] + covariance[other, row]
            )
    # This is the process noise of a white acceleration.
    noise = settings.acceleration + settings.push_error * dot(push, push)
    for axis in range(3):
        covariance[_POSITION + axis, _POSITION + axis] += noise * window * window / 3.0
        covariance[_POSITION + axis, _VELOCITY + axis] += noise * window / 2.0
        covariance[_VELOCITY + axis, _POSITION + axis] += noise * window / 2.0
        covariance[_VELOCITY + axis, _VELOCITY + axis] += noise
    covariance[_DENSITY, _DENSITY] += settings.density_walk


@inline
def _transition(error: Array, up: Vector, stiffness: float, push: Vector, window: float) -> None:
    """Carry one vector of errors through the window, in place, by a leapfrog step.

    The kick in its middle is that of gravity's gradient, and that of the error in density on the air's push.
    """
    velocity = error[_VELOCITY], error[_VELOCITY + 1], error[_VELOCITY + 2]
    position = add_scaled(error, 0.5 * window, velocity)
    tide = add_scaled(position, -3.0 * dot(position, up), up)
    velocity = add_scaled(add_scaled(velocity, -stiffness * window, tide), error[_DENSITY], push)
    position = add_scaled(position, 0.5 * window, velocity)
    for axis in range(3):
        error[_POSITION + axis], error[_VELOCITY + axis] = position[axis], velocity[axis]


@inline
def _correct(sat: Record, fix: Record, memory: Record, settings: Record) -> None:
    """Correct the estimate with a fix. Its six errors are independent, so they are taken one at a time."""
    covariance, correction, column = memory.covariance, memory.correction, memory.column
    for row in range(_STATES):
        correction[row] = 0.0
    for seen in range(6):
        axis = seen % 3
        miss = (
            fix.position[axis] - sat.position[axis] if seen < 3 else fix.velocity[axis] - sat.velocity[axis]
        )
        weight = 1.0 / (covariance[seen, seen] + settings.variance[seen])
        surprise = weight * (miss - correction[seen])
        for row in range(_STATES):
            column[row] = covariance[row, seen]
        for row in range(_STATES):
            correction[row] += column[row] * surprise
            for other in range(_STATES):
                covariance[row, other] -= column[row] * column[other] * weight
    for axis in range(3):
        sat.position[axis] += correction[_POSITION + axis]
        sat.velocity[axis] += correction[_VELOCITY + axis]
    sat.density_scale = clip(sat.density_scale + correction[_DENSITY], -_LARGEST_SCALE, _LARGEST_SCALE)
    if covariance[_DENSITY, _DENSITY] > 1.0:  # edge-on, density cannot be seen; keep the filter near linear
        shrink = 1.0 / math.sqrt(covariance[_DENSITY, _DENSITY])
        for row in range(_STATES):
            covariance[row, _DENSITY] *= shrink
            covariance[_DENSITY, row] *= shrink
