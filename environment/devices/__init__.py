"""Actuators: each turns flight software's commands into what the body really gets."""

from typing import TYPE_CHECKING, ClassVar, Protocol

from environment.body import JOINTS
from environment.support.kernels import Records, fields
from environment.support.parts import Part

if TYPE_CHECKING:
    from environment.spacecraft import Spacecraft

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


class Actuate(Protocol):
    def __call__(self, bodies: Records, plates: Records, commands: Records, /) -> None:
        """Apply the `ACTUATORS` commands for one attitude step. `plates[k, satellite]` are `FACET`s."""


class Device(Part):
    """An actuator."""

    package: ClassVar[str] = __name__
    plate_count: ClassVar[int] = 0
    """How many two-sided plates it moves."""

    def check(self, spacecraft: "Spacecraft") -> None:
        """Raise ValueError, with the remedy, if the device cannot be on this spacecraft."""

    def install(self, spacecraft: "Spacecraft", bodies: Records, plates: Records) -> None:
        """Set the joints, plates and mass properties that the satellites start with."""

    def build(self, spacecraft: "Spacecraft", step: float) -> Actuate:
        raise NotImplementedError
