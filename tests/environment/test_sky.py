"""Time, the sky, heights and the shadow."""

import math
from datetime import UTC, datetime, timedelta, timezone

import erfa
import numpy as np
import pytest

from environment.constants import EARTH_RADIUS
from environment.geodesy import geodetic_places
from environment.sky import Sky, exact_sky
from environment.sunlight import sunlit_share
from environment.time import iso, julian_tt, seconds_between, tai_minus_utc, utc_after


def degrees_between(a, b):
    return math.degrees(math.atan2(np.linalg.norm(np.cross(a, b)), np.dot(a, b)))


def test_leap_seconds_are_those_of_the_iers():
    assert [tai_minus_utc(datetime(year, 1, 1)) for year in (1972, 1999, 2017, 2090)] == [10, 32, 37, 37]
    before = datetime(2016, 12, 31, 23, 59, 59, tzinfo=UTC)
    assert seconds_between(before, datetime(2017, 1, 1)) == 2.0
    assert iso(utc_after(before, 2.5)) == "2017-01-01T00:00:00.500000Z"


def test_elapsed_time_and_utc_are_inverses_in_any_zone():
    epoch = datetime(1998, 5, 6, 7, tzinfo=timezone(timedelta(hours=-5)))
    for seconds in np.random.default_rng(0).uniform(-5e8, 1e9, 100):
        assert seconds_between(epoch, utc_after(epoch, seconds)) == pytest.approx(seconds, abs=2e-6)


def test_j2000_is_noon_in_terrestrial_time():
    day, fraction = julian_tt(datetime(2000, 1, 1, 11, 58, 55, 816000))
    assert day - 2451545.0 + fraction == pytest.approx(0.0, abs=1e-12)


def test_sun_moon_and_earth_line_up_at_the_eclipse_of_april_2024():
    """Greatest eclipse was at 18:17:16 UT, at 25.3° north and 104.1° west."""
    sky = Sky(datetime(2024, 4, 8, 18, tzinfo=UTC)).at(1036.0)[0]
    place = erfa.gd2gc(1, math.radians(-104.1), math.radians(25.3), 0.0) @ sky.inertial_to_fixed
    assert degrees_between(sky.sun - place, sky.moon - place) < 0.02
    assert degrees_between(sky.sun, sky.moon) > 0.3


def test_the_hourly_sky_stays_near_the_exact_one():
    epoch = datetime(2025, 7, 1, 3, 4, 5, tzinfo=UTC)
    sky = Sky(epoch)
    for time in np.random.default_rng(0).uniform(0, 3e7, 30):
        near, exact = sky.at(time)[0], exact_sky(epoch, time)[0]
        assert np.abs(near.inertial_to_fixed - exact.inertial_to_fixed).max() * 7e6 < 0.3  # m
        assert np.linalg.norm(near.moon - exact.moon) < 6e3
        assert np.linalg.norm(near.sun - exact.sun) < 12e3


def test_geodetic_places_invert_erfas():
    places = np.random.default_rng(0).uniform((-3, -math.pi / 2, 0), (3, math.pi / 2, 3e6), (300, 3)).T
    places[1, :2] = math.pi / 2, 0.0
    found = geodetic_places(erfa.gd2gc(1, *places), np.eye(3))
    np.testing.assert_allclose(found[:2], places[:2], rtol=0, atol=1e-8)
    np.testing.assert_allclose(found[2], places[2], rtol=0, atol=1e-3)


@pytest.mark.parametrize("offset", [-6e-3, -3e-3, 0.0, 1e-3, 4e-3, 6e-3, 2.0])
def test_the_shadow_is_what_rays_to_the_suns_disc_find(offset):
    angle = math.asin(EARTH_RADIUS / 6.8e6) + offset
    position, sun = 6.8e6 * np.array([-math.cos(angle), math.sin(angle), 0.0]), np.array([1.496e11, 0, 0])
    y, z = np.mgrid[-1:1:400j, -1:1:400j].reshape(2, -1)
    rays = (sun + 6.957e8 * np.stack([0 * y, y, z], axis=1) - position)[y * y + z * z < 1]
    rays /= np.linalg.norm(rays, axis=1)[:, None]
    clear = (rays @ position > 0) | (np.linalg.norm(np.cross(rays, position), axis=1) > EARTH_RADIUS)
    assert sunlit_share(position, sun) == pytest.approx(clear.mean(), abs=0.003)
