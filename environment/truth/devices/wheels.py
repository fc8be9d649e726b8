"""Three reaction wheels, one on each body axis."""

from typing import ClassVar

from pydantic import Field

from environment.base.units import Momentum, Torque
from environment.compute.calls import Call, Step
from environment.compute.kernels import Records, inline
from environment.compute.vectors import clip
from environment.design.devices import SATURATED, Device, Rig


class Settings(Device):
    turns_body: ClassVar[bool] = True
    torque: Torque = Field(gt=0)
    """The most that each wheel gives."""
    momentum: Momentum = Field(gt=0)
    """The most that each wheel stores."""

    def each_tick(self, rig: Rig) -> Step:
        return Call(_actuate, rig.bodies, rig.actuators, rig.settings, rig.now)


@inline
def _actuate(bodies: Records, commands: Records, wheels: Records, now: Records) -> None:
    per_step = 1.0 / now[0].step
    for index in range(len(bodies)):
        body, command = bodies[index], commands[index]
        most_torque, most_momentum = wheels[index].torque, wheels[index].momentum
        for axis in range(3):
            wanted = 0.0 if command.stuck else clip(command.wheel_torque[axis], -most_torque, most_torque)
            stored = body.wheel_momentum[axis]
            given = clip(wanted, (stored - most_momentum) * per_step, (stored + most_momentum) * per_step)
            body.wheel_torque[axis] = given
            if given != wanted:
                command.alerts |= SATURATED
