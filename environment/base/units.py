"""Quantities as people type them. Past this boundary everything is a float in SI."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_UNIT = re.compile(r"(?:1\s*/\s*)?(?:(?:[^\W\d]|[%°])+(?:(?:\^|\*\*)?-?\d(?!\d))?[\s*/·()]*)+")
_BARE_POWER = re.compile(r"(?<=[^\W\d])(-?[0-9])")
_LONGEST_UNIT = 24


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _parse_unit(text: str) -> Any:
    """Pint evaluates arithmetic, so only names with one-digit powers get through to it."""
    if len(text) > _LONGEST_UNIT or not _UNIT.fullmatch(text.removeprefix("/")):
        return None
    try:
        return _registry().parse_units(_BARE_POWER.sub(r"^\1", "1" + text if text[0] == "/" else text))
    except Exception:  # pint raises half a dozen unrelated types for text that it cannot parse
        return None


def to_si(value: object, unit: str) -> float:
    """A number in SI, or a string such as "350 km", as a finite float in `unit`."""
    example = f'"1 {unit}"' if unit else "0.5"
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(value.replace("−", "-"))
        if not match:
            raise ValueError(f"'{value}' is not a finite number with a unit. Write it like {example}.")
        number = float(match[1])
        if match[2]:
            number = _convert(number, match[2], unit, value, example)
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"{value!r} is not a number. Write it like {example}.")
    else:
        number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{value} is not a finite number. Write it like {example}.")
    return number


def _convert(number: float, given: str, unit: str, text: str, example: str) -> float:
    parsed, registry = _parse_unit(given), _registry()
    if parsed is None:
        raise ValueError(
            f"'{text}' has no unit that is known. Write it like {example}, with a decimal point."
        )
    # Root units keep the radian, so a frequency or a percentage is not taken for an angle.
    if registry.get_root_units(parsed)[1] != registry.get_root_units(unit)[1]:
        wanted = f"in {unit} or a unit of the same kind" if unit else "as a plain number"
        raise ValueError(f"'{text}' has the wrong unit. Give it {wanted}.")
    return float(registry.Quantity(number, parsed).to(unit).magnitude)


@dataclass(frozen=True)
class Unit:
    """Marks a scenario field as a quantity: `Annotated[float, Unit("m")]`."""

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
Speed = Annotated[float, Unit("m/s")]
Acceleration = Annotated[float, Unit("m/s^2")]
Angle = Annotated[float, Unit("rad")]
Rate = Annotated[float, Unit("rad/s")]
Density = Annotated[float, Unit("kg/m^3")]
Temperature = Annotated[float, Unit("K")]
Torque = Annotated[float, Unit("N m")]
Momentum = Annotated[float, Unit("N m s")]
Dipole = Annotated[float, Unit("A m^2")]
