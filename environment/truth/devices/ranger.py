"""A sensor of range and bearing to the other satellites, such as a lidar or a camera. It needs no radio."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from environment.base.draws import normal_vector, uniform
from environment.base.units import Angle, Fraction, Length, Number
from environment.compute.calls import Call, Step
from environment.compute.kernels import Array, Record, Records, inline
from environment.compute.vectors import (
    Vector,
    add_scaled,
    clip,
    dot,
    from_rotation_vector,
    put,
    rotate,
    rotate_back,
    scale,
    subtract,
    unit,
    vector,
)
from environment.constants import EARTH_RADIUS
from environment.design.devices import Device, Rig, section
from environment.geometry.pieces import Direction

TRACKS = 8  # the most satellites that it sees at once
_FOR_GOOD = -1  # the tick under which a bias is drawn


class Settings(Device):
    readings: ClassVar[Mapping[str, Any]] = {
        "seen": 0.0,  # how many of the places below are filled, nearest first
        "seen_number": [-1.0] * TRACKS,
        "seen_range": [0.0] * TRACKS,  # m
        "seen_bearing": [[0.0] * 3] * TRACKS,  # unit vectors, in body axes
    }
    state: ClassVar[Mapping[str, Any]] = {"seen": 0.0}
    telemetry: ClassVar[tuple[str, ...]] = ("seen",)
    reach: Length = Field(gt=0)
    """The sensor sees the 8 nearest satellites within this distance that are in view and not behind the Earth."""
    boresight: Direction = (1.0, 0.0, 0.0)
    """The middle of the field of view, in body axes."""
    half_angle: Angle = Field(math.pi, gt=0, le=math.pi)
    """The angle from the boresight to the edge of the field of view. By default it sees all round."""
    range_noise: Length = Field(0.0, ge=0)
    """The standard deviation of white noise in range."""
    range_share: Number = Field(0.0, ge=0, le=0.3)
    """The standard deviation of further white noise, as a share of the range."""
    range_bias: Length = Field(0.0, ge=0)
    """The standard deviation of each sensor's own constant error of range."""
    bearing_noise: Angle = Field(0.0, ge=0)
    """The standard deviation of white noise in bearing, about each axis."""
    bearing_bias: Angle = Field(0.0, ge=0)
    """The standard deviation of each sensor's own constant misalignment, about each axis."""
    dropout: Fraction = 0.0
    """The chance of missing a satellite that is in view, at each reading."""

    def each_sighting(self, rig: Rig, positions: Array) -> Step:
        silences = [device.silent(rig.states[name]) for name, device in rig.devices.items()]
        columns = [column[:, None] for column in silences if column is not None]
        off = columns[0] if columns else np.zeros((len(rig.bodies), 1))
        own, numbers = section(rig.onboard, self.readings), rig.onboard["number"][:, None]
        return Call(
            _sight,
            own,
            numbers,
            rig.bodies,
            rig.actuators,
            off,
            positions,
            rig.state,
            rig.settings,
            rig.keys,
            rig.now,
        )


@inline
def _is_behind_the_earth(here: Vector, sight: Vector) -> bool:
    nearest = add_scaled(here, clip(-dot(here, sight) / dot(sight, sight), 0.0, 1.0), sight)
    return dot(nearest, nearest) < EARTH_RADIUS**2


@inline
def _note(sat: Record, number: int, distance: float) -> None:
    """Put a satellite in its place among the nearest."""
    place = int(sat.seen)
    while place > 0 and sat.seen_range[place - 1] > distance:
        if place < TRACKS:
            sat.seen_range[place] = sat.seen_range[place - 1]
            sat.seen_number[place] = sat.seen_number[place - 1]
        place -= 1
    if place < TRACKS:
        sat.seen_range[place], sat.seen_number[place], sat.seen = distance, number, min(sat.seen + 1, TRACKS)


@inline
def _sight(
    onboard: Records,
    numbers: Array,
    bodies: Records,
    actuators: Records,
    off: Array,
    positions: Array,
    states: Records,
    settings: Records,
    keys: Array,
    now: Records,
) -> None:
    """Fill in each satellite's readings. `positions` are those of the whole run, with NaN for one that has left it.

    Each other satellite has twelve uniform draws in a tick: four for its dropout, and four for each
    `normal_vector`.
    """
    tick = now[0].tick
    for index in range(len(bodies)):
        sat, stated, attitude = onboard[index], settings[index], bodies[index].attitude
        key, own = keys[index], numbers[index, 0]
        here, boresight = vector(positions[own]), rotate(attitude, unit(stated.boresight))
        edge = math.cos(stated.half_angle) if stated.half_angle < math.pi else -2.0
        sat.seen = 0.0
        for place in range(TRACKS):
            sat.seen_number[place], sat.seen_range[place] = -1.0, 0.0
            put(sat.seen_bearing[place], (0.0, 0.0, 0.0))
        for other in range(0 if actuators[index].stuck or off[index, 0] else len(positions)):
            sight = subtract(positions[other], here)
            if 0.0 < dot(sight, sight) <= stated.reach**2:
                distance = math.sqrt(dot(sight, sight))
                in_view = dot(sight, boresight) >= edge * distance and not _is_behind_the_earth(here, sight)
                if in_view and uniform(key, own, tick, 12 * other) >= stated.dropout:
                    _note(sat, other, distance)
        range_bias = stated.range_bias * normal_vector(key, own, _FOR_GOOD, 0)[0]
        misalignment = scale(stated.bearing_bias, normal_vector(key, own, _FOR_GOOD, 1))
        for place in range(int(sat.seen)):
            other, distance = int(sat.seen_number[place]), sat.seen_range[place]
            noise = normal_vector(key, own, tick, 3 * other + 1)
            twist = normal_vector(key, own, tick, 3 * other + 2)
            error = range_bias + stated.range_noise * noise[0] + stated.range_share * distance * noise[1]
            bearing = rotate_back(attitude, unit(subtract(positions[other], here)))
            turn = from_rotation_vector(add_scaled(misalignment, stated.bearing_noise, twist))
            sat.seen_range[place] = max(distance + error, 0.0)
            put(sat.seen_bearing[place], rotate(turn, bearing))
        states[index].seen = sat.seen
