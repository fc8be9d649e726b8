"""The environment actor: it owns the orbits and says what each satellite flies through."""

import math
from datetime import datetime
from typing import Literal

import numpy as np
from pydantic import Field, SerializeAsAny

from environment.atmosphere import AIR, Atmosphere
from environment.constants import EARTH_RATE
from environment.field import MagneticField
from environment.flow import FLOW, FLYING
from environment.gravity import Gravity
from environment.orbits import ORBIT, accept, forecast, propagator
from environment.sky import Sky
from environment.support.kernels import Array, Records, kernel, records
from environment.support.parts import Section
from environment.support.units import Length


class EnvironmentSettings(Section):
    """The world that the satellites fly in."""

    gravity: SerializeAsAny[Gravity]
    """The Earth's gravity."""
    atmosphere: SerializeAsAny[Atmosphere]
    """The air."""
    field: SerializeAsAny[MagneticField] = Field("dipole", validate_default=True)  # type: ignore[assignment]
    """The magnetic field; computed only if a spacecraft has magnetorquers."""
    torques: tuple[Literal["aerodynamic", "gravity-gradient"], ...] = ("aerodynamic", "gravity-gradient")
    """The disturbance torques that act."""
    reentry_altitude: Length = Field(120e3, ge=0)
    """A satellite leaves the run below this height over the equatorial radius."""


class Environment:
    """Propagates any block of satellites. No result depends on which others are in the block."""

    def __init__(
        self,
        settings: EnvironmentSettings,
        epoch: datetime,
        duration: float,
        window: float,
        longest_step: float,
        magnetic: bool,
    ) -> None:
        self._window = window
        self._steps = math.ceil(window / longest_step - 1e-9)
        self._sky = Sky(epoch)
        gravity, self._gravity_data = settings.gravity.build()
        self._propagate = propagator(gravity)
        self._j2 = settings.gravity.oblateness
        self._air_rate = EARTH_RATE if settings.atmosphere.corotating else 0.0
        self._sample_air = settings.atmosphere.build(epoch, duration)
        self._sample_field = settings.field.build(epoch, duration) if magnetic else None
        self._reentry_altitude = settings.reentry_altitude

    def forecast(self, block: "Block", time: float) -> Records:
        """The block's `FLOW` records for the window that starts at `time`."""
        forecast(block.orbits, block.flows, self._j2, self._air_rate, self._window)
        sky = self._sky.at(time)
        for node, (positions, air, field) in enumerate(block.nodes):
            node_time = time + 0.5 * node * self._window
            self._sample_air(node_time, positions, air)
            if self._sample_field:
                self._sample_field(sky, node_time, positions, field)
        _finish(block.orbits, block.air, block.flows)
        return block.flows

    def advance(self, block: "Block", time: float, impulses: Records) -> None:
        """Move the block through the window that starts at `time`, under these `IMPULSE` records."""
        sky = self._sky.at(time)
        self._propagate(block.orbits, impulses, sky, self._gravity_data, time, self._window, self._steps)
        accept(block.orbits, self._reentry_altitude)


class Block:
    """The orbits of one host's satellites. `orbits` is the whole state; the rest is working space."""

    def __init__(self, positions: Array, velocities: Array) -> None:
        self.orbits = records(len(positions), ORBIT)
        self.orbits["position"], self.orbits["velocity"] = positions, velocities
        self.flows = records(len(positions), FLOW)
        self.air = records((3, len(positions)), AIR)
        by_node = np.moveaxis(self.flows["position"], 1, 0), self.air, np.moveaxis(self.flows["field"], 1, 0)
        self.nodes = list(zip(*by_node, strict=True))


@kernel
def _finish(orbits: Records, air: Records, flows: Records) -> None:
    for index in range(len(flows)):
        flow = flows[index]
        flow.status = orbits[index].status
        flow.temperature, flow.molar_mass = air[1, index].temperature, air[1, index].molar_mass
        for node in range(3):
            flow.density[node] = air[node, index].density if flow.status == FLYING else 0.0
