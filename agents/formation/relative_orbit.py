"""This law flies any slots of relative orbital elements, by drag and lift. It tunes itself, and keeps satellites apart.

`agents.relative_orbit` has its parts, and says how they fit together.
"""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from agents.formation import FormationLaw
from agents.guidance.authority import refuse_fixed_drag
from agents.guidance.relative import Offset, as_elements
from agents.guidance.roe import (
    AXIS,
    EX,
    EY,
    controlled,
    datum_of,
    node_angle,
    plus,
    position_at,
    rates_of,
    relative_elements,
    slot_at,
)
from agents.guidance.sunlight import light_settings
from agents.operations.crew import Companion, Operations
from agents.relative_orbit.companion import companion_of
from agents.relative_orbit.control import (
    Demand,
    DragAuthority,
    agree_on_level,
    authority_of,
    demand_of,
    move_level,
    order_drag,
    order_lift,
)
from agents.relative_orbit.estimator import PRIOR, follow
from agents.relative_orbit.pushes import book, is_healthy
from agents.relative_orbit.records import MEMORY, MESSAGE, SETTINGS, Now
from agents.relative_orbit.reference import is_keeper, keep, listen, pass_on
from agents.relative_orbit.safety import gossip, kept_clear
from agents.runtime.airframe import yaw_sine
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Length
from environment.compute.kernels import Array, Record, Records, inline, record, records
from environment.compute.vectors import clip, put
from environment.elements import mean_elements

# These are chosen.
_FIRST_LEVEL = 0.4  # the share of the range of drag that is flown until the swarm has agreed on a level
_FIRST_SILENCE = 2.0  # periods: the first guess at the usual wait for a stamp
_LEAST_LIFT = 1e-3  # a lift under this share of the range of drag counts as none
# This share of the range is added to the drag, so that lift over drag stays finite edge-on.
_DRAG_FLOOR = 0.01
_ORBIT_STEP = 5.0  # degrees between the points round the orbit at which slots are compared


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("elements",)
    period: Duration = Field(60.0, gt=0, le=600)
    """The time between calls of the law, which must be a whole number of windows. A default is rounded up to fit."""
    keep_out: Length = Field(30.0, ge=0)
    """Satellites steer to stay this far apart, or half as far as the nearest slots if that is less. 0 turns it off."""
    dead_band: Length = Field(10.0, ge=0)
    """The swarm adds no drag for the sake of lift while every error across track is smaller than this."""
    means: Literal["auto", "air", "thrust", "both"] = "auto"
    """The means that it steers with. "auto" is "both" on a spacecraft that has a thruster, and else "air"."""
    within: Duration | None = Field(None, gt=0)
    """The time allowed for each phase to form, by thrust if need be. If absent, three quarters of the phase."""

    def companion(self, operations: Operations | None, duration: float) -> Companion | None:
        return companion_of(operations, self.means, self.within, self.dead_band, duration)

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        if self.means != "thrust":
            refuse_fixed_drag(briefing, airframe)
        body, air, gnss = airframe[0], briefing.air, briefing.sensors.gnss
        nearest = min(least_separation(phase.elements) for phase in briefing.schedule.phases)
        settings = record(
            SETTINGS,
            j2=briefing.j2,
            datum=datum_of(briefing.centre, briefing.j2),
            planned=briefing.centre,
            precess=briefing.schedule.precess,
            scale_height=air.scale_height,
            air_rate=air.rate,
            window=briefing.window,
            least=body.least_drag,
            most=body.most_drag,
            pointing=briefing.pointing,
            position_noise=gnss.position,
            velocity_noise=gnss.velocity,
            dead_band=self.dead_band,
            keep_out=min(self.keep_out, 0.5 * nearest),
            **light_settings(briefing),
            **_turning(body),
        )
        memory = records(1, MEMORY)
        memory["covariance"], memory["density_ratio"] = np.diag(np.square(PRIOR)), 1.0
        memory["usual_silence"] = _FIRST_SILENCE * self.period
        memory["reach"] = body.least_drag, body.most_drag
        memory["floor"], memory["ceiling"] = body.least_drag, body.most_drag
        first_share = 0.0 if briefing.formed else _FIRST_LEVEL
        memory["level"] = body.least_drag + first_share * (body.most_drag - body.least_drag)
        memory["history"]["time"] = memory["tracking"] = memory["heard"] = -1
        telemetry = "keeper", "level", "density_ratio", "drag_bias", "dodging"
        return Program(
            step_for_thrust if self.means == "thrust" else step,
            settings,
            memory,
            MESSAGE,
            accounts=True,
            sees_sun=briefing.light_pressure,
            telemetry=telemetry,
        )


