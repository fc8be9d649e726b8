from datetime import UTC, date, datetime, timedelta

import erfa
import numpy as np
import pymsis
import pytest
from pydantic import ValidationError

from environment.atmosphere import AIR, Atmosphere
from environment.base.errors import InputError
from environment.compute.kernels import records
from environment.time import julian_tt, julian_utc

EPOCH = datetime(2023, 8, 9, 21, 4, 5, 250000, tzinfo=UTC)
FIXED = {"model": "nrlmsise00", "f107": 150, "ap": 15}


def air_at(sampler, time, positions):
    air = records(len(positions), AIR)
    sampler(time, np.ascontiguousarray(positions), air)
    return air


def scattered(count, low, high):
    random = np.random.default_rng(5)
    directions = random.normal(size=(count, 3))
    return directions / np.linalg.norm(directions, axis=1)[:, None] * random.uniform(low, high, (count, 1))


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("model, version", [("nrlmsise00", 0), ("msis21", 2.1)])
def test_agrees_with_pymsis_at_places_that_erfa_gives(model, version, sparse):
    count, time = 100, 40000.4
    places = np.random.default_rng(1).uniform((-180, -90, 120), (180, 90, 1000), (count, 3))
    places[:2, 1] = 90, -90
    moment = EPOCH + timedelta(seconds=time)
    fixed = erfa.gd2gc(1, *np.radians(places[:, :2].T), 1e3 * places[:, 2])
    positions = fixed @ erfa.c2t06a(*julian_tt(moment), *julian_utc(moment), 0.0, 0.0)
    atmosphere = Atmosphere.model_validate({"model": model, "f107": 190, "f107_mean": 140, "ap": 30})
    air = air_at(atmosphere.build(EPOCH, 1e5, sparse), time, positions)
    indices = [190] * count, [140] * count, [[30] * 7] * count
    truth = pymsis.calculate([moment.replace(tzinfo=None)] * count, *places.T, *indices, version=version)
    particles = np.nansum(truth[:, 1:9].astype(float), axis=1)
    np.testing.assert_allclose(air["density"], truth[:, 0], rtol=0.01)
    np.testing.assert_allclose(air["temperature"], truth[:, 10], rtol=0.01)
    np.testing.assert_allclose(air["molar_mass"], truth[:, 0] / particles * 6.02214076e23, rtol=0.01)


def test_a_sample_depends_on_its_own_time_and_place_alone():
    atmosphere, positions = Atmosphere.model_validate("nrlmsise00"), scattered(21, 6.7e6, 6.9e6)
    whole, used = air_at(atmosphere.build(EPOCH, 2e5), 20000.5, positions), atmosphere.build(EPOCH, 2e5)
    for time in (5.0, 1.5e5, 20001.0):
        air_at(used, time, positions[:1])
    pieces = [air_at(used, 20000.5, piece) for piece in np.split(positions, [1, 4, 15])[::-1]]
    assert np.concatenate(pieces[::-1]).tobytes() == whole.tobytes()


def test_density_is_smooth_over_metres_and_milliseconds():
    sampler = Atmosphere.model_validate(FIXED).build(EPOCH, 100.0)
    for step in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.3)):  # 60 km, which crosses a level
        line = np.array([6.75e6, 0.0, 0.0]) + np.arange(60000)[:, None] * np.array(step)
        assert np.abs(np.diff(np.log(air_at(sampler, 1.0, line)["density"]), 2)).max() < 1e-9
    in_time = [air_at(sampler, 0.01 * tick, line[:1])["density"][0] for tick in range(200)]
    assert np.abs(np.diff(np.log(in_time), 2)).max() < 1e-11 < np.abs(np.diff(np.log(in_time))).min()


def test_wild_places_give_finite_air():
    positions = np.array([[1.0, 0, 0], [6.3e6, 0, 0], [0, 0, 4.2e7], [1e13, 0, 0], [np.nan, 0, 0]])
    air = air_at(Atmosphere.model_validate(FIXED).build(EPOCH, 1.0), 0.0, positions)
    assert np.isfinite(air["density"][:4]).all() and air["density"][2] < 1e-17


