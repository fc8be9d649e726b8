"""Solar cells, a battery and the loads on it. An empty battery silences the satellite until it has charged."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, cast

import numpy as np
from pydantic import Field

from environment.base.units import Fraction, Unit
from environment.compute.calls import Call, Step
from environment.compute.kernels import Array, Records, inline
from environment.compute.vectors import add_scaled, clip, dot, put, quaternion, rotate_back, vector
from environment.design.devices import BATTERY_EMPTY, Bus, Device, Rig, section
from environment.design.power import COMMANDS, FIELDS, READINGS
from environment.design.spacecraft import Spacecraft
from environment.direction_table import read
from environment.geometry.cells import Cells, collecting_area, yields_of
from environment.geometry.pieces import BOX_TRIANGLES, PLATE_TRIANGLES
from environment.sky import sun_at
from environment.sunlight import irradiance

Power = Annotated[float, Unit("W"), Field(ge=0)]


class Settings(Device):
    looks_around: ClassVar[bool] = True
    commands: ClassVar[Mapping[str, Any]] = COMMANDS
    readings: ClassVar[Mapping[str, Any]] = READINGS
    state: ClassVar[Mapping[str, Any]] = {
        "charge": 0.0,  # as a share of the capacity
        "lowest_charge": 0.0,
        "generated_j": 0.0,  # all that the cells could give, whether or not there was room for it
        "consumed_j": 0.0,
        "silent_s": 0.0,
        "silent": 0.0,  # 1 from when the battery is empty until it reaches `restart`
    }
    telemetry: ClassVar[tuple[str, ...]] = (
        "charge",
        "lowest_charge",
        "generated_j",
        "consumed_j",
        "silent_s",
    )
    cells: tuple[Cells, ...]
    """The solar cells. Boxes, plates and the mesh shade those that lie on a face or a plate."""
    capacity: Annotated[float, Unit("J")] = Field(gt=0)
    """The energy that the battery can give, such as "40 W h"."""
    charge: Fraction = 1.0
    """The battery's charge at time 0."""
    restart: Fraction = Field(0.2, gt=0)
    """The charge at which a satellite whose battery has emptied wakes again."""
    efficiency: Fraction = Field(1.0, gt=0)
    """The share of the energy put into the battery that comes back."""
    bus: Power
    """The load that is always on."""
    radio: Power = 0.0
    """The radio's mean load."""
    wheels: Power = 0.0
    """The load of one wheel at its full torque, to which it is proportional. Count their idling in `bus`."""
    thruster: Power = 0.0
    """The load while the thruster fires."""

    def check(self, spacecraft: Bus) -> None:
        craft = cast(Spacecraft, spacecraft)
        boxes, plates = len(craft.boxes), len(craft.plates)
        yields_of(self.cells, boxes, plates, BOX_TRIANGLES * boxes + PLATE_TRIANGLES * plates)
        for model in ("wheels", "thruster"):
            if getattr(self, model) and not craft.device(model):
                raise ValueError(
                    f"there is a load for a device that is not there. Add devices.{model}, or remove it."
                )

    def area_on(self, craft: Spacecraft) -> Array:
        """Return the table of `collecting_area` for the cells on this spacecraft."""
        triangles = craft.triangles()
        yields = yields_of(self.cells, len(craft.boxes), len(craft.plates), len(triangles))
        return collecting_area(self.cells, triangles, yields, craft.shades_itself)

    def launch(self, rig: Rig) -> None:
        rig.state["charge"] = rig.state["lowest_charge"] = rig.settings["charge"].clip(0.0, 1.0)
        rig.state["silent"] = rig.state["charge"] == 0.0

    def silent(self, state: Records) -> Array:
        return state["silent"]

    def each_window(self, rig: Rig) -> Step:
        return Call(_read, section(rig.onboard, FIELDS), rig.state, _of_thruster(rig, "unpowered"))

    def before_tick(self, rig: Rig) -> Step:
        return Call(_cut_off, rig.actuators, rig.bodies, rig.state, _of_thruster(rig, "unpowered"))

    def after_tick(self, rig: Rig) -> Step:
        craft = cast(Spacecraft, rig.spacecraft)
        area, wheels = self.area_on(craft), craft.device("wheels")
        fired, per_torque = _of_thruster(rig, "fired"), 1.0 / wheels.torque if wheels else 0.0
        own = section(rig.onboard, FIELDS)
        return Call(
            _balance, own, rig.bodies, rig.worlds, rig.sky, rig.state, rig.settings, area, fired, per_torque
        )


def _of_thruster(rig: Rig, field: str) -> Array:
    """Return a column of the thruster's state, or a spare one if there is no thruster."""
    devices = cast(Spacecraft, rig.spacecraft).devices
    columns = [rig.states[name][field] for name, device in devices.items() if device.model == "thruster"]
    return columns[0][:, None] if columns else np.zeros((len(rig.bodies), 1))


@inline
def _read(onboard: Records, states: Records, unpowered: Array) -> None:
    for index in range(len(states)):
        onboard[index].charge = states[index].charge
        onboard[index].asleep = unpowered[index, 0] = states[index].silent


@inline
def _cut_off(actuators: Records, bodies: Records, states: Records, unpowered: Array) -> None:
    """Take the commands of a silent satellite away, so that it drifts."""
    for index in range(len(states)):
        commands, body = actuators[index], bodies[index]
        unpowered[index, 0] = states[index].silent
        if states[index].silent:
            put(commands.wheel_torque, (0.0, 0.0, 0.0))
            put(commands.dipole, (0.0, 0.0, 0.0))
            put(commands.joints, quaternion(body.joints))
            put(commands.attitude, quaternion(body.attitude))
            put(commands.rate, vector(body.rate))
            commands.alerts |= BATTERY_EMPTY


@inline
def _balance(
    onboard: Records,
    bodies: Records,
    worlds: Records,
    sky: Records,
    states: Records,
    settings: Records,
    area: Array,
    fired: Array,
    per_torque: float,
) -> None:
    """Add this tick's sunlight to each battery and take its loads. `area` is the table of `collecting_area`."""
    for index in range(len(states)):
        sat, body, world = onboard[index], bodies[index], worlds[index]
        state, stated = states[index], settings[index]
        step, given, taken = world.step, 0.0, 0.0
        if world.sunlit > 0.0:
            to_sun = add_scaled(sun_at(sky[0], world.time), -1.0, world.position)
            light = world.sunlit * irradiance(dot(to_sun, to_sun))
            given = step * light * read(area, 0, rotate_back(body.attitude, world.sun))
        if state.silent:
            state.silent_s += step
        else:
            torque = abs(body.wheel_torque[0]) + abs(body.wheel_torque[1]) + abs(body.wheel_torque[2])
            power = stated.bus + stated.radio + stated.wheels * torque * per_torque
            power += (sat.load if sat.load > 0.0 else 0.0) + sat.duty_load
            taken = step * power + stated.thruster * fired[index, 0]
            taken = min(taken, given + state.charge * stated.capacity)
        stored = (given - taken) * (stated.efficiency if given > taken else 1.0)
        state.charge = clip(state.charge + stored / stated.capacity, 0.0, 1.0)
        if state.charge < 1e-12:
            state.charge, state.silent = 0.0, 1.0
        elif state.charge >= stated.restart:
            state.silent = 0.0
        state.lowest_charge = min(state.lowest_charge, state.charge)
        state.generated_j += given
        state.consumed_j += taken
