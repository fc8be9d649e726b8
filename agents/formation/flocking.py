"""This law has no slots. Local rules keep a swarm bounded, connected and apart, whatever its number.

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
from agents.guidance.roe import ALONG, EX, EY, controlled, plus, slot_at
from agents.operations.crew import Companion, Operations
from agents.relative_orbit.control import authority_of, demand_of
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration, Length
from environment.compute.kernels import Array, Record, Records, extended, inline, record
from environment.compute.vectors import Vector, clip, put, vector

# These are chosen, and have been flown on `swarm-100`.
_PARTING = 600.0  # s in which a goal makes room: ten usual periods, so that a lost message matters little
_GATHERING = 3600.0  # s to close a gap by one clearance; a gap may only be a neighbour out of hearing
_LOOSE = 2.0  # the clearances of gap that are left alone, so that goals come to rest
_ALIGNING = 1200.0  # s to align eccentricities; next neighbours then take an hour, and a swarm days
_NEAR = 3.0  # the clearances along track at which a neighbour's eccentricity counts a quarter
_LARGEST_STEP = 0.25  # the most of a rule's correction made in one call, lest a long period overshoot

_ALONG, _EX, _EY = range(3)  # the elements of a goal


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("none",)
    period: Duration = Field(60.0, gt=0, le=600)
    """The time between calls of the law, which must be a whole number of windows. A default is rounded up to fit."""
    clearance: Length = Field(50.0, gt=0)
    """The gap along track that next neighbours leave where their relative orbit brings them nearest."""

    @property
    def _tracker(self) -> relative_orbit.Settings:
        """The law that flies a satellite to its goal.

        It does not dodge: in a crowd one dodge sets off the next, and the swarm takes twice as long to part.
        """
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
    """Return a copy of one record, with further fields that start at zero."""
    return record(extended(one.dtype, more), **{name: one[name] for name in one.dtype.names or ()})


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    now, goal = estimate(sat, neighbours, memory, settings)[0], memory.goal
    if memory.calls == 1:
        put(goal, (memory.place[ALONG], memory.place[EX], memory.place[EY]))
    move_goal(sat.number, goal, memory.place, neighbours, settings.clearance, now.elapsed)
    put(message.goal, vector(goal))

    # Motion across track is left free.
    elements: Vector = goal[_ALONG], goal[_EX], goal[_EY], math.nan, math.nan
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
        weight = 1.0 / (1.0 + ((other.goal[_ALONG] - goal[_ALONG]) / (_NEAR * clearance)) ** 2) ** 2
        weights += weight
        ex, ey = ex + weight * (other.goal[_EX] - goal[_EX]), ey + weight * (other.goal[_EY] - goal[_EY])
    goal[_ALONG] += min(elapsed / _PARTING, _LARGEST_STEP) * (push_forward - push_back)
    goal[_ALONG] += min(elapsed / _GATHERING, _LARGEST_STEP) * (pull_forward - pull_back)
    goal[_EX] += min(elapsed / _ALIGNING, _LARGEST_STEP) * ex / weights
    goal[_EY] += min(elapsed / _ALIGNING, _LARGEST_STEP) * ey / weights


@inline
def _from_one_side(
    side: float, number: int, goal: Array, place: Array, neighbours: Records, clearance: float
) -> tuple[float, float]:
    """Return the separation and the cohesion, in m, that the neighbours ahead (1) or behind (-1) call for.

    Two satellites swing along track by twice the difference in their eccentricity, and their gap is what that
    leaves. The k-th nearest needs a gap of k clearances. One that goes unheard only makes this ask for less.
    The nearest also needs room for the swing that it still has, until the two are aligned.
    """
    count, gaps, least = 0, 0.0, math.inf
    for other in neighbours:
        ahead = other.goal[_ALONG] - goal[_ALONG]
        if side * (ahead if ahead != 0.0 else number - other.number) > 0.0:
            planned = math.sqrt((other.goal[_EX] - goal[_EX]) ** 2 + (other.goal[_EY] - goal[_EY]) ** 2)
            flown = math.sqrt((other.place[EX] - place[EX]) ** 2 + (other.place[EY] - place[EY]) ** 2)
            count, gaps = count + 1, gaps + abs(ahead) - 2.0 * planned
            least = min(least, abs(ahead) - 2.0 * max(planned, flown))
    if count == 0:
        return 0.0, 0.0
    crowding = (0.5 * count * (count + 1) * clearance - gaps) / (len(neighbours) + 1)
    return max(crowding, 0.0) + max(clearance - least, 0.0), clip(least - _LOOSE * clearance, 0.0, clearance)
