"""Frames against brahe 1.8 (IAU 2006/2000A, with the IERS's measured Earth orientation)."""

from datetime import UTC, datetime

import numpy as np
import pytest

from environment import teme
from environment.orientation import orientation_at, orientation_remark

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
        ("itrf", teme.fixed_to_gcrf, 0.05),
    ],
)
def test_a_state_in_gcrf_agrees_with_brahe(frame, turn, metres):
    position, velocity = turn(MOMENT, *STATE)
    assert np.linalg.norm(position - BRAHE[frame][:3]) < metres
    assert np.linalg.norm(velocity - BRAHE[frame][3:]) < 2e-4 + 2e-3 * metres


def test_the_orientation_is_that_of_the_iers_and_steps_with_a_leap_second():
    x, y, ut1 = orientation_at(datetime(2021, 7, 17, tzinfo=UTC))
    assert [3600 * np.degrees(x), 3600 * np.degrees(y), ut1] == pytest.approx(
        [0.2356, 0.4022, -0.1517], abs=2e-4
    )
    assert orientation_at(datetime(2016, 12, 31, 23, tzinfo=UTC))[2] == pytest.approx(-0.4087, abs=1e-3)
    assert orientation_at(datetime(2017, 1, 1, tzinfo=UTC))[2] == pytest.approx(0.5913, abs=1e-3)


def test_a_date_with_no_measured_orientation_gets_a_remark():
    assert orientation_remark(MOMENT) is None
    assert "upgrade" in orientation_remark(datetime(2090, 1, 1, tzinfo=UTC))
    assert "upgrade" not in orientation_remark(datetime(1965, 1, 1, tzinfo=UTC))
    assert orientation_at(datetime(2090, 1, 1, tzinfo=UTC)) == (0, 0, 0)
