"""The `[formation]` table: the slots, and how satellites reach them."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field, SerializeAsAny, field_validator, model_validator

from agents.formation import FormationLaw
from agents.guidance.avoidance import Avoidance
from agents.phasing.slots import Slots
from environment.base.parts import InputFile, ScenarioTable
from environment.base.units import Acceleration, Angle, Duration, Length
from environment.compute.kernels import Array
from swarm.scenario.font import text_pixels

SHAPE_KEYS = ("text", "slots", "spacing", "ring")


class Formation(ScenarioTable):
    """Flown by every group with an attitude law. Give at most one of `text`, `slots`, `spacing` and `ring`."""

    law: SerializeAsAny[FormationLaw] = Field("mean-element", validate_default=True)  # type: ignore[assignment]
    """Each satellite's formation controller."""
    text: str | None = Field(None, max_length=2000)
    """An image of this text, a satellite for each pixel."""
    slots: InputFile | None = None
    """An image from a CSV file of x (right) and y (up), as seen from the ground."""
    spacing: Length | None = Field(None, ge=0)
    """A line along the orbit, with this gap."""
    ring: bool | Slots = False
    """Slots around the whole orbit: true for equal ones, or a table with a gap or angles."""
    pitch: Length = Field(700.0, gt=0)
    """Between the pixels of a text."""
    largest_radius: Length | None = Field(None, gt=0)
    """A text is shrunk to fit this, since the altitude that an image costs grows with its radius."""
    phase: Angle = 0.0
    """The image's angle as the swarm crosses the ascending node at the epoch; at 0 text runs along track."""
    tolerance: Length = Field(30.0, gt=0)
    """An image or line counts as formed when every satellite is this near its slot."""
    dwell: Duration = Field(10800.0, ge=0)
    """And stays so for this long, or until the run ends."""
    assignment: Literal["in-order", "auction"] = "in-order"
    """Slots go by satellite number, or the satellites bid for them over the link."""
    avoidance: Avoidance | None = None
    timeout: Duration | None = Field(None, gt=0)
    """A neighbour is forgotten when its newest frame is this old; by default ten link periods and the delay."""
    plausible_jump: Length = Field(100.0, gt=0)
    """A neighbour is set aside if its report misses the forecast from its last by more than this,"""
    plausible_acceleration: Acceleration = Field(0.02, ge=0)
    """plus what this acceleration could do in between."""

    @field_validator("text")
    @classmethod
    def _can_be_drawn(cls, text: str) -> str:
        text_pixels(text)
        return text

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        given = [
            key for key in SHAPE_KEYS if getattr(self, key) is not None and getattr(self, key) is not False
        ]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both give the slots. Remove one.")
        if self.shape not in self.law.shapes:
            needs = {"image": "text or slots", "line": "spacing", "ring": "ring = true", "none": "no slots"}
            wanted = ", or ".join(needs[shape] for shape in self.law.shapes)
            raise ValueError(f"the law '{self.law.model}' needs {wanted}. Give that, or choose another law.")
        if self.assignment == "auction" and self.shape not in ("image", "line"):
            raise ValueError("an auction needs an image or a line. Remove assignment.")
        return self

    @property
    def shape(self) -> str:
        if self.text is not None or self.slots is not None:
            return "image"
        return "line" if self.spacing is not None else "ring" if self.ring else "none"

    @property
    def pitch_flown(self) -> float:
        """The pitch of the text, after `largest_radius`."""
        pixels = text_pixels(self.text or "")
        radius = float(np.hypot(*(pixels - pixels.mean(axis=0)).T).max())
        return min(self.pitch, (self.largest_radius or math.inf) / radius) if radius else self.pitch

    def image(self) -> Array:
        """The slots (X, Y) about their centroid. Y is down the page, so that it reads rightly from below."""
        from swarm.files.slots import read_slots

        seen = read_slots(self.slots) if self.slots else text_pixels(self.text or "") * self.pitch_flown
        return (seen - seen.mean(axis=0)) * (1.0, -1.0)

    def layout(self, count: int) -> Array:
        """The slots of `count` satellites: metres in an image or line, and radians on a ring."""
        if self.shape == "image":
            return self.image()
        if self.ring:
            along = (self.ring if isinstance(self.ring, Slots) else Slots()).place(count)
        else:
            along = (np.arange(count) - 0.5 * (count - 1)) * (self.spacing or 0.0)
        return np.column_stack([along, np.zeros(count)])
