"""The air in which the satellites of an orbit file are fitted and predicted."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field, SerializeAsAny, ValidationError

from environment.atmosphere import Atmosphere
from environment.base.parts import ScenarioTable
from environment.base.units import Length
from swarm.scenario.complaints import Source
from swarm.scenario.overrides import apply_overrides


class FileEnvironment(ScenarioTable):
    """The keys of a scenario's `environment` that also apply to an orbit file."""

    atmosphere: SerializeAsAny[Atmosphere]
    reentry_altitude: Length = Field(120e3, ge=0)


class _FileSettings(ScenarioTable):
    environment: FileEnvironment


def environment_for(name: str, overrides: Mapping[str, Any]) -> FileEnvironment:
    """Return NRLMSISE-00 with the bundled weather, changed by the dotted keys of `overrides`."""
    try:
        table = apply_overrides({"environment": {"atmosphere": {"model": "nrlmsise00"}}}, overrides)
        return _FileSettings.model_validate(table).environment
    except ValidationError as error:
        raise Source(name, overridden=tuple(overrides)).explain(error) from None


def following_storms(atmosphere: Atmosphere) -> Atmosphere:
    """Return an MSIS model with its 3-hour ap turned on, unless the user has set that key or fixed Ap."""
    free = getattr(atmosphere, "ap", 0.0) is None and "three_hour_ap" not in atmosphere.model_fields_set
    return atmosphere.model_copy(update={"three_hour_ap": True}) if free else atmosphere
