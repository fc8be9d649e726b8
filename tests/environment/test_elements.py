import math

import numpy as np
import pytest

from environment.constants import J2, MU
from environment.elements import (
    Elements,
    mean_elements,
    osculating_elements,
    state_from_elements,
    state_from_mean_elements,
)
from environment.motion import coast


def test_vallados_example_2_5():
    found = osculating_elements((6524.834e3, 6862.875e3, 6448.296e3), (4901.327, 5533.756, -1976.341))
    assert found.axis == pytest.approx(36127.343e3, abs=20)
    assert math.hypot(found.ex, found.ey) == pytest.approx(0.832853, abs=1e-6)
    angles = np.degrees([found.inclination, found.node, math.atan2(found.ey, found.ex)]) % 360
    np.testing.assert_allclose(angles, [87.870, 227.898, 53.38], atol=0.01)


def test_elements_and_states_are_inverses():
    low, high = (6.6e6, -3, -0.4, -0.4, 0.01, -3), (2e7, 3, 0.4, 0.4, 3.1, 3)
    for values in np.random.default_rng(0).uniform(low, high, (200, 6)):
        found = osculating_elements(*state_from_elements(Elements(*values)))
        np.testing.assert_allclose(found, values, rtol=1e-12, atol=1e-11)


def test_a_circular_equatorial_orbit_is_regular():
    found = osculating_elements((0.0, 7e6, 0.0), (-math.sqrt(MU / 7e6), 0.0, 0.0))
    np.testing.assert_allclose(found, (7e6, math.pi / 2, 0, 0, 0, 0), rtol=1e-14, atol=1e-14)


@pytest.mark.parametrize("inclination", [0.3, 0.9, 1.7])
def test_mean_elements_lose_the_swing_that_j2_causes(inclination):
    wanted = Elements(6.8e6, 0.4, 0.001, -0.0005, inclination, 1.0)
    state = state_from_mean_elements(wanted, J2)
    np.testing.assert_allclose(mean_elements(*state, J2), wanted, rtol=1e-12, atol=1e-11)
    states = [state := coast(*state, (0.0, 0.0, 0.0), J2, 20.0) for _ in range(280)]

    def swing(rows):
        rows, steps = np.array(rows), np.arange(280)
        rows[:, 1] = np.unwrap(rows[:, 1])
        return np.ptp(
            rows - np.polynomial.polynomial.polyval(steps, np.polyfit(steps, rows, 1)[::-1]).T, axis=0
        )

    mean, osculating = [mean_elements(*s, J2) for s in states], [osculating_elements(*s) for s in states]
    assert (swing(mean) < 0.02 * swing(osculating)).all()


@pytest.mark.parametrize("flat", [0.0, math.pi])
@pytest.mark.parametrize("eccentricity", [0.0, 0.01, 0.2])
def test_a_start_is_continuous_through_the_equator_wherever_its_node_is_said_to_be(flat, eccentricity):
    def start(tilt, node):
        turn = -math.cos(flat) * node  # so that the perigee and the satellite stay where they are
        ex, ey = eccentricity * math.cos(0.3 + turn), eccentricity * math.sin(0.3 + turn)
        return np.array(
            state_from_mean_elements(Elements(8.6e6, 1.0 + turn, ex, ey, abs(flat - tilt), node), J2)[0]
        )

    for node in np.radians(range(0, 360, 15)):
        assert np.linalg.norm(start(0.0, node) - start(1e-11, node)) < 1e-3
        assert np.linalg.norm(start(0.0, node) - start(0.0, 0.0)) < 0.5


def test_a_start_is_continuous_through_zero_eccentricity():
    def start(size, angle):
        mean = Elements(6.8e6, 1.0, size * math.cos(angle), size * math.sin(angle), 0.9, 2.0)
        return np.array(state_from_mean_elements(mean, J2)[0])

    assert max(np.linalg.norm(start(1e-12, angle) - start(0.0, 0.0)) for angle in range(6)) < 1e-4


@pytest.mark.parametrize("eccentricity", [0.9, 0.99, 0.9999])
def test_keplers_equation_is_solved_on_any_ellipse(eccentricity):
    for eccentric in np.linspace(-3.1, 3.1, 200):
        anomaly = eccentric - eccentricity * math.sin(eccentric)
        position, _ = state_from_elements(Elements(1.0, anomaly, eccentricity, 0.0, 0.0, 0.0))
        assert position[0] == pytest.approx(math.cos(eccentric) - eccentricity, abs=1e-10)


def test_mean_elements_are_met_or_refused():
    for anomaly in np.linspace(-0.1, 0.1, 21):
        wanted = Elements(66e6, anomaly, 0.9, 0.0, 0.5, 1.0)
        np.testing.assert_allclose(
            mean_elements(*state_from_mean_elements(wanted, J2), J2), wanted, atol=1e-9, rtol=1e-9
        )
    with pytest.raises(ValueError, match="no orbit has these"):
        state_from_mean_elements(Elements(7e6, 0.0, 0.999, 0.0, 0.5, 0.0), J2)
