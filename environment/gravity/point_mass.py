"""The Earth is a point mass, which gives two-body motion."""

from environment.gravity import Gravity


class Settings(Gravity):
    @property
    def oblateness(self) -> float:
        return 0.0
