"""The true bodies, devices and sensors of a block of satellites of one design."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from environment.aerodynamics import Shape
from environment.base.draws import stream
from environment.compute.calls import Call, Step, chain
from environment.compute.kernels import Array, Records, records, starting_record
from environment.design.devices import POSE, Device, Rig
from environment.design.sensors import Sensors
from environment.design.spacecraft import Spacecraft
from environment.truth.body import BODY, InnerLoop, advance_bodies
from environment.truth.flow import IMPULSE
from environment.truth.sensors import (
    ATTITUDE_ERRORS,
    GNSS_ERRORS,
    blur_attitude,
    blur_gnss,
    read_attitude,
    read_gnss,
    state_errors,
)
from environment.truth.surroundings import WORLD, look_around


class Hardware:
    """Each satellite is a row, with its own mass, inertia, devices' strengths and sensors' errors.

    `control` is "law", "prescribed" or "none". The devices that turn the body work only under the first.
    """

    def __init__(
        self,
        spacecraft: Spacecraft,
        shape: Shape,
        control: str,
        sensors: Sensors,
        dynamics: Records,
        flows: Records,
        impulses: Records,
        now: Records,
    ) -> None:
        self._spacecraft, self._shape, self._dynamics, count = spacecraft, shape, dynamics, len(flows)
        self._flows, self._now = flows, now
        self.bodies = records(count, BODY)
        poses, self.plates = spacecraft.pose(count)
        for name in POSE.names or ():
            self.bodies[name] = poses[name]
        self.bodies["mass"], self.bodies["drag_scale"] = spacecraft.mass, 1.0
        self.devices = dict(spacecraft.devices)
        if control != "law":
            self.devices = {name: device for name, device in self.devices.items() if not device.turns_body}
        if control == "prescribed":
            self.devices["ideal"] = Device.named("ideal")(model="ideal")
            self.devices["ideal"].install(spacecraft, self.bodies, self.plates)
        dynamics["pushed"] = any(device.pushes for device in self.devices.values())
        self.states = {
            name: np.repeat(starting_record(device.state), count) for name, device in self.devices.items()
        }
        self._fitted = spacecraft.devices | self.devices
        self.settings = {name: np.repeat(device.numbers(), count) for name, device in self._fitted.items()}
        """The numbers of each device, as each satellite's was built."""
        self.gnss = np.repeat(state_errors(GNSS_ERRORS, sensors.gnss), count)
        self.attitude_sensors = np.repeat(state_errors(ATTITUDE_ERRORS, sensors.attitude), count)
        self._keys = {name: np.zeros(count, np.int64) for name in self.devices}
        self._rigs: list[tuple[Device, Rig]] = []
        self._impulses = impulses

    def stepper(self, loop: InnerLoop | None = None) -> Step:
        """Return one attitude step of the rigid bodies, or all those of `loop`. It adds their push to `impulses`."""
        return self._stepper(self.bodies, self._impulses, self._now, loop)

    def noisy_sensors(self, dispersed: Iterable[tuple[str, ...]]) -> set[str]:
        """Return which of "gnss" and "attitude" have errors, by design or through these keys of `launch`'s `built`."""
        designed = {"gnss": self.gnss, "attitude": self.attitude_sensors}
        drawn = {path[1] for path in dispersed if path[0] == "sensors"}
        return drawn | {name for name, errors in designed.items() if errors["noisy"].any()}

    def _stepper(self, bodies: Records, impulses: Records, now: Records, loop: InnerLoop | None) -> Step:
        loop = loop or InnerLoop.none()
        return Call(
            advance_bodies, bodies, self.plates, self._flows, impulses, self._shape, self._dynamics, now, loop
        )

    def launch(
        self, seed: int, attitudes: Array, rates: Array, built: Mapping[tuple[str, ...], Array] | None = None
    ) -> None:
        """Set off satellites whose `arrays` are as they were made.

        `built` has a row for each satellite of the keys that differ from the design, such as `("mass",)`,
        `("devices", "wheels", "torque")` or `("sensors", "gnss", "bias")`.
        """
        self._build(built or {})
        self.bodies["attitude"], self.bodies["rate"] = attitudes, rates
        self.gnss["key"], self.attitude_sensors["key"] = stream(seed, "gnss"), stream(seed, "attitude")
        for name, keys in self._keys.items():
            keys[:] = stream(seed, f"device {name}")
        for device, rig in self._rigs:
            device.launch(rig)

    def fail(self, model: str, failed: Array) -> None:
        """Say which satellites' devices of this model have failed."""
        for device, rig in self._rigs:
            if device.model == model:
                rig.state["failed"] = failed

    def silences(self) -> list[Array]:
        """Return live columns that are 1 for a satellite that a device keeps off the air."""
        columns = [device.silent(rig.state) for device, rig in self._rigs]
        return [column for column in columns if column is not None]

    def sightings(self, positions: Array) -> list[Step]:
        """Return the steps of the devices that see other satellites, whose true `positions` they read."""
        return list(filter(None, (device.each_sighting(rig, positions) for device, rig in self._rigs)))

    def _build(self, built: Mapping[tuple[str, ...], Array]) -> None:
        bodies, sensors = self.bodies, {"gnss": self.gnss, "attitude": self.attitude_sensors}
        bodies["inertia"], bodies["mass_centre"] = self._spacecraft.inertia_tensor, 0.0
        owners = {"devices": self.settings, "sensors": sensors}
        for path, values in built.items():
            rows, (field, *place) = (
                (owners[path[0]][path[1]], path[2:]) if path[0] in owners else (bodies, path)
            )
            index: tuple[Any, ...] = (slice(None), *map(int, place))
            rows[field][index] = values
            if path[0] == "sensors":
                rows["noisy"] = True
        bodies["inverse_inertia"] = np.linalg.inv(bodies["inertia"])
        for name, device in self._fitted.items():
            device.fit(self.bodies, self.plates, self.settings[name])

    def wire(
        self,
        onboard: Records,
        core: Records,
        fixes: Records,
        actuators: Records,
        sky: Records,
        noisy: set[str],
    ) -> "Wiring":
        """Connect the sensors and devices to the records of flight software, given the `noisy_sensors`."""
        flows, now, magnetic = self._flows, self._now, bool(self._dynamics["magnetic"][0])
        looks = any(device.looks_around for device in self.devices.values())
        worlds = records(len(flows) * looks, WORLD)
        look = Call(look_around, flows, sky, now, worlds) if looks else None
        shared = (
            self._spacecraft,
            now,
            self.bodies,
            self.plates,
            flows,
            worlds,
            sky,
            onboard,
            actuators,
            self.states,
            self.devices,
        )
        self._rigs = rigs = [
            (device, Rig(*shared, self.states[name], self.settings[name], self._keys[name]))
            for name, device in self.devices.items()
        ]
        errors = self.attitude_sensors
        blur = Call(blur_attitude, self.bodies, errors, now, core) if "attitude" in noisy else None
        measure = chain([Call(read_attitude, self.bodies, flows, errors, magnetic, now, core), blur])
        fix = [Call(read_gnss, flows, self.gnss, fixes)]
        fix += [Call(blur_gnss, flows, self.gnss, now, core, fixes)] if "gnss" in noisy else []
        sensing = [device.each_window(rig) for device, rig in rigs]
        ticking = [device.before_tick(rig) for device, rig in rigs]
        ticking += [device.each_tick(rig) for device, rig in rigs]
        ticking += [device.after_tick(rig) for device, rig in rigs]
        return Wiring(
            chain([*fix, measure, look, *sensing]),
            measure,
            chain([look, *ticking]),
        )

    def feel_the_air(self) -> None:
        """Work out `air_force` before the first step, by a step of no length on copies."""
        bodies, instant, impulses = self.bodies.copy(), self._now.copy(), records(len(self.bodies), IMPULSE)
        instant["step"] = instant["elapsed"] = 0.0
        self._stepper(bodies, impulses, instant, None)()
        self.bodies["air_force"] = bodies["air_force"]

    def telemetry(self) -> dict[str, Array]:
        """Return the fields of the devices' states that are recorded, as live arrays."""
        return {
            f"{name}_{field}": self.states[name][field]
            for name, device in self.devices.items()
            for field in device.telemetry
        }

    def arrays(self) -> dict[str, Array]:
        """Return the whole state, as live arrays with a row for each satellite."""
        states = {
            f"device.{name}": self.states[name] for name, device in self.devices.items() if device.state
        }
        return {"bodies": self.bodies, "plates": self.plates.T, **states}


class Wiring(NamedTuple):
    """What the hardware does for flight software."""

    sense: Step  # at the start of a window
    measure: Step  # at each later tick
    actuate: Step  # at each tick, after the attitude law
