from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.special import factorial, lpmv

from environment.base.errors import InputError
from environment.constants import J2
from environment.field import MagneticField
from environment.gravity import Gravity
from environment.gravity.spherical_harmonic import EGM96_MU, EGM96_RADIUS, egm96
from environment.harmonics import gradient
from environment.sky import exact_sky


def disturbing_potential(position, degree, order):
    """Summed as the textbooks write it, with SciPy's Legendre functions."""
    n, m, c, s = egm96(degree)[egm96(degree)[:, 1] <= order].T
    radius, longitude = np.linalg.norm(position), np.arctan2(position[1], position[0])
    size = (-1) ** m * np.sqrt((2 - (m == 0)) * (2 * n + 1) * factorial(n - m) / factorial(n + m))
    waves = size * lpmv(m, n, position[2] / radius) * (c * np.cos(m * longitude) + s * np.sin(m * longitude))
    return EGM96_MU / radius * np.sum((EGM96_RADIUS / radius) ** n * waves)


@pytest.mark.parametrize("degree, order", [(2, 0), (8, 3), (20, 20), (70, 70)])
@pytest.mark.parametrize("position", [(4e6, -3e6, 4.5e6), (-6.6e6, 1e5, -2e5), (0.0, 0.0, -6.7e6)])
def test_gravity_is_the_gradient_of_the_potential(degree, order, position):
    terms = Gravity.model_validate({"model": "spherical-harmonic", "degree": degree, "order": order}).build()[
        1
    ]
    position = np.array(position)
    rise = [
        disturbing_potential(position + step, degree, order)
        - disturbing_potential(position - step, degree, order)
        for step in 300.0 * np.eye(3)
    ]
    expected = np.array(rise) / 600.0 - EGM96_MU * position / np.linalg.norm(position) ** 3
    np.testing.assert_allclose(gradient(terms, position / EGM96_RADIUS), expected, rtol=0, atol=1e-9)


def test_egm96_has_the_default_j2():
    assert Gravity.model_validate("spherical-harmonic").oblateness == pytest.approx(J2, rel=1e-6)


@pytest.mark.parametrize("epoch", [datetime(1987, 6, 1), datetime(2027, 2, 3, 4)])
def test_igrf_is_within_a_nanotesla_of_ppigrf(epoch):
    import ppigrf

    time, aware = 40 * 86400.0 + 1234.5, epoch.replace(tzinfo=UTC)
    radius, polar, longitude = np.random.default_rng(2).uniform((6500, 1, 0), (8000, 179, 360), (11, 3)).T
    theta, phi = np.radians(polar), np.radians(longitude)
    up = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    east = np.array([-np.sin(phi), np.cos(phi), 0 * phi])
    parts = ppigrf.igrf_gc(radius, polar, longitude, epoch + timedelta(seconds=time))
    expected = parts[0] * up + parts[1] * np.cross(east, up, axis=0) + parts[2] * east
    to_fixed, field = exact_sky(aware, time)["inertial_to_fixed"][0], np.zeros((11, 3))
    sampler = MagneticField.model_validate("igrf").build(aware, time)
    sampler(exact_sky(aware, time - 900.0), time, (1e3 * radius * up).T @ to_fixed, field)
    np.testing.assert_allclose(1e9 * field, expected.T @ to_fixed, rtol=0, atol=1.0)


def test_igrf_refuses_years_that_it_does_not_cover():
    with pytest.raises(InputError, match=r"2030-01-01.*dipole"):
        MagneticField.model_validate("igrf").build(datetime(2029, 12, 31, tzinfo=UTC), 2 * 86400.0)
