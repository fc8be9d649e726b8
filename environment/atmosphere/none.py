"""There is no air at any height."""

from datetime import datetime
from typing import ClassVar

from environment.atmosphere import Atmosphere, Sampler
from environment.compute.kernels import Array, Records


class Settings(Atmosphere):
    steady: ClassVar[bool] = True

    def sampler(self, epoch: datetime, duration: float) -> Sampler:
        return _sample


def _sample(time: float, positions: Array, air: Records) -> None:
    air[:] = (0.0, 1.0, 1.0)  # with no density, any positive temperature and molar mass give no force
