"""Seeded draws, as plain Python values."""

import math
import random
from typing import Any

Table = dict[str, Any]


class Dice(random.Random):
    def chance(self, share: float) -> bool:
        return self.random() < share

    def either(self, *choices: Any) -> Any:
        return self.choice(choices)

    def size(self, least: float, most: float) -> float:
        """Draw a number whose logarithm is uniform between those of the two ends."""
        return math.exp(self.uniform(math.log(least), math.log(most)))

    def vector(self, spread: float) -> list[float]:
        return [self.gauss(0.0, spread) for _ in range(3)]

    def some(self, share: float, /, **keys: Any) -> Table:
        """Return each of these keys, with this chance."""
        return {key: value for key, value in keys.items() if self.chance(share)}