def _turning(body: Record) -> dict[str, Any]:
    """Return the settings that describe the lift and the attitude of a spacecraft that yaws for drag."""
    if not body.yaws:
        return {"yawed": (0.0, 0.0, 0.0, 1.0)}
    half = 0.5 * math.asin(yaw_sine(body, 0.5))
    settings: dict[str, Any] = {"yawed": (0.0, 0.0, math.sin(half), math.cos(half))}
    drag, lift = body.drag[: body.fullest + 1], body.lift[: body.fullest + 1]
    span = body.most_drag - body.least_drag
    best = np.argmax(np.abs(lift) / (drag + _DRAG_FLOOR * span))
    if abs(lift[best]) > _LEAST_LIFT * span and drag[best] > body.least_drag:
        extra = drag[best] - body.least_drag
        settings |= {
            "lift_side": np.sign(lift[best]),
            "lift_drag": extra,
            "lift_slope": abs(lift[best]) / extra,
        }
    return settings


def least_separation(elements: Array) -> float:
    """Return the least distance, in m, between any two slots round the orbit.

    A free element counts as 0. If the place along track is free, the slots set no distance, and the result is
    infinite.
    """
    from scipy.spatial import cKDTree

    if len(elements) < 2 or np.isnan(elements[:, 0]).any():
        return math.inf
    slots, nearest = Offset(0.0, *np.nan_to_num(elements).T), math.inf
    for latitude in np.radians(np.arange(0.0, 360.0, _ORBIT_STEP)):
        places = np.column_stack(position_at(slots, math.cos(latitude), math.sin(latitude)))
        nearest = min(nearest, cKDTree(places).query(places, 2)[0][:, 1].min())
    return float(nearest)


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    now, slot = estimate(sat, neighbours, memory, settings)
    authority = authority_of(now, memory, settings)
    # The air is asked only for what thrust has not promised.
    axis = memory.place[AXIS]
    put(memory.error, plus(memory.error, 1.0, memory.promised))
    memory.place[AXIS] += memory.promised[AXIS]
    demand = demand_of(now, authority, slot, memory, settings)
    memory.place[AXIS] = axis
    act(sat, neighbours, now, authority, demand, memory, message, settings)


@inline
def step_for_thrust(
    sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record
) -> None:
    """Only find and tell the satellite's place, from which its burns are planned. This needs no air."""
    now, _ = estimate(sat, neighbours, memory, settings)
    authority_of(now, memory, settings)  # It notes the pressure, by which the drag of duties is counted.
    put(memory.error, plus(memory.error, 1.0, memory.promised))
    message.need = 0.0 if is_healthy(memory) else -1.0
    pass_on(memory, message)


@inline
def estimate(sat: Record, neighbours: Records, memory: Record, settings: Record) -> tuple[Now, Offset]:
    """Bring `memory.place` and `memory.error` up to date. Returns the satellite's orbit and its slot."""
    mean = mean_elements(sat.position, sat.velocity, settings.j2)
    turn, rates = node_angle(mean, settings.datum, sat.time), rates_of(mean, settings.j2)
    if memory.calls == 0:  # all start as keepers of the planned centre, and the lowest number stays one
        planned = as_elements(settings.planned)
        put(memory.place, relative_elements(planned, mean, node_angle(planned, settings.datum, 0.0)))
        memory.keeper, memory.time = sat.number, sat.time
    latitude, elapsed = mean.latitude + turn, sat.time - memory.time
    cosine, sine = math.cos(latitude), math.sin(latitude)
    pressure = sat.pressure * math.exp(-sat.density_scale)  # by the onboard model alone
    height = memory.place[AXIS] - memory.place[EX] * cosine - memory.place[EY] * sine
    centre_pressure = pressure * math.exp(clip(height / settings.scale_height, -1.0, 1.0))
    now = Now(mean, turn, latitude, cosine, sine, rates, elapsed, pressure, centre_pressure)
    memory.calls, memory.time = memory.calls + 1, sat.time
    memory.turned += settings.precess * rates.perigee * elapsed

    book(sat, now, memory, settings)
    if listen(sat, neighbours, now, memory):
        follow(sat, now, memory, settings)
    if is_keeper(sat, memory):
        keep(now, neighbours, memory)
    slot = slot_at(sat.slot_elements, memory.turned)
    put(memory.error, controlled(plus(memory.place, -1.0, slot), sat.slot_elements))
    return now, slot


@inline
def act(
    sat: Record,
    neighbours: Records,
    now: Now,
    authority: DragAuthority,
    demand: Demand,
    memory: Record,
    message: Record,
    settings: Record,
) -> None:
    """Order the drag and lift that serve a demand safely, and fill the message."""
    gossip(sat, neighbours, memory, message)
    demand = kept_clear(sat, neighbours, now, authority, demand, memory, settings)
    called_for = agree_on_level(sat, neighbours, now, authority, demand, memory, message, settings)
    # In a blackout all keep the level that they last heard.
    if is_keeper(sat, memory) and len(neighbours) > 0:
        move_level(now, memory, called_for)
    order_drag(sat, now, authority, demand, memory, settings)
    order_lift(sat, now, authority, memory, settings)
    pass_on(memory, message)
    for k in range(6):
        message.place[k] = memory.place[k]
    for k in range(3):
        message.plan[k] = memory.plan[k]
