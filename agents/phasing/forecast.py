"""The atmosphere as the ground could know it on a given day."""

from datetime import date, timedelta

import numpy as np

from environment.atmosphere import Atmosphere
from environment.atmosphere._msis import Msis
from environment.weather.forecast import ROTATIONS


def known_atmospheres(world: Atmosphere, today: date) -> tuple[Atmosphere, Atmosphere]:
    """Return models of yesterday's air and of the days to come, from what was observed before `today`.

    The forecast holds the means of the last three solar rotations, so only the seasons and the orbit change
    it. The centred mean of F10.7 is half in the future, so it is never read. Nor is a scale or a storm.
    """
    plain = {"scale": 1.0, "storm": None}
    if not isinstance(world, Msis):
        return (world.model_copy(update=plain),) * 2
    past = [world.indices(today - timedelta(age)) for age in range(1, ROTATIONS + 1)]
    flux, ap = np.mean([(day.f107, day.ap) for day in past], axis=0)

    def fixed(f107: float, ap: float) -> Atmosphere:
        return type(world).model_construct(
            model=world.model,
            corotating=world.corotating,
            f107=f107,
            f107_mean=world.f107_mean or flux,
            ap=ap,
        )

    return fixed(past[0].f107, past[0].ap), fixed(flux, ap)
