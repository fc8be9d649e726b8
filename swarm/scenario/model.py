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
from swarm.scenario.steps import Steps, require_multiple, with_default_fitted
from swarm.scenario.success import parse_limit

FORMAT = 1
FIRST_YEAR, LAST_YEAR = (
    1957,
    2099,
)  # an epoch lies between the first satellite and the end of the models' span


class Scenario(ScenarioTable):
    """A scenario holds everything that a run needs. A quantity is a number in SI, or a string with its unit."""

    format: int = FORMAT
    """The file follows this version of the scenario format."""
    description: str = ""
    """This line describes the scenario in lists and reports."""
    epoch: datetime
    """The run starts at this date and time, which is time 0. It is in UTC unless it has a zone. Text such as "20 Mar
    2024 06:00", "20240320" or "MJD 60389" is read too.
    """
    duration: Duration = Field(gt=0, le=100 * 365.25 * 86400)
    """The run lasts this long, which must be a whole number of windows."""
    seed: int = Field(1, ge=0, lt=2**63)
    """Every random draw follows from this seed."""
    close_approach: Length = Field(10.0, ge=0)
    """A close approach is recorded when two satellites pass nearer than this, centre to centre."""
    success: tuple[str, ...] | None = None
    """The run succeeds if its summary's figures meet all of these limits, such as "closest_m > 10"."""
    figures: InputFile | None = None
    """Each function of this Python file works out a further figure from the run's results."""
    steps: Steps = Steps()
    """This table sets the steps of the attitude loop, the orbit integrator and the results."""
    environment: EnvironmentSettings
    """This table chooses the gravity, the atmosphere and the other forces and torques."""
    spacecraft: dict[str, Spacecraft] = Field(min_length=1)
    """Each of these tables is a design: its mass, its shape and its devices."""
    satellites: dict[str, Group] = Field(min_length=1)
    """Each of these tables is a group of satellites, which have one design and the same flight software."""
    formation: Formation | None = None
    """This table gives the formation's slots and its law. Without it, no formation law runs and no radio sends."""
    links: Links = Field(default_factory=lambda: Links.model_validate({}))
    """This table describes the inter-satellite links (ISL): who hears whom, how late, and with what losses."""
    faults: tuple[Fault, ...] = Field((), max_length=MOST_FAULTS)
    """Each of these tables makes radios or actuators fail for a time."""
    dispersions: tuple[Dispersion, ...] | None = None
    """Each of these tables makes one of the scenario's numbers random, for a Monte Carlo study."""
    ground: SerializeAsAny[Ground] | None = None
    """This ground station tracks the satellites and uploads orders to their formation law."""
    observer: Observer | None = None
    """The report says when the swarm can be seen from this place on the ground."""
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
        if not FIRST_YEAR <= epoch.year <= LAST_YEAR:
            raise ValueError(
                f"the year {epoch.year} is outside the models' span. Use {FIRST_YEAR} to {LAST_YEAR}."
            )
        return as_utc(epoch)

    @model_validator(mode="after")
    def _default_periods_fit(self) -> Self:
        """Fit each period that the user did not choose to the windows, so that it cannot be refused."""
        window, formation, ground = self.steps.window, self.formation, self.ground
        tables: dict[str, ScenarioTable] = {"steps": with_default_fitted(self.steps, "output", window)}
        if formation:
            law = with_default_fitted(formation.law, "period", window, self.links.period)
            if law is not formation.law:
                tables["formation"] = formation.model_copy(update={"law": law})
        if ground:
            chosen = ground.period if "period" in ground.model_fields_set else None
            ground = with_default_fitted(ground, "tracking", window, chosen)
            tables["ground"] = with_default_fitted(ground, "period", ground.tracking)
        vars(self).update(tables)  # a scenario is frozen, but this one is still being made
        return self

    @model_validator(mode="after")
    def _steps_divide(self) -> Self:
        steps = self.steps
        require_multiple("steps.window", steps.window, "steps.attitude", steps.attitude)
        require_multiple("steps.output", steps.output, "steps.window", steps.window)
        require_multiple("duration", self.duration, "steps.window", steps.window)
        if self.formation:
            require_multiple("formation.law.period", self.formation.law.period, "steps.window", steps.window)
            require_multiple("links.period", self.link_period, "steps.window", steps.window)
            require_multiple(
                "links.period", self.link_period, "formation.law.period", self.formation.law.period
            )
        if self.ground:
            require_multiple("ground.tracking", self.ground.tracking, "steps.window", steps.window)
            require_multiple("ground.period", self.ground.period, "ground.tracking", self.ground.tracking)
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
        """Check the design and the air that flight software is told of. They may be wrong, but must be usable."""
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
            taken = set(built.device_fields()) & set(SATELLITE.names or ())
            if taken:
                raise ValueError(
                    f"every satellite already has `sat.{min(taken)}`. Rename the device's field."
                )
        except ValueError as error:
            raise Misfit(f"spacecraft.{group.spacecraft}.devices", str(error)) from None

    @property
    def link_period(self) -> float:
        """The time in seconds from one packet of a satellite to its next."""
        return self.links.period or (self.formation.law.period if self.formation else self.steps.window)

    @property
    def source(self) -> Source:
        """The file and the overrides that this scenario came from, which its error messages name."""
        return self._source

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Turn a ValueError into an error that names this scenario's file and the key."""
        try:
            yield
        except ValueError as error:
            raise self._source.error(key, str(error)) from None
