"""Slots: the angles round the orbit at which the satellites should end, up to a common rotation."""

import math
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from environment.base.errors import InputError
from environment.base.parts import ScenarioTable
from environment.base.units import Angle
from environment.compute.kernels import Array


class Slots(ScenarioTable):
    """The slots of a ring. They are equally spaced, unless one of these keys is given."""

    gap: Angle | None = Field(None, gt=0)
    """The angle between next neighbours, which makes the ring a line."""
    angles: tuple[Angle, ...] | None = None
    """The angle of each slot round the orbit. There is one for each satellite, in any order."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.gap is not None and self.angles is not None:
            raise ValueError("the slots have both a gap and angles. Give one of them.")
        return self

    def place(self, count: int) -> Array:
        """Return the slots of this many satellites, ascending in [0, 2π)."""
        if self.angles is not None:
            if len(self.angles) != count:
                raise InputError(
                    f"there are {len(self.angles)} slot angles for {count} satellites. Give one for each."
                )
            return np.sort(np.mod(self.angles, math.tau))
        if self.gap is None:
            return equal_slots(count)
        if self.gap * count > math.tau * (1 + 1e-9):
            raise InputError(
                f"{count} slots {math.degrees(self.gap):g} deg apart do not fit round the orbit. "
                f"Give a gap of at most {360 / count:.4g} deg."
            )
        return self.gap * np.arange(count)


def equal_slots(count: int) -> Array:
    return math.tau / count * np.arange(count)


def wrapped(angle: Array) -> Array:
    """Return the same angles in [-π, π)."""
    return (angle + math.pi) % math.tau - math.pi


def are_equal(slots: Array) -> bool:
    """Return whether the slots are equally spaced round the whole orbit."""
    return bool(np.allclose(slots - slots[0], equal_slots(len(slots)), rtol=0.0, atol=1e-12))


def nearest_slots(angles: Array, slots: Array) -> Array:
    """Return the slot of each satellite: they go in order round the orbit, starting where the errors spread least."""
    count = len(angles)
    order = np.argsort(angles % math.tau, kind="stable")
    shifts = np.arange(1 if are_equal(slots) else count)[:, None] + np.arange(count)
    errors = angles[order] % math.tau - np.concatenate([slots, slots + math.tau])[shifts]
    numbers = np.empty(count, int)
    numbers[order] = shifts[np.ptp(errors, axis=1).argmin()] % count
    return numbers


def errors_from(angles: Array, wanted: Array) -> Array:
    """Return how far each satellite is ahead of its `wanted` angle, once those are turned for a mean error of zero."""
    errors = angles - wanted
    errors = wrapped(errors - np.angle(np.exp(1j * errors).sum()))
    return errors - errors.mean()


def slot_errors(angles: Array, slots: Array) -> Array:
    """Return each satellite's error from the slot that `nearest_slots` gives it."""
    return errors_from(angles, slots[nearest_slots(angles, slots)])
