"""A random factor on density, which stands for what the models of the air get wrong from day to day."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from pydantic import Field

from environment.base.draws import generator
from environment.base.parts import ScenarioTable
from environment.base.units import Duration, Number

_KNOTS = 64  # in one correlation time; the straight lines between them lose 0.3% of the standard deviation
_BLOCK = 16 * _KNOTS  # a draw this many knots back has decayed to e⁻¹⁶, and is left out


class Variation(ScenarioTable):
    """A random factor on the true density, the same everywhere, with a mean of 1. Software is not told."""

    sigma: Number = Field(ge=0, le=1)
    """The factor's standard deviation. Real air differs from MSIS by about 15%."""
    correlation: Duration = Field(ge=1)
    """The time over which the factor's autocorrelation falls to 1/e. That of real air is about a day."""

    def factors(self, seed: int) -> Callable[[float], float]:
        """Return the factor as a function of time alone. Its logarithm is a first-order Gauss-Markov process."""
        spread = math.sqrt(math.log1p(self.sigma**2))

        def factor_at(time: float) -> float:
            block, place = divmod(max(time, 0.0) * _KNOTS / self.correlation, _BLOCK)
            knots, knot = _knots(seed, int(block)), int(place)
            value = knots[knot] + (place - knot) * (knots[knot + 1] - knots[knot])
            return math.exp(spread * value - 0.5 * spread**2)

        return factor_at


@lru_cache(maxsize=256)
def _knots(seed: int, block: int) -> list[float]:
    """Return the process, at unit variance, on one block's knots and on the first knot of the next block."""
    draws = [generator(seed, "density", block + later).standard_normal(_BLOCK) for later in range(3)]
    keep = math.exp(-1.0 / _KNOTS)
    fresh, value, values = math.sqrt(1.0 - keep**2), 0.0, []
    for draw in np.concatenate(draws)[: 2 * _BLOCK + 1].tolist():
        value = keep * value + fresh * draw
        values.append(value)
    return values[_BLOCK:]
