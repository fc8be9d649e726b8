"""Perfect attitude control: the body takes the attitude and rate that it is told to."""

from typing import ClassVar

from environment.compute.calls import Call, Step
from environment.compute.kernels import Records, inline
from environment.compute.vectors import put
from environment.design.devices import Bus, Device, Rig


class Settings(Device):
    turns_body: ClassVar[bool] = True

    def install(self, spacecraft: Bus, bodies: Records, plates: Records) -> None:
        bodies["inverse_inertia"] = 0.0

    def fit(self, bodies: Records, plates: Records, settings: Records) -> None:
        bodies["inverse_inertia"] = 0.0

    def each_tick(self, rig: Rig) -> Step:
        return Call(_actuate, rig.bodies, rig.actuators)


@inline
def _actuate(bodies: Records, commands: Records) -> None:
    for index in range(len(bodies)):
        if not commands[index].stuck:
            put(bodies[index].attitude, commands[index].attitude)
            put(bodies[index].rate, commands[index].rate)
