"""This law has no feedback. Every satellite takes the attitude and the drag that a timetable gives."""

from itertools import pairwise
from typing import ClassVar

from pydantic import Field, field_validator

from agents.formation import FormationLaw
from agents.runtime.onboard import Briefing, Program
from environment.angles import from_angles
from environment.base.parts import ScenarioTable
from environment.base.units import Angle, Duration, Fraction
from environment.compute.kernels import Record, Records, fields, inline, record
from environment.compute.vectors import put, quaternion

_LONGEST = 64  # orders that the settings record has room for
_SETTINGS = fields(count=int, times=_LONGEST, pointings=(_LONGEST, 4), drags=_LONGEST)


class Order(ScenarioTable):
    """An attitude and a drag to fly from a given time. Each order stands until the next."""

    time: Duration = Field(ge=0)
    """The order is obeyed at the law's first call from this time on."""
    pointing: tuple[Angle, Angle, Angle] = (0.0, 0.0, 0.0)
    """The roll, pitch and yaw from the flow frame, which are turns about body x, then y, then z."""
    drag: Fraction = 0.0
    """The drag, from 0, the least that the spacecraft can have, to 1, the most."""


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("none", "line", "ring")
    orders: tuple[Order, ...] = Field(min_length=1, max_length=_LONGEST)
    """The orders, sorted by time. Before the first, a satellite holds its group's `pointing`."""

    @field_validator("orders")
    @classmethod
    def _in_order(cls, orders: tuple[Order, ...]) -> tuple[Order, ...]:
        if any(before.time >= after.time for before, after in pairwise(orders)):
            raise ValueError("each order must come later than the one before. Sort them by time.")
        return orders

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        settings = record(_SETTINGS, count=len(self.orders))
        for index, order in enumerate(self.orders):
            settings["times"][0, index], settings["drags"][0, index] = order.time, order.drag
            settings["pointings"][0, index] = from_angles(order.pointing)
        return Program(step, settings)


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    for index in range(settings.count):
        if settings.times[index] <= sat.time:
            put(sat.pointing, quaternion(settings.pointings[index]))
            sat.drag = settings.drags[index]
