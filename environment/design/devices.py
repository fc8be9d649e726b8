"""What a device is. Each is one module of `environment.truth.devices`, or one file of the user's.

It declares its state, its commands and readings, and its telemetry. Checkpoints, the columns of the dataset
`telemetry`, the report's charts and the fields of `sat` follow from that.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any, ClassVar, Protocol, Self

from pydantic import create_model

from environment.base.own_code import Function, bind, keys_of, step_of, unseeded_draws, values_of
from environment.base.parts import Part
from environment.compute.calls import Step
from environment.compute.kernels import Array, Records, fields, overlay, starting_record

JOINTS = 4
OUTWARD = ((0.0, 0.0, 1.0), (0.0, 1.0, 0.0), (0.0, 0.0, -1.0), (0.0, -1.0, 0.0))
"""The side of the body that each joint is on: up, left, down, right."""

POSE = fields(joints=JOINTS, inertia=(3, 3), inverse_inertia=(3, 3), mass_centre=3)
"""Where the joints are, and the mass properties that follow."""

ACTUATORS = fields(
    wheel_torque=3,  # N m on the body, body axes
    dipole=3,  # A m², body axes
    joints=JOINTS,  # where the panels (rad) or booms (m) should go
    attitude=4,  # body to inertial, if the attitude is prescribed
    rate=3,  # rad/s, body axes, if the attitude is prescribed
    alerts=int,  # bits set by devices and laws; the host reports and clears them
    stuck=bool,  # a fault: wheels and magnetorquers give nothing, and joints stay where they are
)
"""What every attitude law can command, whichever devices the spacecraft has."""

SATURATED, INFEASIBLE, ORDER_OUT_OF_RANGE, RETURNED_VALUE, CHANGED_INPUT = 1, 2, 4, 8, 16
OUT_OF_PROPELLANT, BURN_CUT_SHORT, BATTERY_EMPTY = 32, 64, 128
ALERTS = {
    SATURATED: "saturation",
    INFEASIBLE: "infeasible-allocation",
    ORDER_OUT_OF_RANGE: "order-out-of-range",
    RETURNED_VALUE: "returned-value",
    CHANGED_INPUT: "changed-input",
    OUT_OF_PROPELLANT: "out-of-propellant",
    BURN_CUT_SHORT: "burn-cut-short",
    BATTERY_EMPTY: "battery-empty",
}


def section(onboard: Records, own: Mapping[str, Any]) -> Records:
    """Return one part's commands and readings as records of their own. One compilation then serves every spacecraft."""
    first = onboard[next(iter(own))]
    return overlay(first.T[(0,) * (first.ndim - 1)], starting_record(own).dtype)


class Bus(Protocol):
    """What a device needs to know of the spacecraft that carries it."""

    @property
    def mass(self) -> float: ...

    @property
    def inertia_tensor(self) -> Array: ...


@dataclass(frozen=True)
class Rig:
    """The live arrays that one device of a block of satellites works on. Most have a row for each satellite."""

    spacecraft: Bus
    now: Records  # one `NOW` record
    bodies: Records
    plates: Records  # [plate, satellite]
    flows: Records
    worlds: Records  # `WORLD` records, kept only for a device that `looks_around`
    sky: Records  # one `SKY` record, kept likewise
    onboard: Records  # what laws see as `sat`, with this device's commands and readings
    actuators: Records
    states: Mapping[str, Records]  # of every device on board
    devices: Mapping[str, "Device"]
    state: Records
    settings: Records  # the device's `numbers`, as each satellite's was built
    keys: Array  # for `environment.base.draws`

    def for_each(self, step: Function, compiled: bool = True) -> Step:
        """Return a step that calls `step(sat, body, world, state, settings)` for each satellite that is not stuck."""
        arguments = self.onboard, self.actuators, self.bodies, self.worlds, self.state, self.settings
        return bind(_device_loop, step, compiled, *arguments)


