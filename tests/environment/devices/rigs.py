"""One device alone, with no satellite around it."""

import numpy as np

from environment.compute.kernels import record
from environment.design.devices import Rig
from environment.moment import NOW


def actuator(device, spacecraft, step, numbers=None):
    """A function that works the device through one tick."""

    def actuate(bodies, plates, commands):
        settings, now = (
            np.repeat(device.numbers() if numbers is None else numbers, len(bodies)),
            record(NOW, step=step),
        )
        given = {
            "spacecraft": spacecraft,
            "now": now,
            "bodies": bodies,
            "plates": plates,
            "settings": settings,
        }
        device.each_tick(Rig(**dict.fromkeys(Rig.__annotations__) | given | {"actuators": commands}))()

    return actuate
