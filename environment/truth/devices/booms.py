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
        return Call(_actuate, rig.bodies, rig.plates, rig.actuators, rig.settings, rig.now)


@inline
def _actuate(bodies: Records, plates: Records, commands: Records, settings: Records, now: Records) -> None:
    for index in range(len(bodies)):
        body, booms = bodies[index], settings[index]
        stride = booms.speed * now[0].step
        if drive(body, commands[index], 0.0, booms.longest, stride):
            momentum = apply(body.inertia, body.rate)
            pose_booms(booms, body, plates, index)
            if stride < math.inf:
                put(body.rate, apply(body.inverse_inertia, momentum))
