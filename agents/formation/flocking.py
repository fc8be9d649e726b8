"""No slots: local rules keep a swarm bounded, connected and apart, whatever its number.

The rules are Reynolds's (1987) cohesion, separation and alignment, in relative orbital elements. They act on a goal
that each satellite holds and sends, not on its drag: a goal has no inertia, so the rules settle within hours even
along a chain of a hundred. The loops of `relative-orbit` then fly each satellite to its goal.
"""

import math
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import Field

from agents.formation import FormationLaw, relative_orbit
from agents.formation.relative_orbit import act, estimate
from agents.guidance.roe import controlled, plus, slot_at
from agents.operations.crew import Companion, Operations
from agents.relative_orbit.control import authority_of, demand_of
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Length
from environment.compute.kernels import Array, Record, Records, extended, inline, record
from environment.compute.vectors import Vector, clip, put

_PARTING = 600.0
"""Seconds in which a goal makes room: ten frames, so that a lost one matters little."""
_GATHERING = 3600.0
"""Seconds in which it closes a gap by one clearance. That is slow, as a gap may only be a neighbour out of hearing."""
_LOOSE = 2.0
"""Clearances of gap that are left alone, so that goals come to rest."""
_ALIGNING = 1200.0
"""Seconds for the eccentricity. It evens out next neighbours in an hour, and a whole swarm only in days."""
_NEAR = 3.0
"""Clearances along track at which a neighbour's eccentricity counts a quarter."""


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("none",)
    period: Duration = Field(60.0, gt=0, le=600)
    """The time between calls, which is a whole number of windows."""
    clearance: Length = Field(50.0, gt=0)
    """The gap along track that next neighbours leave where their relative orbit brings them nearest."""

    @property
    def _tracker(self) -> relative_orbit.Settings:
        """It does not dodge: in a crowd one dodge sets off the next, and the swarm takes twice as long to part."""
        return relative_orbit.Settings(model="relative-orbit", period=self.period, keep_out=0.0, means="air")

    def companion(self, operations: Operations | None, duration: float) -> Companion | None:
        return self._tracker.companion(operations, duration)

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        tracker = self._tracker.build(briefing, airframe)
        settings = _with_fields(tracker.settings, clearance=float)
        settings["clearance"] = self.clearance
        settings["precess"] = 1.0  # the goals turn with J2, which costs nothing
        return replace(
            tracker,
            step=step,
            settings=settings,
            memory=_with_fields(tracker.memory, goal=3),
            message=extended(tracker.message, {"goal": 3}),
            telemetry=(*(name for name in tracker.telemetry if name != "dodging"), "goal"),
        )


def _with_fields(one: Records, **more: Any) -> Records:
    return record(extended(one.dtype, more), **{name: one[name] for name in one.dtype.names or ()})


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    now, goal = estimate(sat, neighbours, memory, settings)[0], memory.goal
    if memory.calls == 1:
        put(goal, (memory.place[1], memory.place[2], memory.place[3]))
    move_goal(sat.number, goal, memory.place, neighbours, settings.clearance, now.elapsed)
    put(message.goal, (goal[0], goal[1], goal[2]))

    elements: Vector = goal[0], goal[1], goal[2], math.nan, math.nan  # motion across track is left alone
    slot = slot_at(elements, memory.turned)
    put(memory.error, controlled(plus(memory.place, -1.0, slot), elements))
    authority = authority_of(now, memory, settings)
    demand = demand_of(now, authority, slot, memory, settings)
    act(sat, neighbours, now, authority, demand, memory, message, settings)


@inline
def move_goal(
    number: int, goal: Array, place: Array, neighbours: Records, clearance: float, elapsed: float
) -> None:
    """Apply the three rules to a goal (along, ex, ey) for `elapsed` seconds."""
    push_back, pull_forward = _from_one_side(1.0, number, goal, place, neighbours, clearance)
    push_forward, pull_back = _from_one_side(-1.0, number, goal, place, neighbours, clearance)
    weights, ex, ey = 1.0, 0.0, 0.0
    for other in neighbours:
        weight = 1.0 / (1.0 + ((other.goal[0] - goal[0]) / (_NEAR * clearance)) ** 2) ** 2
        weights += weight
        ex, ey = ex + weight * (other.goal[1] - goal[1]), ey + weight * (other.goal[2] - goal[2])
    goal[0] += min(elapsed / _PARTING, 0.25) * (push_forward - push_back)
    goal[0] += min(elapsed / _GATHERING, 0.25) * (pull_forward - pull_back)
    goal[1] += min(elapsed / _ALIGNING, 0.25) * ex / weights
    goal[2] += min(elapsed / _ALIGNING, 0.25) * ey / weights


@inline
def _from_one_side(
    side: float, number: int, goal: Array, place: Array, neighbours: Records, clearance: float
) -> tuple[float, float]:
    """The separation and the cohesion, in m, that the neighbours ahead (1) or behind (-1) call for.

    Two satellites swing along track by twice the difference in their eccentricity, and their gap is what that
    leaves. The k-th nearest needs a gap of k clearances. One that goes unheard only makes this ask for less.
    The nearest also needs room for the swing that it still has, until the two are aligned.
    """
    count, gaps, least = 0, 0.0, math.inf
    for other in neighbours:
        ahead = other.goal[0] - goal[0]
        if side * (ahead if ahead != 0.0 else number - other.number) > 0.0:
            planned = math.sqrt((other.goal[1] - goal[1]) ** 2 + (other.goal[2] - goal[2]) ** 2)
            flown = math.sqrt((other.place[2] - place[2]) ** 2 + (other.place[3] - place[3]) ** 2)
            count, gaps = count + 1, gaps + abs(ahead) - 2.0 * planned
            least = min(least, abs(ahead) - 2.0 * max(planned, flown))
    if count == 0:
        return 0.0, 0.0
    crowding = (0.5 * count * (count + 1) * clearance - gaps) / (len(neighbours) + 1)
    return max(crowding, 0.0) + max(clearance - least, 0.0), clip(least - _LOOSE * clearance, 0.0, clearance)
