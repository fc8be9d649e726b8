"""Two satellites that foresee the same close approach, each from its own side."""

import numpy as np
import pytest

from agents.guidance.avoidance import avoid
from agents.runtime.airframe import AIRFRAME
from agents.runtime.onboard import SATELLITE
from comms.packets import HEADER
from environment.constants import MU

RADIUS = 6.72e6
SPEED = np.sqrt(MU / RADIUS)


def dodges(gap, closing, numbers):
    """The orders of a pair whose second is `gap` from the first, and moves at `closing` relative to it."""
    pair = np.zeros(2, SATELLITE).view(np.recarray)
    pair.number, pair.drag, pair.most_drag, pair.pressure = numbers, np.nan, 2e-3, 1e-3
    pair.position = np.add((RADIUS, 0, 0), [np.zeros(3), gap])
    pair.velocity = np.add((0, SPEED, 0), [np.zeros(3), closing])
    heard = np.zeros((2, 1), HEADER).view(np.recarray)
    for name in ("number", "position", "velocity"):
        heard[name][:, 0] = pair[name][::-1]
    airframe = np.zeros(1, AIRFRAME).view(np.recarray)
    airframe.lift = 0.2
    avoid(pair, heard, np.ones(2, int), airframe, 10.0, 400.0)
    return pair.drag, pair.lift[:, 1]


@pytest.mark.parametrize("numbers", [(0, 1), (7, 3)])
def test_a_pair_dodges_in_opposite_ways_even_where_several_ways_would_do(numbers):
    """If both flew the same orders, their relative motion would stay as it was."""
    random, dodged = np.random.default_rng(1), 0
    for _ in range(100):
        gap = random.normal(0, 20, 3)
        drags, sides = dodges(gap, -gap / random.uniform(200, 350), numbers)
        if not np.isnan(drags).all():
            dodged += 1
            assert sorted(drags) == [0, 0.75] and sorted(sides) == [-1, 1]
    assert dodged > 50
