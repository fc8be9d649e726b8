"""Quantities as people type them. Past this boundary everything is a float in SI."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import time, timedelta
from functools import cache
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from environment.base.spellings import spellings

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_UNIT = re.compile(r"(?:1\s*/\s*)?(?:(?:[^\W\d]|[%°])++(?:(?:\^|\*\*)?-?\d(?!\d))?[\s*/·()]*)+")
_BARE_POWER = re.compile(r"(?<=[^\W\d])(-?[0-9])")
_SECONDS = r"(?::(?P<seconds>[0-5]\d(?:\.\d*)?))?"
_CLOCK = re.compile(rf"(?P<hours>\d+):(?P<minutes>[0-5]\d){_SECONDS}", re.ASCII)
_TIME_OF_DAY = re.compile(
    rf"(?P<hours>\d\d?)(?:[:h](?P<minutes>[0-5]\d){_SECONDS})? ?(?:(?P<half>[ap])\.?m\.?|h)?", re.ASCII | re.I
)
_ONE_TIME = r"\d+(?:\.\d*)? ?[a-zA-Z]+"
_SEVERAL_TIMES = re.compile(rf"(?!.*\d[eE]\d){_ONE_TIME}(?:,? ?{_ONE_TIME})+", re.ASCII)  # 1 h 30 min
_LOGARITHMIC = re.compile(r"decibel|neper|octave|decade")
_LONGEST_UNIT = 24
_LONGEST_TEXT = 80

COMMON_UNITS = {
    "m": {"km": 1e3, "cm": 1e-2, "mm": 1e-3},
    "s": {"ms": 1e-3, "min": 60.0, "h": 3600.0, "d": 86400.0, "day": 86400.0, "days": 86400.0},
    "kg": {"g": 1e-3},
    "rad": {"deg": math.pi / 180.0},
    "rad/s": {"deg/s": math.pi / 180.0},
    "m/s": {"km/s": 1e3, "cm/s": 1e-2, "mm/s": 1e-3},
    "N": {"mN": 1e-3},
    "N s": {"mN s": 1e-3},
    "N m": {"mN m": 1e-3},
    "N m s": {"mN m s": 1e-3},
    "J": {"W h": 3600.0},
    "Hz": {"MHz": 1e6},
    "kg/mol": {"g/mol": 1e-3},
    "bit/s": {"kbit/s": 1e3, "Mbit/s": 1e6},
    "": {"%": 1e-2, "ppm": 1e-6},
}
"""For each SI unit, the factors from the units that it is most often typed in. They give the same bits as Pint,
which reads every other unit, and takes a fifth of a short run's time to load.
"""


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _parse_unit(text: str) -> Any:
    """Return Pint's unit for this text, or None.

    Pint evaluates arithmetic, so only names with one-digit powers get through to it.
    """
    if len(text) > _LONGEST_UNIT or not _UNIT.fullmatch(text.removeprefix("/")):
        return None
    try:
        return _registry().parse_units(_BARE_POWER.sub(r"^\1", "1" + text if text[0] == "/" else text))
    except Exception:  # pint raises half a dozen unrelated types for text that it cannot parse
        return None


def to_si(value: object, unit: str) -> float:
    """Return a number in SI, or a string such as "350 km", as a finite float in `unit`."""
    example = f'"1 {unit}"' if unit else "0.5"
    if isinstance(value, time | timedelta) and unit == "s":
        value = value.total_seconds() if isinstance(value, timedelta) else value.isoformat()
    if isinstance(value, str):
        number = _from_text(value, unit, example)
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"{repr(value)[:_LONGEST_TEXT]} is not a number. Write it like {example}.")
    else:
        number = math.inf if isinstance(value, int) and value.bit_length() > 1000 else float(value)
    if not math.isfinite(number):
        shown = value[:_LONGEST_TEXT] if isinstance(value, str) else number
        raise ValueError(f"{shown} is not a finite number. Write it like {example}.")
    return number


def _from_text(value: str, unit: str, example: str) -> float:
    text = " ".join(value.replace("−", "-").split())
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"'{text[:30]}...' is too long for a quantity. Write it like {example}.")
    if unit == "s" and (clock := _CLOCK.fullmatch(text)):
        if clock["seconds"] is None:
            raise ValueError(f'\'{text}\' may be hours or minutes. Write it like "1:30:00" or "90 min".')
        return 3600.0 * int(clock["hours"]) + 60.0 * int(clock["minutes"]) + float(clock["seconds"])
    if unit == "s" and _SEVERAL_TIMES.fullmatch(text):
        return sum(_from_text(part, unit, example) for part in re.findall(_ONE_TIME, text))
    if not (match := _QUANTITY.fullmatch(text)):
        raise ValueError(f"'{text}' is not a finite number with a unit. Write it like {example}.")
    number, given = float(match[1]), match[2]
    if given in ("", unit) or (given.lower(), unit) in (
        ("db", "dB"),
        ("sfu", ""),
    ):  # sfu is the unit of F10.7
        return number
    if factor := COMMON_UNITS.get(unit, {}).get(given):
        return number * factor
    return _convert(number, given, unit, text, example)


def _convert(number: float, given: str, unit: str, text: str, example: str) -> float:
    registry, known = _registry(), False
    for spelling in spellings(given):
        if (parsed := _parse_unit(spelling)) is None:
            continue
        known = True
        # Pint's arithmetic fails in several ways on units with an offset or a logarithm.
        with suppress(TypeError, ValueError, ArithmeticError, AttributeError), np.errstate(all="ignore"):
            if _is_like(parsed, unit):
                return float(registry.Quantity(number, parsed).to(unit).magnitude)
    if not known:
        raise ValueError(
            f"'{text}' has no unit that is known. Write it like {example}, with a decimal point."
        )
    wanted = f"in {unit} or a unit of the same kind" if unit else "as a plain number"
    raise ValueError(f"'{text}' has the wrong unit. Give it {wanted}.")


def _is_like(parsed: Any, unit: str) -> bool:
    """Return whether a parsed unit measures the same kind of thing as `unit`.

    Root units keep the radian, so a frequency or a percentage is not taken for an angle.
    A plain number may be a ratio of powers, a ratio of amplitudes or in decibels already, so it takes no dB.
    """
    if unit == "dB" or (not unit and _LOGARITHMIC.search(str(parsed))):
        return False
    return _registry().get_root_units(parsed)[1] == _registry().get_root_units(unit)[1]


def _time_of_day(value: object) -> object:
    """Return the seconds after midnight of a clock's time, such as "10:30" or "6 pm". Other values stay as they are."""
    clock = _TIME_OF_DAY.fullmatch(value.strip()) if isinstance(value, str) else None
    if not clock or not (clock["minutes"] or clock["half"]):
        return value
    hours = int(clock["hours"])
    if clock["half"] and hours <= 12:
        hours = hours % 12 + 12 * (clock["half"].lower() == "p")
    return 3600.0 * hours + 60.0 * int(clock["minutes"] or 0) + float(clock["seconds"] or 0)


@dataclass(frozen=True)
class Unit:
    """This marks a scenario field as a quantity, as in `Annotated[float, Unit("m")]`."""

    symbol: str

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: to_si(value, self.symbol), handler(source)
        )


Number = Annotated[float, Unit("")]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Length = Annotated[float, Unit("m")]
Area = Annotated[float, Unit("m^2")]
Mass = Annotated[float, Unit("kg")]
Inertia = Annotated[float, Unit("kg m^2")]
Duration = Annotated[float, Unit("s")]
TimeOfDay = Annotated[float, Unit("s"), BeforeValidator(_time_of_day)]
Decibels = Annotated[float, Unit("dB")]
Speed = Annotated[float, Unit("m/s")]
Acceleration = Annotated[float, Unit("m/s^2")]
Angle = Annotated[float, Unit("rad")]
Rate = Annotated[float, Unit("rad/s")]
Density = Annotated[float, Unit("kg/m^3")]
Temperature = Annotated[float, Unit("K")]
Torque = Annotated[float, Unit("N m")]
Momentum = Annotated[float, Unit("N m s")]
Dipole = Annotated[float, Unit("A m^2")]
