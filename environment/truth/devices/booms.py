"""Four tape booms that roll in and out: the Drag Deorbit Device of Riano-Rios et al."""

import math
from typing import ClassVar

from environment.compute.calls import Call, Step
from environment.compute.kernels import Records, inline
from environment.compute.vectors import apply, put
from environment.design.booms import Booms, pose_booms
from environment.design.devices import Rig
from environment.truth.devices._spokes import drive


class Settings(Booms):
    turns_body: ClassVar[bool] = True

    def each_tick(self, rig: Rig) -> Step:
        geometry = self.geometry(rig.spacecraft, self.imbalance)
        stride = (self.speed or math.inf) * float(rig.now["step"][0])
        return Call(_actuate, rig.bodies, rig.plates, rig.actuators, geometry, stride)


@inline
def _actuate(bodies: Records, plates: Records, commands: Records, geometry: Records, stride: float) -> None:
    for index in range(len(bodies)):
        body = bodies[index]
        if drive(body, commands[index], 0.0, geometry[0].longest, stride):
            momentum = apply(body.inertia, body.rate)
            pose_booms(geometry[0], body, plates, index)
            if stride < math.inf:
                put(body.rate, apply(body.inverse_inertia, momentum))
