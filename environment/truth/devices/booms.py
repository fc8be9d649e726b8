"""Four tape booms that roll in and out: the Drag Deorbit Device of Riano-Rios et al."""

import math

from environment.compute.kernels import Records, kernel
from environment.compute.vectors import apply, put
from environment.design.booms import Booms, pose_booms
from environment.design.devices import Actuate, Bus
from environment.truth.devices._spokes import drive


class Settings(Booms):
    def build(self, spacecraft: Bus, step: float) -> Actuate:
        geometry, stride = self.geometry(spacecraft, self.imbalance), (self.speed or math.inf) * step
        return lambda bodies, plates, commands: _actuate(bodies, plates, commands, geometry, stride)


@kernel
def _actuate(bodies: Records, plates: Records, commands: Records, geometry: Records, stride: float) -> None:
    for index in range(len(bodies)):
        body = bodies[index]
        if drive(body, commands[index], 0.0, geometry[0].longest, stride):
            momentum = apply(body.inertia, body.rate)
            pose_booms(geometry[0], body, plates, index)
            if stride < math.inf:
                put(body.rate, apply(body.inverse_inertia, momentum))
