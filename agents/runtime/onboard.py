"""What a satellite knows: its own record, and what it was told before launch."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from environment.compute.kernels import Array, Records, fields, records
from environment.design.devices import JOINTS
from environment.design.sensors import Sensors
from environment.design.spacecraft import Spacecraft
from environment.elements import Elements

SATELLITE = fields(
    number=int,
    time=float,  # s since the epoch
    # Measured at each attitude step, in body axes.
    attitude_valid=bool,  # if not, `attitude` has been carried on with the gyros
    attitude=4,  # body to inertial
    rate=3,  # rad/s
    field=3,  # T; zero on a spacecraft with no magnetorquers
    wheel_momentum=3,  # N m s
    joints=JOINTS,
    # What the attitude law should follow; both move on at each attitude step.
    target=4,  # body to inertial
    target_rate=3,  # rad/s, inertial
    target_step=4,  # the turn that `target` makes in one step, inertial
    heading=3,  # the direction of motion through the air, inertial; moves on if a part `accounts`
    # Estimated at the start of each window, inertial.
    position=3,
    velocity=3,
    density=float,  # kg/m³
    density_scale=float,  # the logarithm of that density over the onboard model's
    pressure=float,  # Pa: density times airspeed squared
    least_drag=float,  # m/s² at `drag` 0
    most_drag=float,  # m/s² at `drag` 1
    # What the air has done, by the onboard model at the measured attitude; kept only if a part asks.
    push=3,  # m/s in this window, inertial
    drag_spent=float,  # m/s since the start
    # The formation law's orders.
    drag=float,  # from 0, the least that the spacecraft can have, to 1, the most
    lift=3,  # the side toward which lift should point, in the flow frame
    pointing=4,  # the attitude at least drag, within the flow frame
    slot_number=int,
    slot=2,  # m in an image or line; rad on a ring
)

NOTHING = fields(unused=float)
"""The record type of a part that needs no memory, settings or message."""


@dataclass(frozen=True)
class AirModel:
    """The onboard atmosphere: exponential, fitted before launch to the mean around the first orbit."""

    density: float
    radius: float  # from the Earth's centre
    scale_height: float
    temperature: float
    molar_mass: float
    rate: float  # rad/s at which the air turns about inertial z


@dataclass(frozen=True)
class Briefing:
    """What one group of satellites is told before launch."""

    epoch: datetime
    spacecraft: Spacecraft
    sensors: Sensors
    pointing: tuple[float, ...]  # the attitude to hold at least drag, within the flow frame
    step: float  # s between calls of the attitude law
    window: float  # s between fixes
    j2: float
    rough_gravity: bool  # whether the Earth's gravity has terms beyond J2, which onboard models leave out
    air: AirModel
    centre: Elements  # the planned mean elements of the swarm's centre at time 0
    shape: str  # "image", "line", "ring" or "none"
    slots: Array  # (count, 2), of the whole formation
    phase: float  # rad; of an image
    formed: bool  # whether the satellites start in their slots
    dispersion: (
        float  # m: the root mean square of `agents.guidance.assignment.leaning` in a rehearsal of the release
    )


@dataclass(frozen=True)
class Program:
    """A law or filter, ready to fly. All its state is in `memory`, so that a checkpoint can copy it."""

    step: Callable[..., None]  # an `inline` function, written for one satellite
    settings: Records  # one record, shared by the group
    memory: Records = field(
        default_factory=lambda: records(1, NOTHING)
    )  # one record: each satellite's at the start
    message: np.dtype[Any] = NOTHING  # what a formation law adds to a frame: floats and ints only
    accounts: bool = False  # whether it reads `push` or `drag_spent`
    compiled: bool = True  # if not, `step` runs as plain Python
