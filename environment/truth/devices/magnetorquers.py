"""Three magnetic coils, one on each body axis."""

from pydantic import Field

from environment.base.units import Dipole
from environment.compute.kernels import Records, kernel
from environment.compute.vectors import clip
from environment.design.devices import Actuate, Bus, Device


class Settings(Device):
    dipole: Dipole = Field(gt=0)
    """The most that each coil gives."""

    def build(self, spacecraft: Bus, step: float) -> Actuate:
        dipole = self.dipole
        return lambda bodies, plates, commands: _actuate(bodies, commands, dipole)


@kernel
def _actuate(bodies: Records, commands: Records, most: float) -> None:
    for index in range(len(bodies)):
        command = commands[index]
        for axis in range(3):
            bodies[index].dipole[axis] = 0.0 if command.stuck else clip(command.dipole[axis], -most, most)
