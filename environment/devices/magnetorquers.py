"""Three magnetic coils, one on each body axis."""

from pydantic import Field

from environment.devices import Actuate, Device
from environment.spacecraft import Spacecraft
from environment.support.kernels import Records, kernel
from environment.support.units import Dipole
from environment.support.vectors import clip


class Settings(Device):
    dipole: Dipole = Field(gt=0)
    """The most that each coil gives."""

    def build(self, spacecraft: Spacecraft, step: float) -> Actuate:
        dipole = self.dipole
        return lambda bodies, plates, commands: _actuate(bodies, commands, dipole)


@kernel
def _actuate(bodies: Records, commands: Records, most: float) -> None:
    for index in range(len(bodies)):
        command = commands[index]
        for axis in range(3):
            bodies[index].dipole[axis] = 0.0 if command.stuck else clip(command.dipole[axis], -most, most)
