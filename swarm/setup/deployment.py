"""Where the satellites of a group are at time 0."""

import math
from datetime import datetime

import numpy as np

from agents.guidance.image import slot_offset
from agents.guidance.relative import displaced
from agents.guidance.roe import absolute_elements
from agents.runtime.steering import flow_attitude
from environment.angles import from_angles
from environment.base.draws import generator
from environment.compute.kernels import Array, Records, fields, inline, kernel, records
from environment.compute.vectors import (
    Quaternion,
    Vector,
    add,
    apply_transposed,
    compose,
    cross,
    dot,
    put,
    rotate_back,
    scale,
    vector,
)
from environment.constants import DAY, EARTH_RADIUS, MU
from environment.elements import (
    Elements,
    mean_axis,
    mean_elements,
    state_from_elements,
    state_from_mean_elements,
)
from environment.frames import inertial_to_orbital
from environment.motion import coast
from environment.sky import sun_right_ascension
from swarm.scenario.groups import Group, Orbit
from swarm.setup.dispenser import aim, spoilt

START = fields(position=3, velocity=3, attitude=4, rate=3)

_COAST_STEP = 10.0  # s, the longest step of a coast before time 0
_LEAST_TILT = 0.08  # the sine of the inclination under which an offset in the node is no longer small


def anchor_of(group: Group, epoch: datetime, j2: float) -> tuple[Vector, Vector]:
    """Return the position and velocity that the group is placed around."""
    if not (orbit := group.orbit):
        return group.position, group.velocity
    elements = elements_of(orbit, epoch)
    return (
        state_from_mean_elements(elements, j2) if orbit.elements == "mean" else state_from_elements(elements)
    )


def elements_of(orbit: Orbit, epoch: datetime) -> Elements:
    """Return an orbit's table as the non-singular elements that the models use."""
    node = orbit.node or 0.0
    if orbit.node_local_time is not None:
        node = sun_right_ascension(epoch) + math.tau * (orbit.node_local_time / DAY - 0.5)
    ex, ey = orbit.eccentricity * math.cos(orbit.perigee), orbit.eccentricity * math.sin(orbit.perigee)
    return Elements(
        EARTH_RADIUS + orbit.altitude, orbit.perigee + orbit.anomaly, ex, ey, orbit.inclination, node
    )


def place_in_image(anchor: tuple[Vector, Vector], slots: Array, phase: float, j2: float) -> Records:
    """Return starts in the slots of an image that turns, each on its projected circular orbit."""
    centre, starts = mean_elements(*anchor, j2), records(len(slots), START)
    inclined = math.sin(centre.inclination) > _LEAST_TILT
    for start, slot in zip(starts, slots, strict=True):
        offset = slot_offset(slot, -phase, centre, j2)[0]
        orbit = displaced(centre, 1.0, offset) if inclined else absolute_elements(centre, offset)
        start.position, start.velocity = state_from_mean_elements(orbit, j2)
    return starts


def place_along_orbit(anchor: tuple[Vector, Vector], arcs: Array, j2: float) -> Records:
    """Return starts on the anchor's own path, these distances ahead of it."""
    starts = records(len(arcs), START)
    starts["position"], starts["velocity"] = anchor
    speed = math.sqrt(MU / mean_axis(*anchor, j2))
    for side in (arcs > 0, arcs < 0):
        if side.any():
            _follow(
                starts, np.flatnonzero(side)[np.argsort(np.abs(arcs[side]), kind="stable")], arcs / speed, j2
            )
    return starts


def place_by_release(
    group: Group, anchor: tuple[Vector, Vector], slots: Array, errors: Array, aim_errors: Array, j2: float
) -> Records:
    """Return the starts of satellites that leave a dispenser in turn, and coast under gravity alone until time 0.

    `slots` are their relative elements. `errors` and `aim_errors` have three and four normal draws for each.
    """
    release, count = group.release, len(errors)
    assert release
    if release.speeds is not None and len(release.speeds) != count:
        raise ValueError(
            f"release.speeds has {len(release.speeds)} entries for {count} satellites. Give one each."
        )
    if release.aimed:
        if np.isnan(slots[:, 3:]).all():
            raise ValueError("the slots have no ix or iy to aim for. Remove aimed, or give slots that do.")
        ages, kicks = aim(release, mean_elements(*anchor, j2), slots, j2)
    else:
        ages, kicks = release.interval * np.arange(count, 0.0, -1.0), np.zeros((count, 3))
        kicks[:, 0] = release.speed if release.speeds is None else release.speeds
    kicks[:, 1] += release.sideways * (np.arange(count) - 0.5 * (count - 1))
    if release.speed_error or release.aim_error:
        kicks = spoilt(kicks, release, aim_errors)
    kicks += release.error * errors
    starts = records(count, START)
    starts["position"], starts["velocity"] = anchor
    _follow(starts, np.argsort(ages, kind="stable"), -ages, j2)
    _eject(starts, kicks, ages, j2)
    return starts


def draw_for_each(seed: int, purpose: str, count: int, width: int) -> Array:
    """Return `width` standard normal draws for each of `count` satellites. A row does not depend on `count`."""
    return generator(seed, purpose).standard_normal((count, width))


def orient(starts: Records, group: Group, draws: Array, air_rate: float) -> None:
    """Set each attitude and rate. `draws` has four normal draws for each satellite."""
    _align(starts, from_angles(group.angles), air_rate)
    if group.attitude or group.random_attitude:
        attitudes = draws if group.random_attitude else np.array([group.attitude])
        starts["attitude"], starts["rate"] = attitudes / np.linalg.norm(attitudes, axis=1, keepdims=True), 0.0
    if group.rate:
        starts["rate"] = group.rate


@inline
def _coast_for(position: Vector, velocity: Vector, time: float, j2: float) -> tuple[Vector, Vector]:
    steps = math.ceil(abs(time) / _COAST_STEP)
    for _ in range(steps):
        position, velocity = coast(position, velocity, (0.0, 0.0, 0.0), j2, time / steps)
    return position, velocity


@kernel
def _follow(starts: Records, order: Array, times: Array, j2: float) -> None:
    """Put the satellites of `order`, which all start at one place, where that one's path is at their `times`."""
    position, velocity, time = vector(starts[order[0]].position), vector(starts[order[0]].velocity), 0.0
    for index in order:
        start = starts[index]
        position, velocity = _coast_for(position, velocity, times[index] - time, j2)
        time = times[index]
        put(start.position, position)
        put(start.velocity, velocity)


@kernel
def _eject(starts: Records, kicks: Array, ages: Array, j2: float) -> None:
    """Give each satellite its kick in the orbital frame, and let it coast for its age."""
    for index in range(len(starts)):
        start = starts[index]
        kick = apply_transposed(inertial_to_orbital(start.position, start.velocity), kicks[index])
        position, velocity = _coast_for(vector(start.position), add(start.velocity, kick), ages[index], j2)
        put(start.position, position)
        put(start.velocity, velocity)


@kernel
def _align(starts: Records, offset: Quaternion, air_rate: float) -> None:
    """Turn each satellite by `offset` from its flow frame, and give it the orbit's rate."""
    for start in starts:
        attitude = compose(flow_attitude(start.position, start.velocity, air_rate), offset)
        orbit_rate = scale(1.0 / dot(start.position, start.position), cross(start.position, start.velocity))
        put(start.attitude, attitude)
        put(start.rate, rotate_back(attitude, orbit_rate))
