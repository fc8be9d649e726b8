"""Four panels around body x that each turn about their own long axis (Chang et al.)."""

import math
from typing import ClassVar

from environment.compute.calls import Call, Step
from environment.compute.kernels import Records, inline
from environment.compute.vectors import put
from environment.design.devices import JOINTS, Rig
from environment.design.panels import Panels, panel_normal
from environment.truth.devices._spokes import drive


class Settings(Panels):
    turns_body: ClassVar[bool] = True

    def varying_keys(self) -> tuple[str, ...]:
        return ("speed",)

    def each_tick(self, rig: Rig) -> Step:
        return Call(_actuate, rig.bodies, rig.plates, rig.actuators, rig.settings, rig.now)


@inline
def _actuate(bodies: Records, plates: Records, commands: Records, settings: Records, now: Records) -> None:
    step = now[0].step
    for index in range(len(bodies)):
        body, panels = bodies[index], settings[index]
        if drive(body, commands[index], -panels.limit, panels.limit, panels.speed * step):
            for k in range(JOINTS):
                angle = body.joints[k]
                put(plates[k, index].normal, panel_normal(k, math.sin(angle), math.cos(angle)))
