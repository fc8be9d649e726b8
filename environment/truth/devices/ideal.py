"""Perfect attitude control: the body takes the attitude and rate that it is told to."""

from environment.compute.kernels import Records, kernel
from environment.compute.vectors import put
from environment.design.devices import Actuate, Bus, Device


class Settings(Device):
    def install(self, spacecraft: Bus, bodies: Records, plates: Records) -> None:
        bodies["inverse_inertia"] = 0.0

    def build(self, spacecraft: Bus, step: float) -> Actuate:
        return lambda bodies, plates, commands: _actuate(bodies, commands)


@kernel
def _actuate(bodies: Records, commands: Records) -> None:
    for index in range(len(bodies)):
        if not commands[index].stuck:
            put(bodies[index].attitude, commands[index].attitude)
            put(bodies[index].rate, commands[index].rate)