def test_indices_change_at_utc_midnight_even_after_a_leap_second():
    atmosphere, place = Atmosphere.model_validate("nrlmsise00"), scattered(1, 6.8e6, 6.8e6)
    sampler = atmosphere.build(datetime(2016, 12, 31, 23, 59, tzinfo=UTC), 100.0)
    before, leap, after = (air_at(sampler, time, place)["density"][0] for time in (59.5, 60.5, 61.5))
    assert abs(leap / before - 1) < 0.1 * abs(after / leap - 1)
    assert after == air_at(atmosphere.build(datetime(2017, 1, 1, tzinfo=UTC), 1.0), 0.5, place)["density"]


def test_each_fixed_index_overrides_the_table():
    day = date(2024, 5, 11)
    listed = Atmosphere.model_validate("nrlmsise00").indices(day)
    assert Atmosphere.model_validate({"model": "nrlmsise00", "ap": 0}).indices(day) == listed._replace(ap=0)
    assert Atmosphere.model_validate({"model": "nrlmsise00", "f107": 99}).indices(day) == (99, 99, 271)


def test_a_users_file_replaces_the_table(tmp_path):
    rows = "".join(f"2050-01-0{day},OBS,150,150,15\n" for day in (1, 2))
    (tmp_path / "sw.csv").write_text("DATE,F10.7_DATA_TYPE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG\n" + rows)
    table, epoch = {"model": "nrlmsise00", "weather": tmp_path / "sw.csv"}, datetime(2050, 1, 2, tzinfo=UTC)
    own, fixed = Atmosphere.model_validate(table), Atmosphere.model_validate(FIXED)
    place, sampler = scattered(1, 6.8e6, 6.8e6), own.build(epoch, 86400.0)
    assert air_at(sampler, 5.0, place) == air_at(fixed.build(epoch, 86400.0), 5.0, place)
    assert air_at(sampler, 86400.0, place)["density"] > 0  # the run's very end
    with pytest.raises(InputError, match=r"sw\.csv: no space weather for 2050-01-03"):
        own.build(epoch, 86401.0)
    with pytest.raises(ValidationError, match="unused"):
        Atmosphere.model_validate(FIXED | table)


def test_a_forecast_is_stated_unless_the_indices_are_fixed():
    future = datetime(2040, 1, 1, tzinfo=UTC)
    assert "forecast" in Atmosphere.model_validate("msis21").remarks(future, 100.0)[0]
    assert Atmosphere.model_validate("msis21").remarks(EPOCH, 100.0) == []
    assert Atmosphere.model_validate(FIXED).remarks(future, 100.0) == []


@pytest.mark.parametrize("sparse", [False, True])
def test_the_three_hour_ap_drives_the_model_as_its_authors_define(sparse):
    """The ap of 2024-05-08 to 05-10 are CelesTrak's; the storm began at 17 h on the last of these days."""
    moment, place = datetime(2024, 5, 10, 19, 30, tzinfo=UTC), (40.0, 30.0, 450.0)
    atmosphere = Atmosphere.model_validate({"model": "nrlmsise00", "three_hour_ap": True})
    past = atmosphere._table.span(date(2024, 5, 9), date(2024, 5, 10))["ap_3h"].ravel()[-2::-1]
    assert past[:2].tolist() == [300, 179]
    f107, mean, ap = atmosphere.indices(moment.date())
    aps = [[ap, *past[:4], past[4:12].mean(), past[12:20].mean()]]
    truth = pymsis.calculate(
        moment.replace(tzinfo=None), *place, f107, mean, aps, version=0, geomagnetic_activity=-1
    )
    fixed = erfa.gd2gc(1, *np.radians(place[:2]), 1e3 * place[2])
    position = [fixed @ erfa.c2t06a(*julian_tt(moment), *julian_utc(moment), 0.0, 0.0)]
    sampler = atmosphere.build(moment - timedelta(hours=5), 1e5, sparse)
    air_at(sampler, 0.0, position)
    assert air_at(sampler, 5 * 3600.0, position)["density"] == pytest.approx(truth[0, 0], rel=0.03, abs=0)
