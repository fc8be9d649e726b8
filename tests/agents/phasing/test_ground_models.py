"""The air, the estimators and the forecast, against numerical orbits and made-up histories."""

import math
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest

from agents.phasing.air import _precessed, air_along, mean_rate
from agents.phasing.decay import DragModes
from agents.phasing.estimation import fit_tracking, refit_drag
from agents.phasing.forecast import known_atmospheres
from environment.atmosphere import Atmosphere
from environment.compute.kernels import records
from environment.constants import DAY, EARTH_RADIUS, J2, MU
from environment.elements import Elements, mean_elements, state_from_mean_elements
from environment.truth.actor import Block, Environment, EnvironmentSettings
from environment.truth.flow import IMPULSE
from environment.weather import bundled_weather

EPOCH = datetime(2000, 1, 1, tzinfo=UTC)  # when the Earth's axis was on inertial z
ORBIT = Elements(EARTH_RADIUS + 500e3, 0.3, 4e-4, -2e-4, math.radians(97.5), 1.0)


def coasted(orbits, gravity, days, step):
    settings = EnvironmentSettings.model_validate({"gravity": gravity, "atmosphere": "none"})
    environment = Environment(settings, EPOCH, days * DAY, step, 60.0, magnetic=False)
    block = Block(*np.transpose([state_from_mean_elements(orbit, J2) for orbit in orbits], (1, 0, 2)))
    times, states = np.arange(0.0, days * DAY, step), []
    for time in times:
        states.append(np.hstack([block.orbits["position"], block.orbits["velocity"]]))
        environment.advance(block, time, records(len(orbits), IMPULSE))
    return times / DAY, np.array(states)


def test_a_days_fit_gives_the_angle_and_the_rate_of_the_mean_axis():
    others = [ORBIT._replace(latitude=0.3 + lead, axis=ORBIT.axis - 2e3, ex=0.002) for lead in (1.0, 3.13)]
    fix = fit_tracking(*coasted([ORBIT, *others], "j2", 1, 1800.0))
    rate = mean_rate(ORBIT.axis - 2e3, ORBIT.inclination) - mean_rate(ORBIT.axis, ORBIT.inclination)
    assert np.degrees(fix.angle[1:] - (1.0, 3.13)) == pytest.approx(0.0, abs=0.003)
    assert np.degrees(fix.rate[1:] - rate) == pytest.approx(0.0, abs=0.01)


@pytest.mark.parametrize("inclination", [97.5, 63.43, 45.0])
def test_the_mean_orbit_follows_a_propagation_under_the_zonal_terms(inclination):
    orbit = ORBIT._replace(inclination=math.radians(inclination))
    days, states = coasted([orbit], {"model": "spherical-harmonic", "degree": 10, "order": 0}, 20, 21600.0)
    found, expected = mean_elements(states[-1, 0, :3], states[-1, 0, 3:], J2), _precessed(orbit, days[-1])[0]
    assert (found.ex, found.ey) == pytest.approx((expected.ex, expected.ey), abs=2e-5)
    assert math.degrees(found.node - expected.node) == pytest.approx(0.0, abs=0.3)


def test_the_air_of_an_exponential_atmosphere_has_its_scale_height_and_decay():
    table = {
        "model": "exponential",
        "density": 1e-12,
        "altitude": 500e3,
        "scale_height": 6e4,
        "corotating": False,
    }
    magic = ORBIT._replace(ex=0.0, ey=0.0, inclination=math.acos(3**-0.5))  # J2 leaves its mean radius alone
    air = air_along(
        Atmosphere.model_validate(table), EPOCH, np.ravel(state_from_mean_elements(magic, J2)), 2, 0.02
    )
    assert air.scale_height == pytest.approx(6e4, rel=1e-6)
    assert air.pressure[0] == pytest.approx(0.5e-12 * MU / ORBIT.axis, rel=1e-3)
    assert air.axis[0] - air.axis[1] == pytest.approx(
        1e-12 * 0.02 * math.sqrt(MU * ORBIT.axis) * DAY, rel=1e-3
    )


def test_a_satellites_own_eccentricity_changes_its_air_as_its_own_orbit_would():
    def air_of(orbit):
        state = np.ravel(state_from_mean_elements(orbit, J2))
        return air_along(Atmosphere.model_validate("nrlmsise00"), EPOCH, state, 61, 0.0, stride=20)

    common, own = air_of(ORBIT), air_of(ORBIT._replace(ex=ORBIT.ex + 3e-4, ey=ORBIT.ey - 2e-4))
    days = [0, 20, 40, 60]
    change = own.pressure[days] / common.pressure[days] - 1
    expected = [
        common.pressure_at(own.axis[day], day, 3e-4 - 2e-4j) / common.pressure[day] - 1 for day in days
    ]
    assert expected == pytest.approx(change, abs=0.3 * np.abs(change).max())


def history(drag, duties, seed):
    draws, steps = np.random.default_rng(seed), 100
    gains = 0.01 * (1 + 0.3 * draws.random(duties.shape[1])) * np.ones_like(duties)
    push = np.repeat(gains * (drag.low + drag.extra * duties), steps, axis=1) / steps
    rate = draws.normal(0, 0.01, (len(duties), 1)) + np.cumsum(push, axis=1) - push / 2
    angle = np.cumsum(rate, axis=1) / steps - rate / (2 * steps)
    angle, rate = (series.reshape(*duties.shape, steps).mean(axis=2) for series in (angle, rate))
    return angle - angle[0] + draws.normal(0, 2e-5, angle.shape), 95 + rate.mean(axis=0), gains, duties


def test_both_coefficients_are_found_from_motion():
    truth, duties = DragModes(0.015, 0.04), np.random.default_rng(1).random((8, 27))
    estimate = DragModes(0.02, 0.07)
    for _ in range(4):
        estimate = refit_drag(estimate, *history(truth, duties, 2))
    assert estimate == pytest.approx(truth, rel=0.02)


def test_while_all_fly_alike_only_the_scale_is_learnt():
    estimate = refit_drag(DragModes(0.02, 0.04), *history(DragModes(0.015, 0.01), np.zeros((8, 27)), 3))
    assert estimate == pytest.approx((0.015, 0.03), rel=0.05)


def test_the_forecast_reads_nothing_from_today_on(monkeypatch):
    today, weather = date(2017, 9, 1), bundled_weather()

    def forecast(altered_from):
        days = weather.days.copy()
        days["f107_mean"] *= 1.0 + altered_from.day  # centred, so always partly in the future
        for name in ("f107", "ap"):
            days[name][days["day"] >= altered_from.toordinal()] *= 2
        monkeypatch.setattr(
            "environment.atmosphere._msis.bundled_weather", lambda: replace(weather, days=days)
        )
        world = Atmosphere.model_validate({"model": "nrlmsise00", "scale": 3})
        return [(model.indices(date(2018, 1, 1)), model.scale) for model in known_atmospheres(world, today)]

    assert forecast(today) == forecast(date(2030, 1, 5)) != forecast(date(2017, 8, 20))
    assert forecast(today)[1][1] == 1.0
