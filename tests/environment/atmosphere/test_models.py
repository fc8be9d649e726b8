import math
from datetime import UTC, datetime

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.special import i0

from environment.atmosphere import AIR, Atmosphere
from environment.base.errors import RunError
from environment.compute.kernels import records
from environment.constants import EARTH_RADIUS, J2
from environment.elements import Elements, state_from_elements, state_from_mean_elements
from environment.motion import coast
from environment.sky import sun_right_ascension

EQUINOX = datetime(2000, 3, 20, 7, 35, tzinfo=UTC)  # the true equator is then GCRF's, with the Sun on it
EXPONENTIAL = {"model": "exponential", "density": 1e-11, "altitude": 350e3, "scale_height": 50e3}


def sample(settings, positions, time=0.0):
    air = records(len(positions), AIR)
    Atmosphere.model_validate(settings).build(EQUINOX, 1e6)(time, np.array(positions, float), air)
    return air


def over_equator(height, angle=0.0):
    return (EARTH_RADIUS + height) * np.array([math.cos(angle), math.sin(angle), 0.0])


@pytest.mark.parametrize(
    "base, density, scale_height", [(150, 2.070e-9, 22.523), (400, 3.725e-12, 58.515), (1000, 3.019e-15, 268)]
)
def test_the_table_has_vallados_scale_heights_over_the_ellipsoid(base, density, scale_height):
    height = 1e3 * (base + 20)
    air = sample("exponential-table", [over_equator(height), (0, 0, 6356752.314 + height)])
    np.testing.assert_allclose(air["density"], density * math.exp(-20 / scale_height), rtol=1e-3)


def test_a_users_table_is_followed_and_extended():
    settings = {"model": "exponential-table", "table": [["200 km", 4e-10], ["300 km", 1e-10]]}
    air = sample(settings, [over_equator(height) for height in (150e3, 250e3, 400e3)])
    np.testing.assert_allclose(air["density"], [8e-10, 2e-10, 0.25e-10], rtol=1e-6)
    with pytest.raises(ValidationError, match="heights that rise"):
        Atmosphere.model_validate(settings | {"table": settings["table"][::-1]})


def test_harris_priester_peaks_two_hours_after_noon():
    apex, least, most = sun_right_ascension(EQUINOX) + math.radians(30), 2.249e-12, 7.492e-12
    air = sample("harris-priester", [over_equator(400e3, apex + turn) for turn in (0, math.pi, math.pi / 2)])
    np.testing.assert_allclose(air["density"], [most, least, least + (most - least) / 4], rtol=1e-4)


@pytest.mark.parametrize("hours, factor", [(0, 2), (11, 4), (13, 6), (21, 4), (23, 2)])
def test_scale_and_storm_multiply_the_density(hours, factor):
    storm = {"start": "10 h", "duration": "10 h", "ramp": "2 h", "factor": 3}
    air = sample(EXPONENTIAL | {"scale": 2, "storm": storm}, [over_equator(350e3)], 3600.0 * hours)
    assert air["density"][0] / 1e-11 == pytest.approx(factor)


def test_orbit_mean_of_an_ellipse_is_king_heles_bessel_function():
    axis = EARTH_RADIUS + 350e3
    state = state_from_elements(Elements(axis, 1.0, 0.006, 0.008, 1.0, 2.0))
    mean = Atmosphere.model_validate(EXPONENTIAL | {"scale": 2}).orbit_mean(EQUINOX, *state, j2=0.0)
    assert mean.density / 2e-11 == pytest.approx(i0(0.01 * axis / 50e3), rel=0.01)
    assert mean.scale_height == pytest.approx(50e3)
    assert Atmosphere.model_validate("none").orbit_mean(EQUINOX, *state)[:2] == (0.0, math.inf)


@pytest.mark.parametrize("inclination", [0.0, 0.9, 1.7])
def test_orbit_mean_is_what_an_orbit_under_j2_meets(inclination):
    start = state = state_from_mean_elements(Elements(6.75e6, 0.3, 0.002, 0.0, inclination, 1.0), J2)
    path = [(state := coast(*state, (0.0, 0.0, 0.0), J2, 20.0))[0] for _ in range(276)]
    mean = Atmosphere.model_validate(EXPONENTIAL).orbit_mean(EQUINOX, *start)
    assert mean.density / sample(EXPONENTIAL, path)["density"].mean() == pytest.approx(1, abs=0.003)


@pytest.fixture
def own(tmp_path):
    def own(source):
        (tmp_path / "air.py").write_text(source)
        return {"model": str(tmp_path / "air.py")}

    return own


def test_a_users_functions_get_what_they_name(own):
    settings = own(
        "def density(height, time):\n    return height * time\n"
        "def temperature(latitude, utc, position):\n    position *= 0\n    return latitude + utc.year\n"
    )
    air = sample(settings | {"molar_mass": 0.016}, [over_equator(3e5), (0, 0, 6756752.314)], time=2.0)
    np.testing.assert_allclose(air.tolist(), [(6e5, 2000, 0.016), (8e5, 2000 + math.pi / 2, 0.016)], 1e-6)
    assert not Atmosphere.model_validate(settings).gives_composition


@pytest.mark.parametrize(
    "body, message",
    [
        ("return 1 / 0", r"air\.py, line 2: ZeroDivisionError"),
        ("return -height", "density returned -"),
        ("pass", "density returned nan"),
        ("return [1, 2, 3]", "density must return one number"),
    ],
)
def test_a_users_failure_names_the_time_and_place(own, body, message):
    with pytest.raises(RunError, match=f"at 30 s .2000-03-20T07:35:30Z.*{message}"):
        sample(own(f"def density(height):\n    {body}\n"), [over_equator(3e5)] * 2, 30.0)


@pytest.mark.parametrize("source, message", [("", "no density"), ("def density(heigth): ...", "'height'")])
def test_a_users_file_is_checked_on_loading(own, source, message):
    with pytest.raises(ValidationError, match=message):
        Atmosphere.model_validate(own(source))


VARIED = {"model": "uniform", "density": 1.0, "variation": {"sigma": "15%", "correlation": "1 d"}}


def densities(seed, times):
    sampler, air, found = (
        Atmosphere.model_validate(VARIED).build(EQUINOX, 1e6, seed=seed),
        records(1, AIR),
        [],
    )
    for time in times:
        sampler(time, np.array([over_equator(400e3)]), air)
        found.append(air["density"][0])
    return np.array(found)


def test_the_variation_has_the_stated_mean_spread_and_memory():
    factors = densities(1, np.arange(8000) * 43210.0)
    assert factors.mean() == pytest.approx(1.0, abs=0.01)
    assert factors.std() == pytest.approx(0.15, rel=0.05)
    assert np.corrcoef(factors[2:], factors[:-2])[0, 1] == pytest.approx(1 / math.e, abs=0.04)
    assert np.std([densities(seed, [0.0]) for seed in range(200)]) == pytest.approx(0.15, rel=0.15)


def test_the_variation_is_continuous_and_depends_on_seed_and_time_alone():
    times = 16 * 86400.0 + np.array([-1e-3, 1e-3, 5e6, -1e6])
    factors = densities(1, times)
    assert factors[0] == pytest.approx(factors[1], abs=1e-6)
    assert (densities(1, times[::-1])[::-1] == factors).all()
    assert (densities(2, times) != factors).all()
    assert (densities(None, times) == 1.0).all()
