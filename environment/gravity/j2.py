"""A point mass and the Earth's oblateness, with its axis on inertial z."""

from environment.constants import J2
from environment.gravity import Gravity


class Settings(Gravity):
    @property
    def oblateness(self) -> float:
        return J2
