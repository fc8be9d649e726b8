"""The true bodies, devices and sensors of a block of satellites of one design."""

import numpy as np

from environment.aerodynamics import FACET, Shape
from environment.compute.kernels import Array, Records, records
from environment.design.devices import Device
from environment.design.sensors import Sensors
from environment.design.spacecraft import Spacecraft
from environment.truth.body import BODY, advance_bodies
from environment.truth.sensors import attitude_errors, gnss_errors, read_attitude, read_gnss


class Hardware:
    """`bodies` and `plates` are the whole state. Satellites are numbered from `first`.

    If the attitude is `prescribed`, no device works, and panels and booms stay as they start.
    """

    def __init__(
        self,
        spacecraft: Spacecraft,
        shape: Shape,
        prescribed: bool,
        sensors: Sensors,
        dynamics: Records,
        seed: int,
        first: int,
        attitudes: Array,
        rates: Array,
    ) -> None:
        self._shape, self._dynamics, self._first = shape, dynamics, first
        self._window, self._magnetic = float(dynamics["window"][0]), bool(dynamics["magnetic"][0])
        self._gnss, self._attitude_sensors = (
            gnss_errors(sensors.gnss, seed),
            attitude_errors(sensors.attitude, seed),
        )
        self.bodies = records(len(attitudes), BODY)
        self.bodies["attitude"], self.bodies["rate"] = attitudes, rates
        self.bodies["inertia"] = spacecraft.inertia_tensor
        self.bodies["inverse_inertia"] = np.linalg.inv(spacecraft.inertia_tensor)
        devices = list(spacecraft.devices.values())
        ideal = [Device.named("ideal")(model="ideal")] if prescribed else []
        self.plates = records((sum(device.plate_count for device in devices), len(attitudes)), FACET)
        for device in devices + ideal:
            device.install(spacecraft, self.bodies, self.plates)
        self._devices = [device.build(spacecraft, float(dynamics["step"][0])) for device in ideal or devices]

    def read_gnss(self, flows: Records, tick: int, fixes: Records) -> None:
        read_gnss(flows, self._gnss, self._first, tick, fixes)

    def read_attitude(self, flows: Records, tick: int, elapsed: float, readings: Records) -> None:
        read_attitude(
            self.bodies, flows, self._attitude_sensors, self._magnetic, tick, elapsed / self._window, readings
        )

    def actuate(self, commands: Records) -> None:
        for actuate in self._devices:
            actuate(self.bodies, self.plates, commands)

    def advance(self, flows: Records, impulses: Records, elapsed: float) -> None:
        """One attitude step, from `elapsed` seconds into the window."""
        advance_bodies(self.bodies, self.plates, flows, impulses, self._shape, self._dynamics, elapsed)
