import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.integrate import quad

from environment.atmosphere import Atmosphere
from environment.base.errors import InputError
from environment.compute.kernels import records
from environment.constants import DAY, EARTH_RADIUS, J2, MU
from environment.elements import Elements, state_from_mean_elements
from environment.truth.actor import Block, Environment, EnvironmentSettings
from environment.truth.flow import FLYING, IMPULSE
from experiments.lifetime.decay import Decay, lifetime
from experiments.lifetime.predict import predict, predict_histories
from swarm.files.orbits import OrbitRecord

EPOCH = datetime(2023, 2, 20, tzinfo=UTC)
MSIS = Atmosphere.model_validate("nrlmsise00")
STILL = {
    "model": "exponential",
    "density": 1e-11,
    "altitude": 350e3,
    "scale_height": 50e3,
    "corotating": False,
}


def circle(height, inclination=0.0):
    return Elements(EARTH_RADIUS + height, 0.0, 0.0, 0.0, inclination, 0.0)


@pytest.fixture(scope="module")
def flights():
    """Two satellites of 20 kg/m², integrated step by step to re-entry: their records, and their lives."""
    orbits = circle(275e3, 1.7), Elements(EARTH_RADIUS + 320e3, 0.0, 0.01, 0.012, 0.9, 2.0)
    block = Block(*np.array([state_from_mean_elements(orbit, J2) for orbit in orbits]).swapaxes(0, 1))
    gravity = {"model": "spherical-harmonic", "degree": 4}
    settings = EnvironmentSettings.model_validate({"gravity": gravity, "atmosphere": MSIS})
    environment, window, time = Environment(settings, EPOCH, 60 * DAY, 120.0, 60.0, False), 120.0, 0.0
    histories, lives, impulses = ([], []), np.zeros(2), records(2, IMPULSE)
    while (flying := block.orbits["status"] == FLYING).any():
        if time % (DAY / 4) == 0:
            for history, orbit in zip(histories, block.orbits.copy(), strict=True):
                history.append(
                    OrbitRecord("", "", EPOCH + timedelta(0, time), orbit.position, orbit.velocity, "")
                )
        flows = environment.forecast(block, time)
        weights = flows["density"] * np.linalg.norm(flows["airspeed"], axis=2) * (1, 4, 1)
        impulses["total"] = -window / (6 * 2 * 20.0) * np.einsum("sn,snk->sk", weights, flows["airspeed"])
        environment.advance(block, time, impulses)
        lives[flying] = time = time + window
    return list(zip(histories, lives, strict=True))


def test_a_circular_orbit_lasts_as_long_as_the_quadrature_says():
    def seconds_a_metre(height):
        return 50.0 / (1e-11 * math.exp((350e3 - height) / 50e3) * math.sqrt(MU * (EARTH_RADIUS + height)))

    life = Decay(Atmosphere.model_validate(STILL), EPOCH, j2=0.0).lifetime(circle(500e3), 50.0)
    assert life == pytest.approx(quad(seconds_a_metre, 120e3, 500e3)[0], rel=0.002)


def test_a_short_storm_costs_its_own_length_times_its_excess():
    storm = {"start": "300 d", "duration": "2 d", "factor": 11}
    calm, wild = (
        Decay(Atmosphere.model_validate(STILL | more), EPOCH).lifetime(circle(500e3), 50.0)
        for more in ({}, {"storm": storm})
    )
    assert (calm - wild) / DAY == pytest.approx(20.0, abs=0.5)


def test_averaging_agrees_with_integrating_every_orbit(flights):
    for history, life in flights:
        assert lifetime(MSIS, EPOCH, history[0].position, history[0].velocity, 20.0) == pytest.approx(
            life, rel=0.03
        )


def test_the_fit_finds_the_coefficient_despite_a_bad_record(flights):
    history = flights[0][0][:18]
    bad = OrbitRecord("", "", history[9].epoch, 1.002 * history[9].position, history[9].velocity, "")
    good, spoilt, brief = predict_histories(
        {"good": history, "spoilt": [*history[:9], bad, *history[10:]], "brief": history[:3]}, MSIS
    )
    assert [good.ballistic, spoilt.ballistic] == pytest.approx([20.0, 20.0], rel=0.04)
    assert brief.reentry is None and "--ballistic" in brief.remarks[0]


def test_fit_days_hides_the_rest_of_the_file(flights):
    history, life = flights[0]
    early, late = predict_histories({"early": history, "late": history[20:]}, MSIS, fit_days=3)
    assert (early.epoch, early.basis) == (EPOCH + timedelta(3), "fitted")
    assert early.days == pytest.approx(life / DAY - 3, rel=0.05)
    assert early.earliest < EPOCH + timedelta(0, life) < early.latest
    assert late.reentry is None and "--fit-days" in late.remarks[0]


def test_starshine_1_with_no_fit():
    """A sphere of 0.48 m and 39.5 kg, released at 387 km (NASA, NTRS 19990087514). It flew 258.3 days."""
    drag = Decay(MSIS, datetime(1999, 6, 5, 7, 21, tzinfo=UTC))
    life = drag.lifetime(circle(387e3, math.radians(51.6)), 39.5 / (2.2 * math.pi * 0.24**2))
    assert life / DAY == pytest.approx(258.3, rel=0.15)


def test_outliving_the_weather_gives_no_date_and_says_why():
    drag = Decay(MSIS, datetime.combine(MSIS.last_day() - timedelta(200), datetime.min.time(), UTC))
    prediction = predict("high", drag, circle(700e3), 50.0, "stated")
    assert prediction.reentry is None
    assert "forecast" in prediction.remarks[0] and str(MSIS.last_day()) in prediction.remarks[-1]


def test_edges():
    drag = Decay(MSIS, EPOCH)
    assert drag.lifetime(circle(110e3), 50.0) == 0.0
    assert 0.0 < drag.lifetime(circle(300e3), 1e-3) < 3600.0
    with pytest.raises(InputError, match="eccentricity"):
        drag.lifetime(Elements(2.4e7, 0.0, 0.72, 0.0, 0.1, 0.0), 50.0)
