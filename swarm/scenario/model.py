"""The scenario as a whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, Self

from pydantic import Field, PrivateAttr, SerializeAsAny, field_validator, model_validator

from agents.ground import Ground
from agents.runtime.onboard import SATELLITE
from comms.settings import Links
from environment.base.errors import suggest
from environment.base.parts import InputFile, Misfit, ScenarioTable
from environment.base.units import Duration, Length
from environment.design.spacecraft import Spacecraft
from environment.time import as_utc
from environment.truth.actor import EnvironmentSettings
from environment.visibility import Observer
from swarm.scenario.complaints import Source
from swarm.scenario.dispersions import Dispersion
from swarm.scenario.epochs import typed_epoch
from swarm.scenario.faults import MOST_FAULTS, Fault
from swarm.scenario.formation import Formation
from swarm.scenario.groups import Group
from swarm.scenario.success import parse_limit

FORMAT = 1
LONGEST_WINDOW = 600.0


def whole_number(key: str, length: float, unit_key: str, unit: float) -> int:
    """How many times one step goes into another."""
    count = round(length / unit)
    if count < 1 or abs(count * unit - length) > 1e-9 * length:
        raise Misfit(
            key,
            f"{length:g} s is not a whole number of {unit_key} ({unit:g} s). "
            f"Make it {max(count, 1) * unit:g} s, or change {unit_key}.",
        )
    return count


class Steps(ScenarioTable):
    """Each of the first three is a whole number of the one before, as `duration` is of windows."""

    attitude: Duration = Field(1.0, ge=1e-6)
    """The step of the attitude loop and the rigid body."""
    window: Duration = Field(10.0, gt=0, le=LONGEST_WINDOW)
    """The step at which the satellites and the environment exchange their states."""
    output: Duration = Field(60.0, gt=0)
    """The time between rows of the results."""
    orbit: Duration = Field(30.0, ge=1e-3)
    """The orbit integrator cuts each window into steps no longer than this."""


class Scenario(ScenarioTable):
    """Everything that a run needs. A quantity is a number in SI, or a string with its unit."""

    format: int = FORMAT
    """The version of the scenario format that this file follows."""
    description: str = ""
    """One line, for lists and reports."""
    epoch: datetime
    """Time 0; UTC unless it has a zone. Text such as "20 Mar 2024 06:00", "20240320" or "MJD 60389" is read too."""
    duration: Duration = Field(gt=0, le=100 * 365.25 * 86400)
    """How long the run lasts."""
    seed: int = Field(1, ge=0, lt=2**63)
    """The seed that every random draw follows from."""
    close_approach: Length = Field(10.0, ge=0)
    """Two satellites that pass nearer than this, centre to centre, make an event."""
    success: tuple[str, ...] | None = None
    """Limits on the summary's figures, such as "closest_m > 10". A run succeeds if it meets them all."""
    figures: InputFile | None = None
    """A Python file whose functions each work out a further figure from a run's results."""
    steps: Steps = Steps()
    environment: EnvironmentSettings
    spacecraft: dict[str, Spacecraft] = Field(min_length=1)
    satellites: dict[str, Group] = Field(min_length=1)
    formation: Formation | None = None
    links: Links = Field(default_factory=lambda: Links.model_validate({}))
    faults: tuple[Fault, ...] = Field((), max_length=MOST_FAULTS)
    dispersions: tuple[Dispersion, ...] | None = None
    ground: SerializeAsAny[Ground] | None = None
    """A ground station that tracks the satellites and uploads orders."""
    observer: Observer | None = None
    _source: Source = PrivateAttr(default_factory=Source)

    @field_validator("format")
    @classmethod
    def _is_known(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, not {number}. Upgrade aeroswarm.")
        return number

    @field_validator("success", mode="before")
    @classmethod
    def _are_limits(cls, limits: Any) -> Any:
        limits = [limits] if isinstance(limits, str) else limits
        for text in limits if isinstance(limits, list | tuple) else ():
            parse_limit(str(text))
        return limits

    @field_validator("epoch", mode="before")
    @classmethod
    def _from_date(cls, epoch: Any) -> Any:
        return typed_epoch(epoch)

    @field_validator("epoch")
    @classmethod
    def _in_utc(cls, epoch: datetime) -> datetime:
        if not 1957 <= epoch.year <= 2099:
            raise ValueError(f"the year {epoch.year} is outside the models' span. Use 1957 to 2099.")
        return as_utc(epoch)

    @model_validator(mode="after")
    def _steps_divide(self) -> Self:
        steps = self.steps
        whole_number("steps.window", steps.window, "steps.attitude", steps.attitude)
        whole_number("steps.output", steps.output, "steps.window", steps.window)
        whole_number("duration", self.duration, "steps.window", steps.window)
        if self.formation:
            whole_number("formation.law.period", self.formation.law.period, "steps.window", steps.window)
            whole_number("links.period", self.link_period, "formation.law.period", self.formation.law.period)
        if self.ground:
            whole_number("ground.tracking", self.ground.tracking, "steps.window", steps.window)
            whole_number("ground.period", self.ground.period, "ground.tracking", self.ground.tracking)
        return self

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        for name, design in self.spacecraft.items():
            for label, fitted in design.devices.items():
                try:
                    fitted.check(design)
                except ValueError as error:
                    raise Misfit(f"spacecraft.{name}.devices.{label}", str(error)) from None
        for name, group in self.satellites.items():
            if group.spacecraft not in self.spacecraft:
                remedy = suggest(group.spacecraft, self.spacecraft)
                raise Misfit(
                    f"satellites.{name}.spacecraft", f"no spacecraft is named '{group.spacecraft}'. {remedy}"
                )
            spacecraft, law = self.spacecraft[group.spacecraft], group.attitude_law
            self._belief_fits(name, group)
            for device in law.needs if law else ():
                if law and not spacecraft.device(device):
                    remedy = f"Add [spacecraft.{group.spacecraft}.devices.{device}], or choose another law."
                    raise Misfit(f"satellites.{name}.attitude_law", f"'{law.model}' needs {device}. {remedy}")
            if spacecraft.surface.build()["thermal"][0] and not self.environment.atmosphere.gives_composition:
                problem = f"the surface model '{spacecraft.surface.model}' needs the gas's temperature and molar_mass."
                raise Misfit(
                    "environment.atmosphere", f'{problem} Give them, such as "1000 K" and "17 g/mol".'
                )
            if group.formed and not (law and self.formation):
                raise Misfit(
                    f"satellites.{name}.formed",
                    "the group has no slots. Give it an attitude_law and a formation.",
                )
        if self.formation and not any(group.attitude_law for group in self.satellites.values()):
            raise Misfit("formation", "no group can fly it. Give one an attitude_law.")
        if self.ground and not self.formation:
            raise Misfit("ground", "a ground station uploads to a formation law. Add a formation.")
        flown = [group.attitude_law is not None for group in self.satellites.values()]
        if self.ground and flown != sorted(flown, reverse=True):
            raise Misfit("satellites", "a ground station tracks the first satellites. List free groups last.")
        return self

    def _belief_fits(self, name: str, group: Group) -> None:
        """What flight software is told may be wrong, but must be something that it can work with."""
        key, built = f"satellites.{name}.nominal", self.spacecraft[group.spacecraft]
        if (nominal := self.spacecraft.get(group.nominal or group.spacecraft)) is None:
            remedy = suggest(group.nominal or "", self.spacecraft)
            raise Misfit(key, f"no spacecraft is named '{group.nominal}'. {remedy}")
        models = [{label: part.model for label, part in craft.devices.items()} for craft in (built, nominal)]
        if models[0] != models[1]:
            raise Misfit(
                key, f"'{group.nominal}' has other devices than '{group.spacecraft}'. Give both the same."
            )
        believed = group.onboard_atmosphere or self.environment.atmosphere
        differs = group.nominal or group.onboard_atmosphere
        if differs and nominal.surface.build()["thermal"][0] and not believed.gives_composition:
            problem = (
                f"the surface model '{nominal.surface.model}' needs the gas's temperature and molar_mass."
            )
            raise Misfit(f"satellites.{name}.onboard_atmosphere", f"{problem} Give them.")
        try:
            for field in set(built.device_fields()) & set(SATELLITE.names or ()):
                raise ValueError(f"every satellite already has `sat.{field}`. Rename the device's field.")
        except ValueError as error:
            raise Misfit(f"spacecraft.{group.spacecraft}.devices", str(error)) from None

    @property
    def link_period(self) -> float:
        """Seconds between a satellite's frames."""
        return self.links.period or (self.formation.law.period if self.formation else self.steps.window)

    @property
    def source(self) -> Source:
        """Where this came from, for messages."""
        return self._source

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Turn a ValueError into an error that names this scenario's file and the key."""
        try:
            yield
        except ValueError as error:
            raise self._source.error(key, str(error)) from None
