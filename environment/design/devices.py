"""Actuators: each turns flight software's commands into what the body really gets."""

from typing import ClassVar, Protocol

from environment.base.parts import Part
from environment.compute.kernels import Array, Records, fields

JOINTS = 4
OUTWARD = ((0.0, 0.0, 1.0), (0.0, 1.0, 0.0), (0.0, 0.0, -1.0), (0.0, -1.0, 0.0))
"""The side of the body that each joint is on: up, left, down, right."""

POSE = fields(joints=JOINTS, inertia=(3, 3), inverse_inertia=(3, 3), mass_centre=3)
"""Where the joints are, and the mass properties that follow."""

ACTUATORS = fields(
    wheel_torque=3,  # N m on the body, body axes
    dipole=3,  # A m², body axes
    joints=JOINTS,  # where the panels (rad) or booms (m) should go
    attitude=4,  # body to inertial, if the attitude is prescribed
    rate=3,  # rad/s, body axes, if the attitude is prescribed
    alerts=int,  # bits set by devices and laws; the host reports and clears them
    stuck=bool,  # a fault: wheels and magnetorquers give nothing, and joints stay where they are
)

SATURATED, INFEASIBLE = 1, 2
ALERTS = {SATURATED: "saturation", INFEASIBLE: "infeasible-allocation"}


class Bus(Protocol):
    """What a device needs to know of the spacecraft that carries it."""

    @property
    def mass(self) -> float: ...

    @property
    def inertia_tensor(self) -> Array: ...


class Actuate(Protocol):
    def __call__(self, bodies: Records, plates: Records, commands: Records, /) -> None:
        """Apply the `ACTUATORS` commands for one attitude step. `plates[k, satellite]` are `FACET`s."""


class Device(Part):
    """An actuator."""

    package: ClassVar[str] = "environment.truth.devices"
    plate_count: ClassVar[int] = 0
    """How many two-sided plates it moves."""

    def check(self, spacecraft: Bus) -> None:
        """Raise ValueError, with the remedy, if the device cannot be on this spacecraft."""

    def install(self, spacecraft: Bus, bodies: Records, plates: Records) -> None:
        """Set the joints, plates and mass properties that the satellites start with."""

    def build(self, spacecraft: Bus, step: float) -> Actuate:
        raise NotImplementedError
