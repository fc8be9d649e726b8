"""What a satellite knows: its own record, and what it was told before launch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from agents.runtime.slots import ELEMENTS, SlotSchedule
from environment.base.draws import uniform
from environment.compute.kernels import (
    NOTHING,
    Array,
    Record,
    Records,
    extended,
    fields,
    inline,
    method,
    records,
)
from environment.compute.vectors import Quaternion, Vector
from environment.design.devices import JOINTS
from environment.design.sensors import Sensors
from environment.design.spacecraft import Spacecraft
from environment.elements import Elements
from environment.gravity import Gravity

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
    slot_elements=len(ELEMENTS),  # m, if the slots are relative elements; NaN for one that is not controlled
    # What it was told, and what it counts.
    period=float,  # s between calls of the formation law
    j2=float,
    key=int,  # of its random draws
    draws=int,
    # From the almanac at the start of each window; kept only if a part `sees_sun`.
    julian_date=float,  # UTC
    sun=3,  # the unit vector toward the Sun, inertial
    sunlit=float,  # the share of the Sun's disc that is in view: 0 in the Earth's shadow
)
MEASURED = (
    "attitude",
    "rate",
    "field",
    "wheel_momentum",
    "joints",
    "density",
    "pressure",
    "least_drag",
    "most_drag",
    "sun",
    "period",
)


class Measured(NamedTuple):
    """The fields of `SATELLITE` that a `Program`'s `feedback` is given."""

    attitude: Quaternion
    rate: Vector
    wheel_momentum: Vector
    field: Vector


def onboard_records(numbers: Array, device_fields: Mapping[str, Any]) -> Records:
    """Return these satellites' `SATELLITE` records, with their devices' commands and readings at their first values."""
    shapes = {name: np.shape(value) or float for name, value in device_fields.items()}
    onboard = records(len(numbers), extended(SATELLITE, shapes))
    for name, value in {"number": numbers, **device_fields}.items():
        onboard[name] = value
    return onboard


@method
@inline
def random(sat: Record) -> float:
    """Draw from [0, 1), keyed by the seed, the satellite and its draws so far. A law calls it as `sat.random()`."""
    sat.draws += 1
    return uniform(sat.key, sat.number, sat.draws, 0)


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
    spacecraft: Spacecraft  # the nominal one
    sensors: Sensors
    pointing: tuple[float, ...]  # the attitude to hold at least drag, within the flow frame
    step: float  # s between calls of the attitude law
    window: float  # s between fixes
    j2: float
    gravity: Gravity  # the published model of the Earth's gravity, which an orbit filter may carry
    light_pressure: bool  # whether sunlight pushes
    air: AirModel
    centre: Elements  # the planned mean elements of the swarm's centre at time 0
    shape: str  # "image", "line", "ring", "elements" or "none"
    schedule: SlotSchedule  # of the whole formation
    period: float  # s between calls of the formation law, or the window if there is none
    phase: float  # rad; of an image
    formed: bool  # whether the satellites start in their slots
    dispersion: float  # m: the root mean square of the auction's `leaning` in a rehearsal of the release

    @property
    def slots(self) -> Array:
        """Return the places of the first phase, as [slot, 2]."""
        return self.schedule.phases[0].places


@dataclass(frozen=True)
class Program:
    """A law or filter, ready to fly. All its state is in `memory`, so that a checkpoint can copy it."""

    step: Callable[..., None]  # an `inline` function, written for one satellite
    settings: Records  # one record, shared by the group
    memory: Records = field(
        default_factory=lambda: records(1, NOTHING)
    )  # one record: each satellite's at the start
    message: np.dtype[Any] = NOTHING  # what a formation law adds to a packet: floats and ints only
    accounts: bool = False  # whether it reads `push` or `drag_spent`
    telemetry: tuple[str, ...] = ()  # the fields of `memory` that are recorded
    sees_sun: bool = False  # whether it reads `julian_date`, `sun` or `sunlit`
    uses_devices: bool = False  # whether it touches the fields that devices add to `sat`
    amendment: "Program | None" = None  # a user's law that runs straight after this one
    compiled: bool = True  # if not, `step` runs as plain Python
    feedback: Callable[..., tuple[Vector, Vector]] | None = None
    """An attitude law with no memory may also be given as a function that works on lanes.

    It is `feedback(measured, target, target_rate, settings)`, and returns the wheels' torque and the coils' dipole.
    """
