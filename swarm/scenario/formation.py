"""The `[formation]` table: the slots, and how satellites reach them."""

import math
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field, SerializeAsAny, field_validator, model_validator

from agents.formation import FormationLaw
from agents.guidance.avoidance import Avoidance
from agents.phasing.slots import Slots
from environment.base.parts import InputFile, ScenarioTable
from environment.base.units import Acceleration, Angle, Duration, Length
from environment.compute.kernels import Array
from swarm.scenario import shapes
from swarm.scenario.font import text_pixels

if TYPE_CHECKING:
    from swarm.files.table import Table

RING_TOLERANCE = math.radians(0.5)
"""A satellite of a ring is in its slot if its daily mean angle is this near it. The value is a chosen one."""

_NAMED = {
    "projected_circle": shapes.projected_circle,
    "safety_ellipses": shapes.safety_ellipses,
    "nested_ellipses": shapes.nested_ellipses,
}
SHAPE_KEYS = ("text", "slots", "spacing", "ring", *_NAMED)
_NEEDS = {
    "image": "text or slots of x and y",
    "line": "spacing",
    "ring": "ring = true",
    "elements": "slots: give text, slots, spacing, projected_circle, safety_ellipses or nested_ellipses",
    "none": "no slots",
}


class Change(ScenarioTable):
    """A change gives the formation new slots in flight. Its keys replace those of `[formation]`, and a new shape
    replaces the old one.
    """

    at: Duration = Field(gt=0)
    """The new slots apply from this time after the epoch."""
    text: str | None = Field(None, max_length=2000)
    """This replaces `formation.text`."""
    slots: InputFile | None = None
    """This replaces `formation.slots`."""
    spacing: Length | None = Field(None, ge=0)
    """This replaces `formation.spacing`."""
    projected_circle: Length | None = Field(None, gt=0)
    """This replaces `formation.projected_circle`."""
    safety_ellipses: Length | None = Field(None, gt=0)
    """This replaces `formation.safety_ellipses`."""
    nested_ellipses: Length | None = Field(None, gt=0)
    """This replaces `formation.nested_ellipses`."""
    pitch: Length | None = Field(None, gt=0)
    """This replaces `formation.pitch`."""
    largest_radius: Length | None = Field(None, gt=0)
    """This replaces `formation.largest_radius`."""
    heading: Literal["north", "south"] | None = None
    """This replaces `formation.heading`."""
    seen_from: Literal["east", "west"] | None = None
    """This replaces `formation.seen_from`."""
    tolerance: Length | None = Field(None, gt=0)
    """This replaces `formation.tolerance`."""
    dwell: Duration | None = Field(None, ge=0)
    """This replaces `formation.dwell`."""