class Device(Part):
    """An actuator, a sensor, or anything else on board that has a state."""

    package: ClassVar[str] = "environment.truth.devices"
    plate_count: ClassVar[int] = 0
    """How many two-sided plates it moves."""
    state: ClassVar[Mapping[str, Any]] = {}
    """Its true state, with first values. These, like the next two, are numbers or lists of them."""
    commands: ClassVar[Mapping[str, Any]] = {}
    """Fields of `sat` that laws, or orders from outside, set for it."""
    readings: ClassVar[Mapping[str, Any]] = {}
    """Fields of `sat` that it sets for the laws."""
    telemetry: ClassVar[tuple[str, ...]] = ()
    """The fields of `state` that are recorded."""
    hidden: ClassVar[tuple[str, ...]] = ()
    """Keys that describe its flaws. Flight software is given their defaults."""
    turns_body: ClassVar[bool] = False
    """Whether it serves the attitude law, and so rests while the attitude is prescribed."""
    pushes: ClassVar[bool] = False
    """Whether it adds to `body.force` or `body.torque`, which start each tick at zero."""
    looks_around: ClassVar[bool] = False
    """Whether it reads `world`."""

    def check(self, spacecraft: Bus) -> None:
        """Raise ValueError, with the remedy, if the device cannot be on this spacecraft."""

    def install(self, spacecraft: Bus, bodies: Records, plates: Records) -> None:
        """Set the joints, plates and mass properties that the satellites start with."""

    def fit(self, bodies: Records, plates: Records, settings: Records) -> None:
        """At launch, do again what follows from each satellite's own mass, inertia, mass centre and `settings`."""

    def varying_keys(self) -> tuple[str, ...]:
        """Return the keys that it reads from each satellite's row of `settings`, so that they can vary by satellite."""
        return self.numbers().dtype.names or ()

    def launch(self, rig: Rig) -> None:
        """Set the part of its state that follows from the seed, or from each satellite's own `settings`."""

    def silent(self, state: Records) -> Array | None:
        """Return a live column of its state that is 1 while it keeps the satellite off the air, if it ever does."""
        return None

    def each_sighting(self, rig: Rig, positions: Array) -> Step | None:
        """Return what it does before the formation law runs, given the true positions of all the run's satellites."""
        return None

    def before_tick(self, rig: Rig) -> Step | None:
        """Return what it does before any device's `each_tick`."""
        return None

    def after_tick(self, rig: Rig) -> Step | None:
        """Return what it does after every device's `each_tick`."""
        return None

    def each_window(self, rig: Rig) -> Step | None:
        """Return what it does at the start of a window, before the satellite navigates and decides."""
        return None

    def each_tick(self, rig: Rig) -> Step | None:
        """Return what it does at each attitude step, after the attitude law and before the body moves."""
        return None

    def numbers(self) -> Records:
        """Return one record of the keys that are numbers or lists of them."""
        return starting_record({name: value for name, value in self if _is_numeric(value)})

    def nominal(self) -> Self:
        """Return the device without its `hidden` flaws."""
        return self.model_copy(update={name: type(self).model_fields[name].default for name in self.hidden})

    @classmethod
    def from_user_module(cls, module: ModuleType) -> type[Self]:
        step, telemetry = step_of(module, "sat, body, world, state, settings"), values_of(module, "TELEMETRY")
        compiled = bool(getattr(module, "COMPILED", False))
        members = {
            "state": telemetry | values_of(module, "STATE"),
            "commands": values_of(module, "COMMANDS"),
            "readings": values_of(module, "READINGS"),
            "telemetry": tuple(telemetry),
            "pushes": True,
            "looks_around": True,
            "each_tick": lambda self, rig: rig.for_each(step, compiled),
            "warnings": lambda self: unseeded_draws(module),
            "__module__": module.__name__,
        }
        keys = keys_of(module, [*cls.model_fields, *members, *vars(cls), *cls.__class_vars__])
        return create_model("Settings", __base__=type("UserDevice", (cls,), members), **keys)


def _is_numeric(value: Any) -> bool:
    return isinstance(value, float) or (
        isinstance(value, tuple) and bool(value) and all(map(_is_numeric, value))
    )


def _device_loop(step: Function) -> Function:
    def operate(
        onboard: Records,
        actuators: Records,
        bodies: Records,
        worlds: Records,
        state: Records,
        settings: Records,
    ) -> None:
        for i in range(len(bodies)):
            if not actuators[i].stuck:
                step(onboard[i], bodies[i], worlds[i], state[i], settings[i])

    return operate
