"""Short forms of the claims; `aeroswarm reproduce riano-rios` has them in full."""

import numpy as np

from experiments.papers._flights import fly
from experiments.papers.riano_rios import flights, model


def test_equations_and_open_loop():
    claims = model.equations()[0] + flights.open_loop()[0]
    assert [claim.passed for claim in claims] == [True] * 5, claims


def test_the_lyapunov_law_lowers_the_peak_and_settles_pitch():
    flight = fly(
        "boom-pointing", flights.idealised(flights.THIN, 2) | {"steps.output": 20}, [{}, flights.NO_PITCH_LAW]
    )
    with_law, without = np.split(np.abs(flight.angles("ZYX")[..., 1]), 2, axis=1)
    assert with_law.max() <= 30
    assert with_law[flight.hours >= 0.4].max() < 1
    assert np.all(with_law.max(axis=0) <= 0.65 * without.max(axis=0))


def test_the_yaw_law_holds_an_unbalanced_satellite_and_damps_its_roll():
    flight = fly("boom-pointing", {"duration": "14 h"}, [{}, {"attitude_law.yaw_law": False}])
    with_law, without = np.abs(flight.angles("ZYX")[flight.hours >= 11]).max(axis=0)
    assert with_law.max() < 3
    assert without[2] > 15