class Formation(ScenarioTable):
    """Every group that has an attitude law flies the formation. A slot is one satellite's place in it. Give at most one
    of the keys that set the slots, which are those from `text` to `nested_ellipses`.
    """

    law: SerializeAsAny[FormationLaw] = Field("mean-element", validate_default=True)  # type: ignore[assignment]
    """Each satellite runs this formation controller."""
    text: str | None = Field(None, max_length=2000)
    """The slots are the pixels of this text, with one satellite for each."""
    slots: InputFile | None = None
    """This CSV file gives the slots, as an image of x (right) and y (up) seen from the ground, or as relative orbital
    elements (ROE).
    """
    spacing: Length | None = Field(None, ge=0)
    """The slots form a line along track (a string of pearls), with this gap between neighbours."""
    ring: bool | Slots = False
    """The slots lie around the whole orbit. Give true for equal gaps, or a table with a gap or with angles."""
    projected_circle: Length | None = Field(None, gt=0)
    """The slots are spread evenly round a projected circular orbit (PCO) of this radius."""
    safety_ellipses: Length | None = Field(None, gt=0)
    """The slots have parallel relative e and i vectors, which keep any two this far apart radially or across track."""
    nested_ellipses: Length | None = Field(None, gt=0)
    """The slots are ellipses in the orbit's plane about one centre, which keep any two this far apart."""
    precess: bool = False
    """If true, the slots' relative eccentricity vectors (ex, ey) turn with J2 from the epoch on, which saves altitude.
    """
    heading: Literal["north", "south"] = "north"
    """Under `relative-orbit`, an image reads the right way round while the swarm flies this way."""
    seen_from: Literal["east", "west"] = "east"
    """Under `relative-orbit`, an image is upright for an observer on this side of the ground track."""
    changes: tuple[Change, ...] = Field((), max_length=1000)
    """These tables change the formation in flight. List them in order of time."""
    pitch: Length = Field(700.0, gt=0)
    """Neighbouring pixels of a `text` are this far apart."""
    largest_radius: Length | None = Field(None, gt=0)
    """A `text` is shrunk to fit within this radius, since the altitude that an image costs grows with its size."""
    phase: Angle = 0.0
    """A turning image is at this angle as the swarm crosses the ascending node at the epoch. At 0, a text runs along
    track.
    """
    tolerance: Length = Field(30.0, gt=0)
    """The formation is formed once every working satellite stays this near its slot for `dwell`. A ring is judged by
    angle instead.
    """
    dwell: Duration = Field(10800.0, ge=0)
    """Every error must stay within `tolerance` for this long, or until the run ends, for the formation to be formed."""
    assignment: Literal["in-order", "auction"] = "in-order"
    """Each satellite takes the slot of its own number, or the satellites bid for the slots over their links."""
    avoidance: Avoidance | None = None
    timeout: Duration | None = Field(None, gt=0)
    """A satellite forgets a neighbour whose newest packet is this old. The default is ten link periods and the delay.
    """
    plausible_jump: Length = Field(100.0, gt=0)
    """A satellite ignores a neighbour whose reported position misses the forecast from its last report by more than
    this.
    """
    plausible_acceleration: Acceleration = Field(0.02, ge=0)
    """`plausible_jump` is widened by the distance that this acceleration could cover between the two reports."""

    @field_validator("text")
    @classmethod
    def _can_be_drawn(cls, text: str) -> str:
        text_pixels(text)
        return text

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        self._check_shape()
        if self.assignment == "auction" and self.shape not in ("image", "line"):
            problem = (
                "relative elements go in order"
                if self.shape == "elements"
                else "an auction needs an image or a line"
            )
            raise ValueError(f"{problem}. Remove assignment.")
        if self.precess and self.shape != "elements":
            raise ValueError(
                "only slots of relative elements can precess. Remove precess, or use 'relative-orbit'."
            )
        if self.changes and self.shape in ("ring", "none"):
            raise ValueError(
                "only an image, a line or relative elements can change in flight. Remove changes."
            )
        before = 0.0
        for index, (start, phase) in enumerate(self.phases()[1:]):
            try:
                if not start > before:
                    raise ValueError(
                        "it is not later than the one before. List the changes in order of time."
                    )
                phase._check_shape()
                if phase.text is not None:
                    text_pixels(phase.text)
                if phase.shape != self.shape:
                    raise ValueError(
                        f"this law cannot go from {_NEEDS[self.shape]} to it. Use 'relative-orbit'."
                    )
            except ValueError as error:
                raise ValueError(f"changes.{index}: {error}") from None
            before = start
        return self

    def _check_shape(self) -> None:
        given = [
            key for key in SHAPE_KEYS if getattr(self, key) is not None and getattr(self, key) is not False
        ]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both give the slots. Remove one.")
        if self.shape == "elements" and self.shape not in self.law.shapes:
            raise ValueError(
                f"the law '{self.law.model}' cannot fly slots of relative elements. Set law to 'relative-orbit'."
            )
        if self.shape not in self.law.shapes:
            wanted = ", or ".join(_NEEDS[shape] for shape in self.law.shapes)
            other = {"line": "'along-track' flies a line", "ring": "'ring' flies a ring"}.get(self.shape)
            remedy = f"Give that, or choose another law{f': {other}' if other else ''}."
            raise ValueError(f"the law '{self.law.model}' needs {wanted}. {remedy}")

    def phases(self) -> list[tuple[float, Self]]:
        """Return the formation from time 0 and after each change, each with the time at which it starts."""
        phases = [(0.0, self.model_copy(update={"changes": ()}))]
        for change in self.changes:
            keys = change.model_dump(exclude_none=True, exclude={"at"})
            dropped = dict.fromkeys(SHAPE_KEYS) | {"ring": False} if keys.keys() & SHAPE_KEYS else {}
            phases.append((change.at, phases[-1][1].model_copy(update=dropped | keys)))
        return phases

    @property
    def shape(self) -> str:
        """The form in which the slots are given to the law and scored, which is one of `FormationLaw.shapes`."""
        if any(getattr(self, key) for key in _NAMED) or (self.slots and not self.is_picture):
            return "elements"
        plain = "image" if self.is_picture else "line" if self.spacing is not None else None
        if plain:
            return "elements" if plain not in self.law.shapes and "elements" in self.law.shapes else plain
        return "ring" if self.ring else "none"

    @property
    def is_picture(self) -> bool:
        """Whether the slots are a text, or a file of x and y."""
        return self.text is not None or (self.slots is not None and _element_table(self.slots) is None)

    @property
    def fixed_count(self) -> int:
        """The number of slots that a text or a file has."""
        return len(self.image() if self.is_picture else self.elements(0))

    @property
    def pitch_flown(self) -> float:
        """The pitch of the text, after `largest_radius`."""
        pixels = text_pixels(self.text or "")
        radius = float(np.hypot(*(pixels - pixels.mean(axis=0)).T).max())
        return min(self.pitch, (self.largest_radius or math.inf) / radius) if radius else self.pitch

    def image(self) -> Array:
        """Return the slots (X, Y) about their centroid. Y is down the page, so that it reads rightly from below."""
        from swarm.files.slots import read_slots

        seen = read_slots(self.slots) if self.slots else text_pixels(self.text or "") * self.pitch_flown
        return (seen - seen.mean(axis=0)) * (1.0, -1.0)

    def layout(self, count: int) -> Array:
        """Return two coordinates for each of `count` slots: metres in an image or a line, and radians on a ring."""
        if self.shape == "image":
            return self.image()
        if self.shape == "elements":
            return (
                self.image() if self.is_picture else np.nan_to_num(self.elements(count))[:, :1] * (1.0, 0.0)
            )
        if self.ring:
            along = (self.ring if isinstance(self.ring, Slots) else Slots()).place(count)
        else:
            along = (np.arange(count) - 0.5 * (count - 1)) * (self.spacing or 0.0)
        return np.column_stack([along, np.zeros(count)])

    def elements(self, count: int) -> Array:
        """Return `count` slots as relative elements about their mean. The `shape` must be "elements"."""
        from swarm.files.element_slots import read_element_slots

        if self.is_picture:
            return shapes.facing_the_ground(self.image(), self.heading == "north", self.seen_from == "east")
        if self.slots and (table := _element_table(self.slots)):
            return read_element_slots(table)
        key = next((key for key in _NAMED if getattr(self, key)), None)
        slots = _NAMED[key](count, getattr(self, key)) if key else shapes.line(count, self.spacing or 0.0)
        return slots - slots.mean(axis=0)


def _element_table(path: Path) -> "Table | None":
    """Return the file's table, if it is one of relative elements. It is read again only when it has changed."""
    try:
        status = path.stat()
    except OSError:
        return None
    return _read_once(path, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=64)
def _read_once(path: Path, version: tuple[int, int]) -> "Table | None":
    from swarm.files.element_slots import element_table

    return element_table(path)
