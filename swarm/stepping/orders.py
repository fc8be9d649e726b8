"""Orders from outside, checked and shared out among the squads."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from environment.base.errors import InputError, suggest
from environment.compute.kernels import Array
from swarm.simulation.squad import Orders, Squad

_STANDING = {"drag": (), "lift": (3,), "pointing": (4,)}  # the orders that all take, with their shapes


class Dispatcher:
    """The checker of orders from outside. It changes nothing, so a simulation whose orders it refuses is as it was."""

    def __init__(self, squads: list[Squad]) -> None:
        self._count = squads[-1].last
        self._shapes: dict[str, tuple[int, ...]] = {}
        self._takers: dict[str, list[Squad]] = {}
        for squad in squads:
            devices = squad.hardware.devices.values()
            commands = {
                name: np.shape(value) for device in devices for name, value in device.commands.items()
            }
            if squad.software:
                commands |= dict.fromkeys(squad.software.commands, ())
            for name, shape in (_STANDING | commands).items() if squad.software else ():
                self._shapes[name] = shape
                self._takers.setdefault(name, []).append(squad)

    def share(self, orders: Mapping[str, Any], satellites: Any) -> dict[Squad, Orders]:
        """Return each squad's part of the orders, without their masked rows.

        Each order has a row for each of `satellites`, or for every satellite.
        """
        chosen = None if satellites is None else self._numbers(satellites)
        shares: dict[Squad, dict[str, tuple[Array | slice, Array]]] = {}
        for name, given in orders.items():
            values, numbers = self._values(name, given, chosen)
            taken = 0
            for squad in self._takers[name]:
                if numbers is None:
                    shares.setdefault(squad, {})[name] = slice(None), values[squad.rows]
                else:
                    own = (numbers >= squad.first) & (numbers < squad.last)
                    shares.setdefault(squad, {})[name] = numbers[own] - squad.first, values[own]
                    taken += int(own.sum())
            if chosen is not None and taken < len(values):
                raise InputError(
                    f"step: not all of those satellites take the order '{name}'. List only those that do."
                )
        return dict(shares)

    def _numbers(self, satellites: Any) -> Array:
        numbers = np.asarray(satellites)
        if numbers.dtype == bool and numbers.shape == (self._count,):
            return np.flatnonzero(numbers)
        whole = numbers.ndim == 1 and (numbers.dtype.kind in "iu" or not numbers.size)
        if not whole or len(set(numbers.tolist()).intersection(range(self._count))) != len(numbers):
            raise InputError(f"step: satellites must list different numbers from 0 to {self._count - 1}.")
        return numbers.astype(np.int64)

    def _values(self, name: str, given: Any, numbers: Array | None) -> tuple[Array, Array | None]:
        if name not in self._shapes:
            remedy = suggest(name, self._shapes) if self._shapes else "Give a group an attitude_law."
            raise InputError(f"step: no satellite takes the order '{name}'. {remedy}")
        shape = (self._count if numbers is None else len(numbers), *self._shapes[name])
        try:
            values = np.array(given, float)
        except (TypeError, ValueError):
            raise InputError(
                f"step: {name} is not an array of numbers. Give one of the shape {shape}."
            ) from None
        if values.shape != shape:
            whom = "each satellite" if numbers is None else "each of `satellites`"
            raise InputError(f"step: {name} has the shape {values.shape}. Give {shape}: a row for {whom}.")
        if np.ma.is_masked(given):
            kept = ~np.ma.getmaskarray(given).reshape(len(values), -1).any(axis=1)
            values, numbers = values[kept], np.flatnonzero(kept) if numbers is None else numbers[kept]
        if not np.isfinite(values).all():
            _refuse(
                name,
                ~np.isfinite(values),
                numbers,
                "is not finite (NaN or infinite). To steer only some, list `satellites`",
            )
        if name in ("drag", "throttle") and (outside := np.abs(values - 0.5) > 0.5).any():
            _refuse(name, outside, numbers, "is outside 0 to 1. Clip it")
        if name == "pointing":
            lengths = np.linalg.norm(values, axis=1, keepdims=True)
            if (uneven := np.abs(lengths - 1.0) > 0.01).any():
                _refuse(name, uneven, numbers, "is not a quaternion of length 1. Give x, y, z and w")
            values /= lengths
        return values, numbers


def _refuse(name: str, wrong: Array, numbers: Array | None, problem: str) -> None:
    row = int(np.argwhere(wrong)[0, 0])
    raise InputError(f"step: {name} of satellite {row if numbers is None else numbers[row]} {problem}.")
