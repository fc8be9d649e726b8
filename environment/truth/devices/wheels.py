"""Three reaction wheels, one on each body axis."""

from pydantic import Field

from environment.base.units import Momentum, Torque
from environment.compute.kernels import Records, kernel
from environment.compute.vectors import clip
from environment.design.devices import SATURATED, Actuate, Bus, Device


class Settings(Device):
    torque: Torque = Field(gt=0)
    """The most that each wheel gives."""
    momentum: Momentum = Field(gt=0)
    """The most that each wheel stores."""

    def build(self, spacecraft: Bus, step: float) -> Actuate:
        torque, momentum = self.torque, self.momentum
        return lambda bodies, plates, commands: _actuate(bodies, commands, torque, momentum, step)


@kernel
def _actuate(
    bodies: Records, commands: Records, most_torque: float, most_momentum: float, step: float
) -> None:
    per_step = 1.0 / step
    for index in range(len(bodies)):
        body, command = bodies[index], commands[index]
        for axis in range(3):
            wanted = 0.0 if command.stuck else clip(command.wheel_torque[axis], -most_torque, most_torque)
            stored = body.wheel_momentum[axis]
            given = clip(wanted, (stored - most_momentum) * per_step, (stored + most_momentum) * per_step)
            body.wheel_torque[axis] = given
            if given != wanted:
                command.alerts |= SATURATED
