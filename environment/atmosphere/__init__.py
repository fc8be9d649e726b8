"""Atmosphere models."""

import importlib
import math
from datetime import date, datetime
from types import ModuleType
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from pydantic import Field

from environment.atmosphere._variation import Variation
from environment.base.parts import Part, ScenarioTable
from environment.base.units import Duration, Number, Speed
from environment.compute.calls import Step
from environment.compute.kernels import Array, Records, fields, records
from environment.compute.vectors import Vector, clip
from environment.constants import DAY, J2
from environment.time import as_utc

AIR = fields(
    density=float,  # kg/m³
    temperature=float,  # K
    molar_mass=float,  # kg/mol, the mean of the mixture
)


# An orbit's mean is taken over this many points, at this many times of the day.
_MEAN_POINTS, _MEAN_TIMES = 36, 4
_RISE = 1000.0  # m between the two heights that give its scale height


class Sampler(Protocol):
    def __call__(self, time: float, positions: Array, air: Records, /) -> None:
        """Fill `air` at inertial `positions`, one a row. A result depends on its own time and place alone."""


class OrbitMean(NamedTuple):
    """The air around an orbit. A vacuum has an infinite scale height; an unknown composition is NaN."""

    density: float
    scale_height: float
    temperature: float
    molar_mass: float


class Storm(ScenarioTable):
    """A scripted change of density, the same everywhere: a smooth rise, a hold and a smooth fall."""

    start: Duration
    """The time after the epoch at which the density begins to rise."""
    duration: Duration = Field(gt=0)
    """The time from the start of the rise to the start of the fall."""
    factor: Number = Field(ge=0)
    """The factor on the density at the storm's height."""
    ramp: Duration = Field(3 * 3600.0, gt=0)
    """The time that the rise takes, and the fall too."""

    def factor_at(self, time: float) -> float:
        """Return the factor on the density at a time. The ramps are the cubic 3x² - 2x³, which has no corners."""
        rise, fall = (
            clip((time - self.start - delay) / self.ramp, 0.0, 1.0) for delay in (0.0, self.duration)
        )
        return 1.0 + (self.factor - 1.0) * (rise * rise * (3 - 2 * rise) - fall * fall * (3 - 2 * fall))


class Atmosphere(Part):
    """A model of the air. A model defines `sampler`; `build` adds what all models share."""

    package: ClassVar[str] = __name__
    steady: ClassVar[bool] = False  # whether the bare model ignores the time
    corotating: bool = True
    """Whether the air turns with the Earth."""
    wind: tuple[Speed, Speed, Speed] = (0.0, 0.0, 0.0)
    """The air's further velocity toward the east, the north and up, the same everywhere."""
    scale: Number = Field(1.0, ge=0)
    """A factor on the model's density."""
    storm: Storm | None = None
    """A scripted storm, which changes the density for a while."""
    variation: Variation | None = None
    """A further, random factor, drawn from the run's seed and hidden from flight and ground software."""

    @classmethod
    def from_user_module(cls, module: ModuleType) -> Any:
        return importlib.import_module(f"{cls.package}._user").settings_for(module)  # found as any model is

    @property
    def gives_composition(self) -> bool:
        """Whether temperature and molar mass are known, as the free-molecular surface models need."""
        return True

    @property
    def changes_with_time(self) -> bool:
        """Whether the air at one inertial place may differ from one moment to the next."""
        return not self.steady or self.storm is not None or self.variation is not None

    def known_at(self, moment: datetime, ahead: int) -> Self:
        """Return this model with only the weather known at `moment`, and a forecast for `ahead` days."""
        return self

    def last_day(self) -> date | None:
        """Return the last day that the model has data for, if there is one."""
        return None

    def remarks(self, epoch: datetime, duration: float) -> list[str]:
        """Return what the user should know about the air of this span, such as a forecast in use."""
        return []

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        """Return the bare model, without scale, storm or variation.

        Raise `InputError` if it lacks data for that span.
        """
        raise NotImplementedError

    def sampling(self, positions: Array, air: Records) -> Step | None:
        """Return the bare model as a compiled step on these arrays, if it is `steady` and has one."""
        return None

    def sparse_sampler(self, epoch: datetime, duration: float) -> Sampler:
        """Return the bare model, for a caller that takes only a few hundred samples of each day."""
        return self.sampler(epoch, duration)

    def build(
        self, epoch: datetime, duration: float, sparse: bool = False, seed: int | None = None
    ) -> Sampler:
        """Return the bare model with its scale and storm. Only the true air is given a `seed`, and so the variation."""
        bare = (self.sparse_sampler if sparse else self.sampler)(epoch, duration)
        varied = self.variation.factors(seed) if self.variation and seed is not None else None
        if self.scale == 1.0 and self.storm is None and varied is None:
            return bare

        def sample(time: float, positions: Array, air: Records) -> None:
            bare(time, positions, air)
            factor = self.scale * (self.storm.factor_at(time) if self.storm else 1.0)
            air["density"] *= factor * varied(time) if varied else factor

        return sample

    def orbit_mean(self, epoch: datetime, position: Vector, velocity: Vector, j2: float = J2) -> OrbitMean:
        """Return the mean around this state's orbit on the UTC day of `epoch`, with the scale but no storm."""
        from environment.elements import mean_elements
        from environment.ring import ring

        positions = ring(mean_elements(tuple(position), tuple(velocity), j2), j2, _MEAN_POINTS)[0]
        step = 0.5 * _RISE * positions / np.linalg.norm(positions, axis=1, keepdims=True)
        places = np.concatenate([positions - step, positions, positions + step])
        times = (np.arange(_MEAN_TIMES) + 0.5) * DAY / _MEAN_TIMES
        sample = self.sparse_sampler(midnight(epoch), times[-1])
        air = records((_MEAN_TIMES, len(places)), AIR)
        for time, row in zip(times, air, strict=True):
            sample(time, places, row)
        below, here, above = np.split(air, 3, axis=1)
        low, high = below["density"].mean(), above["density"].mean()
        return OrbitMean(
            self.scale * float(here["density"].mean()),
            _RISE / math.log(low / high) if low > high > 0.0 else math.inf,
            float(here["temperature"].mean()),
            float(here["molar_mass"].mean()),
        )


def midnight(moment: datetime) -> datetime:
    """Return the start of that moment's UTC day."""
    return as_utc(moment).replace(hour=0, minute=0, second=0, microsecond=0)
