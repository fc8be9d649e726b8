"""Numbers that were probably meant in another unit than SI."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel

from environment.base.units import Unit
from swarm.scenario.dispersions import marks_of
from swarm.setup.mission import Mission

_FASTEST_SPIN = 2.0  # rad/s; dispensers tip a CubeSat off at a tenth of this


def warnings(mission: Mission) -> Iterator[str]:
    for key, unit, value in _quantities(mission.scenario, ""):
        if not _is_bare(value):
            continue
        if unit == "rad" and abs(value) > math.tau:
            yield (
                f"{key} is {value:g} rad, which is more than a turn and is flown as "
                f'{math.degrees(value) % 360:.1f} deg. For degrees, write "{value:g} deg".'
            )
        elif unit == "rad/s" and abs(value) > _FASTEST_SPIN:
            yield (
                f"{key} is {value:g} rad/s, which is {math.degrees(value):.0f} deg/s. "
                f'If that is not meant, give the unit, as in "{value:g} deg/s".'
            )
        elif key.endswith(".node_local_time") and (meant := _as_clock(value)):
            yield f'{key} is {value:g} s after midnight. If you mean {meant}, write "{meant}".'
        elif key.endswith(".scale_height") and value < 1e3:
            yield f'{key} is {value:g} m, and the air\'s is tens of km. For km, write "{value:g} km".'
        elif key.endswith("atmosphere.altitude") and 0.0 < value < 1e4:
            yield f'{key} is {value:g} m above the ground. For km, write "{value:g} km".'
        elif key.endswith(".molar_mass") and value > 0.2:
            yield f'{key} is {value:g} kg/mol, and the air\'s is under 0.03. Write "{value:g} g/mol".'
        elif key.endswith(".frequency") and key.startswith("links.") and value < 1e6:
            yield f'{key} is {value:g} Hz, far below any radio\'s. Write it like "437 MHz".'
        elif key.endswith(".reentry_altitude") and 0.0 < value < 1e3:
            yield f'{key} is {value:g} m above the ground. For km, write "{value:g} km".'


def _is_bare(value: float) -> bool:
    """Return whether a value seems typed in SI. Such a one has few digits, and one turned from degrees has many."""
    return float(f"{value:.8g}") == value


def _as_clock(seconds: float) -> str | None:
    """Return how to write a local time that looks like hours (10.5) or like hours and minutes (1030)."""
    if 0.0 < seconds <= 24.0:
        return f"{seconds:g} h"
    hours, minutes = divmod(seconds, 100.0)
    if 1 <= hours <= 24 and minutes in range(60):
        return f"{hours:02.0f}:{minutes:02.0f}"
    return None


def _quantities(value: Any, key: str, unit: str = "") -> Iterator[tuple[str, str, float]]:
    """Yield the dotted key, the unit and the value of every quantity below `value`."""
    if isinstance(value, BaseModel):
        for name, own in _units(type(value)).items():
            yield from _quantities(getattr(value, name), f"{key}.{name}".lstrip("."), own)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _quantities(item, f"{key}.{name}", unit)
    elif isinstance(value, tuple | list) and (unit or (value and isinstance(value[0], BaseModel))):
        for index, item in enumerate(value):
            yield from _quantities(item, f"{key}.{index}", unit)
    elif isinstance(value, float) and unit:
        yield key, unit, value


@cache
def _units(table: type[BaseModel]) -> dict[str, str]:
    """Return each field's unit, or "" if it has none or several."""
    found = {
        name: {mark.symbol for mark in marks_of(field) if isinstance(mark, Unit)}
        for name, field in table.model_fields.items()
    }
    return {name: min(units) if len(units) == 1 else "" for name, units in found.items()}
