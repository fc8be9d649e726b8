"""Four panels around body x that each turn about their own long axis (Chang et al.)."""

import math

from environment.compute.kernels import Records, kernel
from environment.compute.vectors import put
from environment.design.devices import JOINTS, Actuate, Bus
from environment.design.panels import Panels, panel_normal
from environment.truth.devices._spokes import drive


class Settings(Panels):
    def build(self, spacecraft: Bus, step: float) -> Actuate:
        geometry = self.geometry()
        return lambda bodies, plates, commands: _actuate(bodies, plates, commands, geometry, step)


@kernel
def _actuate(bodies: Records, plates: Records, commands: Records, geometry: Records, step: float) -> None:
    panels = geometry[0]
    for index in range(len(bodies)):
        body = bodies[index]
        if drive(body, commands[index], -panels.limit, panels.limit, panels.speed * step):
            for k in range(JOINTS):
                angle = body.joints[k]
                put(plates[k, index].normal, panel_normal(k, math.sin(angle), math.cos(angle)))
