"""The tables `[[satellites.<group>.duties]]` and `[[satellites.<group>.burns]]`."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeInt, field_validator, model_validator

from environment.base.parts import ScenarioTable
from environment.base.units import Angle, Duration, Fraction, Length, Speed, Unit
from environment.geometry.pieces import Direction, normalise, square_to

MOST_DUTIES = 32  # each has a bit in one word of a satellite's memory
_RULES = ("light", "over", "battery", "timetable", "on_order")


class Place(ScenarioTable):
    """A place on the ground."""

    latitude: Angle = Field(ge=-math.pi / 2, le=math.pi / 2)
    """The geodetic latitude; north is positive."""
    longitude: Angle = Field(ge=-math.pi, le=math.tau)
    """The longitude; east is positive."""
    height: Length = Field(0.0, ge=-500.0, le=20e3)
    """The height over the WGS 84 ellipsoid."""


class GroundSite(Place):
    """A ground station. A satellite is over it while it stands high enough in the station's sky."""

    elevation: Angle = Field(0.0, ge=0, lt=math.pi / 2)
    """The least elevation at which the station can be seen."""


class LowBattery(ScenarioTable):
    """A rule that holds from when the charge falls below one level until it has reached another."""

    below: Fraction = Field(gt=0)
    """The rule begins to hold when the charge falls below this."""
    until: Fraction
    """The rule ends when the charge has reached this."""

    @model_validator(mode="after")
    def _ends_higher(self) -> Self:
        if self.until < self.below:
            raise ValueError("the rule would end before it began. Give an `until` that is at least `below`.")
        return self


class Timetable(ScenarioTable):
    """A spell of time, which may recur."""

    start: Duration = Field(0.0, ge=0)
    """The time of the first spell, after the epoch."""
    duration: Duration = Field(ge=0)
    """The length of each spell."""
    every: Duration | None = Field(None, gt=0)
    """The time from the start of one spell to the next. If absent, there is only one."""

    @model_validator(mode="after")
    def _spells_are_apart(self) -> Self:
        if self.every and self.duration > self.every:
            raise ValueError("each spell would run into the next. Shorten duration, or lengthen every.")
        return self


class Duty(ScenarioTable):
    """A duty is something to point at while all of its rules hold. Of several duties that are due, the first acts."""

    name: str = ""
    """The name that messages give the duty."""
    point_at: Literal["sun", "nadir", "station", "place"]
    """The thing to point at. The station is the one that `over` gives."""
    place: Place | None = None
    """The place to point at."""
    axis: Direction
    """The direction in the body that points."""
    forward: Direction | None = None
    """A direction in the body to keep as near the flow as it can be. If absent, the roll about `axis` serves drag."""
    light: Literal["sunlit", "eclipse"] | None = None
    """With this rule, the duty is due only while more than half of the Sun is in view, or only while it is not."""
    over: GroundSite | None = None
    """With this rule, the duty is due only while the satellite is over this station."""
    battery: LowBattery | None = None
    """With this rule, the duty is due only while the battery is low."""
    timetable: Timetable | None = None
    """With this rule, the duty is due only within these spells."""
    on_order: bool = False
    """If true, the duty is done only while a law sets `sat.duty_order` to its number."""
    load: Annotated[float, Unit("W")] = Field(0.0, ge=0)
    """The power that the duty draws while it acts."""

    @field_validator("point_at", mode="before")
    @classmethod
    def _in_any_case(cls, target: Any) -> Any:
        return target.lower() if isinstance(target, str) else target

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.point_at == "station" and not self.over:
            raise ValueError("there is no station to point at. Give over, with its latitude and longitude.")
        if (self.point_at == "place") != bool(self.place):
            raise ValueError('point_at = "place" and place go together. Give both, or neither.')
        if self.on_order and len(self.rules) > 1:
            raise ValueError("a duty that is done on order has no other rule. Remove those, or on_order.")
        square_to(normalise(self.axis), self.forward)
        return self

    @property
    def rules(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _RULES if getattr(self, key)}


def tell_apart(duties: Sequence[Duty]) -> None:
    """Raise ValueError if two duties share a name, or if one could never act because of another."""
    for number, later in enumerate(duties, 1):
        for first, earlier in enumerate(duties[: number - 1], 1):
            pair = " and ".join(
                f"{index} ('{duty.name}')" if duty.name else str(index)
                for index, duty in ((first, earlier), (number, later))
            )
            if later.name and later.name == earlier.name:
                raise ValueError(f"duties {pair} cannot be told apart, as they have one name. Rename one.")
            if not later.on_order and earlier.rules.items() <= later.rules.items():
                raise ValueError(
                    f"duties {pair} cannot be told apart: whenever the second is due so is the first, which "
                    "takes its place. Give the first a rule that the second lacks, or list the narrower one first."
                )


class Burn(ScenarioTable):
    """A burn at a set time, by `delta_v` or by `duration`. It comes before duties and the law's own burns."""

    at: Duration = Field(ge=0)
    """The time after the epoch at which the firing starts."""
    delta_v: tuple[Speed, Speed, Speed] | None = None
    """The change of velocity along track, across and up. The firing waits until the satellite has turned."""
    duration: Duration | None = Field(None, gt=0)
    """The time for which the valve is open, whatever the attitude."""
    direction: Direction | None = None
    """The direction along track, across and up of a burn by `duration`. If absent, the satellite does not turn."""
    lead: Duration = Field(120.0, ge=0)
    """The satellite begins to turn this long before `at`."""
    satellites: tuple[NonNegativeInt, ...] | None = Field(None, min_length=1)
    """The satellites that burn, by their numbers in the run. If absent, the whole group burns."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.delta_v is None) == (self.duration is None) or (self.delta_v and self.direction):
            raise ValueError(
                "give the burn in one way: by delta_v, or by duration with or without a direction."
            )
        if self.delta_v and not any(self.delta_v):
            raise ValueError(
                "a delta_v of zero has no direction. Give one such as [0.1, 0, 0], or remove the burn."
            )
        return self
