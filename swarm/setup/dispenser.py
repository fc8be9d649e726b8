"""The aimed release: when each satellite leaves the dispenser, and with what kick, to get its slot's plane.

A kick v across track at the argument of latitude u gives (ix, iy) = v (cos u, sin u) / n. So each satellite has two
moments an orbit at which it can leave, and those that share them take turns, over as many orbits as they need.
"""

import math

import numpy as np

from agents.guidance.relative import j2_rate
from agents.guidance.roe import datum_of, node_angle, rates_of
from environment.compute.kernels import Array
from environment.elements import Elements
from swarm.scenario.groups import Release

_SETTLING = 600.0  # s from the last release to time 0, in which the satellites clear the dispenser
_TIMING = 0.015  # waiting for a turn may spoil a plane by this share of the largest


def aim(release: Release, dispenser: Elements, slots: Array, j2: float) -> tuple[Array, Array]:
    """Return each satellite's age at time 0, and its kick along track, across and up. `dispenser` is at time 0."""
    rates, (along, _, _, ix, iy) = rates_of(dispenser, j2), np.nan_to_num(slots).T
    n, sizes = rates.motion, np.hypot(ix, iy)
    # The argument of latitude advances at the mean motion, and by J2's secular rates of perigee and anomaly.
    advance = n + j2_rate(dispenser.axis, j2) * (8.0 * math.cos(dispenser.inclination) ** 2 - 2.0)
    latitude = dispenser.latitude + node_angle(dispenser, datum_of(dispenser, j2), 0.0)
    ages, taken = np.empty(len(slots)), set[int]()
    for index in np.argsort(-sizes, kind="stable"):
        slack = min(_TIMING * sizes.max() / (sizes[index] + 1e-300), 0.5 * math.pi) / advance
        past = latitude - advance * _SETTLING - math.atan2(iy[index], ix[index])
        ideal = _SETTLING + past % math.pi / advance
        ages[index] = _free_moment(ideal, slack, math.pi / advance, release.interval, taken)
    cosine, sine = np.cos(latitude - advance * ages), np.sin(latitude - advance * ages)
    across = n * (ix * cosine + (iy - rates.iy_by_ix * ix * ages) * sine)
    # The kick is up on one half of the orbit and down on the other, so that all get much the same e vector.
    up = release.outward * np.where(sine + 0.5 * cosine < 0.0, -1.0, 1.0)
    forward = np.full(len(slots), release.speed) if release.speeds is None else np.array(release.speeds)
    if release.arrival is not None:
        # By the Clohessy-Wiltshire equations, a kick forward drifts back at 3 times its speed, and one up
        # moves the centre of the relative ellipse back by 2 / n times its speed.
        forward -= (along + 2.0 * up / n) / (3.0 * (ages + release.arrival))
    return ages, np.column_stack([forward, across, up])


def _free_moment(ideal: float, slack: float, half_orbit: float, interval: float, taken: set[int]) -> float:
    """Return the age nearest to `ideal`, or to one a whole number of half orbits more, at which no other leaves."""
    while interval:
        nearest = round(ideal / interval)
        for distance in range(int(slack / interval) + 1):
            for turn in (nearest + distance, nearest - distance):
                if turn not in taken and turn * interval >= 0.5 * _SETTLING:
                    taken.add(turn)
                    return turn * interval
        ideal += half_orbit
    return ideal


def spoilt(kicks: Array, release: Release, draws: Array) -> Array:
    """Return the kicks with their errors of speed and direction. `draws` has four standard normal draws for each."""
    speeds = np.linalg.norm(kicks, axis=1, keepdims=True)
    aims = kicks / (speeds + 1e-300)
    astray = release.aim_error * draws[:, 1:]
    aims += astray - aims * np.sum(astray * aims, axis=1, keepdims=True)
    aims /= np.linalg.norm(aims, axis=1, keepdims=True) + 1e-300
    return speeds * (1.0 + release.speed_error * draws[:, :1]) * aims
