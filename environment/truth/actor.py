"""The environment actor: it owns the orbits and says what each satellite flies through."""

import math
from datetime import datetime
from typing import Literal

import numpy as np
from pydantic import Field, SerializeAsAny

from environment.atmosphere import AIR, Atmosphere
from environment.base.parts import ScenarioTable
from environment.base.units import Length
from environment.compute.calls import Call, Step, chain
from environment.compute.kernels import Array, Records, kernel, record, records
from environment.compute.script import Attended, body_of
from environment.constants import EARTH_RATE
from environment.field import MagneticField
from environment.gravity import Gravity
from environment.sky import Sky
from environment.sunlight import shine
from environment.truth.flow import FLOW, FLYING, PLUNGING
from environment.truth.orbits import ORBIT, RULES, forecast, mover, propagator
from environment.truth.plunge import plunge

_SUN_MU, _MOON_MU = 1.32712440041e20, 4.902800066e12  # m³/s², of JPL's DE430


class EnvironmentSettings(ScenarioTable):
    """This table describes the world that the satellites fly in."""

    gravity: SerializeAsAny[Gravity]
    """The Earth's gravity follows this model."""
    atmosphere: SerializeAsAny[Atmosphere]
    """The air follows this model."""
    field: SerializeAsAny[MagneticField] = Field("dipole", validate_default=True)  # type: ignore[assignment]
    """The magnetic field follows this model. It is computed only if a spacecraft has magnetorquers."""
    torques: tuple[Literal["aerodynamic", "gravity-gradient"], ...] = ("aerodynamic", "gravity-gradient")
    """These disturbance torques act on the attitude."""
    third_bodies: tuple[Literal["sun", "moon"], ...] = ()
    """The gravity of these bodies acts besides the Earth's."""
    radiation_pressure: bool = False
    """If this is true, solar radiation pressure acts on the surfaces outside the Earth's shadow."""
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
        seed: int | None = None,
    ) -> None:
        air = settings.atmosphere
        self._window = window
        self._rules = record(
            RULES,
            window=window,
            steps=math.ceil(window / longest_step - 1e-9),
            j2=settings.gravity.oblateness,
            air_rate=EARTH_RATE if air.corotating else 0.0,
            wind=air.wind,
            sun=_SUN_MU * ("sun" in settings.third_bodies),
            moon=_MOON_MU * ("moon" in settings.third_bodies),
            reentry_altitude=settings.reentry_altitude,
        )
        self._sky = Sky(epoch)
        gravity, self._gravity_data = settings.gravity.build()
        self._propagate = propagator(gravity)
        self._air, self._span = air, (epoch, duration)
        self.reseed(seed)
        self._steady_air = not air.changes_with_time
        self._sample_field = settings.field.build(epoch, duration) if magnetic else None
        self._sunlit = settings.radiation_pressure

    def reseed(self, seed: int | None) -> None:
        """Draw the air's random variation from this seed."""
        self._sample_air = self._air.build(*self._span, seed=seed)

    def steps(self, block: "Block", impulses: Records, sky: Records, now: Records) -> tuple[Step, Step]:
        """Return `advance` and `forecast` as steps, for the window that `now` is in. `sky` is kept near its start."""
        start, given = (
            now["start"],
            (block.orbits, block.flows, impulses, sky, self._gravity_data, self._rules),
        )
        move = Call(mover(self._propagate), *given, start)
        compiled = self._steady_air and self._air.scale == 1.0 and not (self._sample_field or self._sunlit)
        foresee: list[Step] = [
            Call(body_of(forecast), block.orbits, block.flows, block.places, self._rules),
            (compiled and self._air.sampling(*block.all_nodes))
            or (lambda: self._survey(block, start.item())),
            Call(body_of(_finish), block.orbits, block.air, block.flows),
        ]
        return Attended(move, lambda: self._plunge(block, start.item(), impulses)), chain(foresee)

    def forecast(self, block: "Block", time: float) -> Records:
        """Return the block's `FLOW` records for the window that starts at `time`."""
        forecast(block.orbits, block.flows, block.places, self._rules)
        self._survey(block, time)
        _finish(block.orbits, block.air, block.flows)
        return block.flows

    def _survey(self, block: "Block", time: float) -> None:
        """Find the air, the field and the light along the forecast paths."""
        half = 0.5 * self._window
        if self._steady_air:  # one call for all three nodes: calls cost more than a small block's arithmetic
            self._sample_air(time, *block.all_nodes)
        else:
            for node, (positions, air, _) in enumerate(block.nodes):
                self._sample_air(time + node * half, positions, air)
        if self._sample_field:
            for node, (positions, _, field) in enumerate(block.nodes):
                self._sample_field(self._sky.near(time), time + node * half, positions, field)
        if self._sunlit:
            shine(self._sky.near(time), time + half, block.flows)

    def advance(self, block: "Block", time: float, impulses: Records) -> None:
        """Move the block through the window that starts at `time`, under these `IMPULSE` records."""
        if self._move(block.orbits, block.flows, impulses, self._rules, time):
            self._plunge(block, time, impulses)

    def _plunge(self, block: "Block", time: float, impulses: Records) -> None:
        astray = block.orbits["status"] == PLUNGING
        orbits = block.orbits[astray]
        plunge(orbits, block.flows[astray], impulses[astray], self._rules, time, self._move, self._sample_air)
        block.orbits[astray] = orbits

    def _move(self, orbits: Records, flows: Records, impulses: Records, rules: Records, time: float) -> bool:
        return self._propagate(orbits, flows, impulses, self._sky.near(time), self._gravity_data, rules, time)


class Block:
    """The orbits of one host's satellites. `orbits` is the whole state; the rest is working space."""

    def __init__(self, positions: Array, velocities: Array) -> None:
        self.orbits = records(len(positions), ORBIT)
        self.orbits["position"], self.orbits["velocity"] = positions, velocities
        self.flows = records(len(positions), FLOW)
        self.air = records((3, len(positions)), AIR)
        self.places = np.zeros((3, len(positions), 3))
        self.nodes = list(zip(self.places, self.air, np.moveaxis(self.flows["field"], 1, 0), strict=True))
        self.all_nodes = self.places.reshape(-1, 3), self.air.reshape(-1)


@kernel
def _finish(orbits: Records, air: Records, flows: Records) -> None:
    for index in range(len(flows)):
        flow = flows[index]
        flow.status, flow.ended = orbits[index].status, orbits[index].ended
        flow.temperature, flow.molar_mass = air[1, index].temperature, air[1, index].molar_mass
        for node in range(3):
            flow.density[node] = air[node, index].density if flow.status == FLYING else 0.0
