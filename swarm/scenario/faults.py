"""The `[[faults]]` tables, and the episodes that they come to for one seed."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, model_validator

from environment.base.draws import generator
from environment.base.parts import ScenarioTable
from environment.base.units import Angle, Duration, Length, Rate
from environment.compute.kernels import Array

_POLE = math.pi / 2 + 1e-12  # with room for the rounding of degrees
MOST_FAULTS = 30  # each takes two bits of a 64-bit mask of cut links
MOST_EPISODES = 100_000  # of one recurring fault; a chosen limit, which keeps the set-up quick
DISABLING = ("dead", "tumble", "stuck")
"""The faults that take a satellite out of the formation's error while they last."""


def _is_within_a_turn(west: float, east: float) -> bool:
    turn = 4 * _POLE
    return 0 < abs(east - west) <= turn and max(abs(west), abs(east)) <= turn


class Fault(ScenarioTable):
    """A fault makes radios or actuators fail. It begins and ends at the first window at or after its times."""

    kind: Literal[
        "outage", "dead-radio", "one-way", "partition", "dead", "tumble", "stuck", "liar", "thruster"
    ]
    """This is what fails. [The page on links](links.md#faults) describes each kind."""
    start: Duration = Field(0.0, ge=0)
    """The fault begins this long after the epoch."""
    duration: Duration | None = Field(None, gt=0)
    """The fault lasts this long. If this is absent, it never ends."""
    satellites: tuple[NonNegativeInt, ...] | None = Field(None, min_length=1)
    """The fault strikes the satellites with these numbers, or all of them if this is absent."""
    random: int | None = Field(None, ge=0)
    """The fault strikes only this many of those satellites, which the seed chooses."""
    every: Duration | None = Field(None, gt=0)
    """The fault recurs on each satellite on its own, after `start`. The gaps are random, and this long on average."""
    to: tuple[NonNegativeInt, ...] | None = Field(None, min_length=1)
    """In a `one-way` fault, these satellites no longer hear those that are struck. By default, that is all of them."""
    latitude: tuple[Angle, Angle] | None = None
    """An `outage` holds only while a satellite is between these geodetic latitudes, given from south to north."""
    longitude: tuple[Angle, Angle] | None = None
    """An `outage` holds only while a satellite is between these longitudes, given from west to east."""
    rate: tuple[Rate, Rate, Rate] = (0.05, 0.03, 0.04)
    """A `tumble` throws each satellite into this angular velocity, in body axes."""
    offset: tuple[Length, Length, Length] = (2000.0, 2000.0, 0.0)
    """A `liar` reports a position that is wrong by this much along track, across and up."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.kind != "outage" and self.satellites is None and self.random is None and self.every is None:
            raise ValueError(f"a '{self.kind}' fault must say whom it strikes. Give satellites or random.")
        if self.kind == "partition" and self.every is not None:
            raise ValueError("a partition cannot recur at random. Remove every, and list each partition.")
        if self.to is not None and self.kind != "one-way":
            raise ValueError("only a 'one-way' fault has receivers. Remove to.")
        if self.is_regional and self.kind != "outage":
            raise ValueError("only an 'outage' has a place. Remove latitude and longitude.")
        if self.latitude and not -_POLE <= self.latitude[0] < self.latitude[1] <= _POLE:
            raise ValueError(
                'latitude goes from south to north, within ±90°. Write it like ["-50 deg", "0 deg"].'
            )
        if self.longitude and not _is_within_a_turn(*self.longitude):
            raise ValueError(
                'longitude goes from west to east, within one turn. Write it like ["-90 deg", "40 deg"].'
            )
        return self

    @property
    def is_regional(self) -> bool:
        """Whether the fault holds only over a part of the Earth."""
        return bool(self.latitude or self.longitude)


@dataclass(frozen=True)
class Episode:
    """One spell of a fault: the satellites that it strikes, from `start` to `end` in seconds since the epoch."""

    index: int  # of the fault in the scenario
    fault: Fault
    start: float
    end: float
    satellites: Array


def episodes_of(fault: Fault, index: int, count: int, duration: float, seed: int) -> list[Episode]:
    """Return when a fault strikes, and whom. Raise ValueError if it names satellites that the run lacks."""
    for number in (*(fault.satellites or ()), *(fault.to or ())):
        if number >= count:
            raise ValueError(f"there is no satellite {number}. This run's are numbered 0 to {count - 1}.")
    draws = generator(seed, "faults", index)
    struck = np.unique(fault.satellites) if fault.satellites else np.arange(count)
    if fault.random is not None:
        if fault.random > len(struck):
            raise ValueError(f"{fault.random} satellites cannot be chosen from {len(struck)}. Lower random.")
        struck = np.sort(draws.permutation(struck)[: fault.random])
    length = fault.duration or math.inf
    if fault.every is None:
        return [Episode(index, fault, fault.start, fault.start + length, struck)]
    if len(struck) * duration / fault.every > MOST_EPISODES:
        raise ValueError(f"this would strike over {MOST_EPISODES} times. Raise every, or use links.burst.")
    episodes = []
    for number in struck.tolist():
        own = generator(seed, f"fault {index}", number)
        start = fault.start + own.exponential(fault.every)
        while start < duration:
            episodes.append(Episode(index, fault, start, start + length, np.array([number])))
            start += length + own.exponential(fault.every)
    return episodes
