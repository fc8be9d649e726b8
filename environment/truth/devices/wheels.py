"""Three reaction wheels, one on each body axis."""

from typing import ClassVar

from pydantic import Field

from environment.base.units import Momentum, Torque
from environment.compute.calls import Call, Step
from environment.compute.kernels import Records, inline
from environment.compute.lanes import if_positive
from environment.compute.vectors import Scalar, clip
from environment.design.devices import SATURATED, Device, Rig


class Settings(Device):
    turns_body: ClassVar[bool] = True
    torque: Torque = Field(gt=0)
    """Each wheel gives at most this torque."""
    momentum: Momentum = Field(gt=0)
    """Each wheel stores at most this angular momentum."""

    def each_tick(self, rig: Rig) -> Step:
        return Call(_actuate, rig.bodies, rig.actuators, rig.settings, rig.now)


@inline
def deliverable(
    command: Scalar, working: Scalar, stored: Scalar, limits: tuple[Scalar, Scalar], per_step: float
) -> tuple[Scalar, Scalar]:
    """Return the torque that one wheel gives through a step, and by how much its momentum limit has cut that.

    `limits` are the most torque and the most momentum. A wheel whose `working` is 0 is commanded nothing.
    """
    most_torque, most_momentum = limits
    wanted = if_positive(working, clip(command, -most_torque, most_torque), 0.0)
    given = clip(wanted, (stored - most_momentum) * per_step, (stored + most_momentum) * per_step)
    return given, abs(given - wanted)


@inline
def _actuate(bodies: Records, commands: Records, wheels: Records, now: Records) -> None:
    per_step = 1.0 / now[0].step
    for index in range(len(bodies)):
        body, command, limits = bodies[index], commands[index], (wheels[index].torque, wheels[index].momentum)
        for axis in range(3):
            body.wheel_torque[axis], cut = deliverable(
                command.wheel_torque[axis], 1.0 - command.stuck, body.wheel_momentum[axis], limits, per_step
            )
            if cut != 0.0:
                command.alerts |= SATURATED
