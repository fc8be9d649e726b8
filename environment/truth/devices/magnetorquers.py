"""Three magnetic coils, one on each body axis."""

from typing import ClassVar

from pydantic import Field

from environment.base.units import Dipole
from environment.compute.calls import Call, Step
from environment.compute.kernels import Records, inline
from environment.compute.vectors import clip
from environment.design.devices import Device, Rig


class Settings(Device):
    turns_body: ClassVar[bool] = True
    dipole: Dipole = Field(gt=0)
    """The largest magnetic dipole that each coil gives."""

    def each_tick(self, rig: Rig) -> Step:
        return Call(_actuate, rig.bodies, rig.actuators, rig.settings)


@inline
def _actuate(bodies: Records, commands: Records, coils: Records) -> None:
    for index in range(len(bodies)):
        command, most = commands[index], coils[index].dipole
        for axis in range(3):
            bodies[index].dipole[axis] = 0.0 if command.stuck else clip(command.dipole[axis], -most, most)
