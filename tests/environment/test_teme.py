"""Frames against brahe 1.8 (IAU 2006/2000A, with the IERS's measured Earth orientation)."""

from datetime import UTC, datetime

import numpy as np
import pytest

from environment import teme

MOMENT = datetime(2019, 7, 4, 15, 30, 45, 500_000, tzinfo=UTC)
STATE = np.array([[4000e3, -3000e3, 4500e3], [5000.0, 5500.0, -800.0]])
BRAHE = {
    "teme": [3995260.0205, -3017509.1068, 4492497.7639, 5022.4424, 5478.1545, -809.2564],
    "tod": [3995472.0145, -3017228.981, 4492497.3743, 5022.0575, 5478.5074, -809.2556],
    "mod": [3995397.4397, -3017437.0034, 4492423.9815, 5022.4166, 5478.1427, -809.4962],
    "itrf": [-2333242.7427, 4417675.0837, 4504456.1446, -7189.764, -3017.8713, -786.6631],
    "eme2000": [3999999.4251, -3000000.4319, 4500000.2231, 5000.0005, 5499.9997, -799.9994],
}


@pytest.mark.parametrize(
    ("frame", "turn", "metres"),
    [
        ("teme", teme.teme_to_gcrf, 0.05),
        ("tod", teme.tod_to_gcrf, 0.1),
        ("mod", teme.mod_to_gcrf, 0.05),
        ("eme2000", lambda _, *state: teme.eme2000_to_gcrf(*state), 0.01),
        ("itrf", teme.fixed_to_gcrf, 100.0),  # UT1 was 0.17 s behind UTC
    ],
)
def test_a_state_in_gcrf_agrees_with_brahe(frame, turn, metres):
    position, velocity = turn(MOMENT, *STATE)
    assert np.linalg.norm(position - BRAHE[frame][:3]) < metres
    assert np.linalg.norm(velocity - BRAHE[frame][3:]) < 2e-4 + 2e-3 * metres
