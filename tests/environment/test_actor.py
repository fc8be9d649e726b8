"""Orbits and flows, through the environment actor."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from environment.compute.kernels import records
from environment.constants import EARTH_RADIUS, EARTH_RATE, J2, MU
from environment.elements import Elements, state_from_elements
from environment.sky import exact_sky
from environment.truth.actor import Block, Environment, EnvironmentSettings
from environment.truth.flow import DIVERGED, FLYING, IMPULSE, REENTERED

EPOCH = datetime(2024, 3, 20, 7, 30, tzinfo=UTC)
ORBIT = Elements(6.8e6, 1.0, 0.01, 0.0, 0.9, 2.0)
EXPONENTIAL = {"model": "exponential", "density": 1e-11, "altitude": 350e3, "scale_height": 50e3}


def world(window=30.0, **settings):
    settings = EnvironmentSettings.model_validate({"gravity": "j2", "atmosphere": "none"} | settings)
    return Environment(settings, EPOCH, 86400.0, window, 30.0, magnetic=True)


def block_of(*orbits):
    return Block(*np.array([state_from_elements(orbit) for orbit in orbits]).swapaxes(0, 1))


def flown(environment, block, duration, window=30.0):
    impulses = records(len(block.orbits), IMPULSE)
    for time in np.arange(0.0, duration, window):
        environment.advance(block, float(time), impulses)
    return block.orbits


def test_two_body_motion_is_within_a_centimetre_of_keplers_after_a_day():
    later = ORBIT._replace(latitude=ORBIT.latitude + math.sqrt(MU / ORBIT.axis**3) * 86400)
    orbit = flown(world(120.0, gravity="point-mass"), block_of(ORBIT), 86400, 120.0)[0]
    assert np.linalg.norm(orbit.position - state_from_elements(later)[0]) < 0.01


def test_j2_conserves_energy_and_polar_momentum():
    def integrals(orbit):
        radius = np.linalg.norm(orbit.position)
        bulge = 0.5 * J2 * (EARTH_RADIUS / radius) ** 2 * (3 * (orbit.position[2] / radius) ** 2 - 1)
        energy = 0.5 * orbit.velocity @ orbit.velocity - MU / radius * (1 - bulge)
        return energy, np.cross(orbit.position, orbit.velocity)[2]

    start = integrals(block_of(ORBIT).orbits[0])
    np.testing.assert_allclose(integrals(flown(world(), block_of(ORBIT), 86400)[0]), start, rtol=1e-10)


def test_a_surface_force_and_the_sun_and_moon_act_as_scipy_integrates_them():
    steady, growing = np.array([1e-4, -2e-4, 3e-5]), np.array([2e-7, 1e-7, -3e-7])

    def slope(time, state):
        sky, position = exact_sky(EPOCH, time)[0], state[:3]
        pull = steady + growing * (time - 300) - MU * position / np.linalg.norm(position) ** 3
        for mu, body in ((1.327124e20, sky.sun), (4.9028e12, sky.moon)):
            pull += mu * (
                (body - position) / np.linalg.norm(body - position) ** 3 - body / np.linalg.norm(body) ** 3
            )
        return [*state[3:], *pull]

    block, impulses = block_of(ORBIT), records(1, IMPULSE)
    impulses["total"], impulses["moment"] = 600 * steady, 600**3 / 12 * growing
    world(600.0, gravity="point-mass", third_bodies=["sun", "moon"]).advance(block, 0.0, impulses)
    truth = solve_ivp(slope, (0, 600), np.ravel(state_from_elements(ORBIT)), "DOP853", rtol=1e-13, atol=1e-9)
    assert np.linalg.norm(block.orbits["position"][0] - truth.y[:3, -1]) < 2e-4  # each body moves it 0.05 m


def test_egm96_turning_with_the_earth_ends_where_brahe_does():
    """brahe 1.8, by `experiments.validation.gravity`: 20 x 20, a day, no polar motion, UT1 = UTC."""
    orbit = flown(world(gravity="spherical-harmonic"), block_of(ORBIT), 86400)[0]
    assert np.linalg.norm(orbit.position - [4565671.059, -2941643.014, -4173324.174]) < 0.1


@pytest.mark.parametrize("atmosphere", [EXPONENTIAL, "nrlmsise00", "harris-priester"])
def test_no_bit_depends_on_the_block(atmosphere):
    orbits = [ORBIT._replace(axis=6.75e6 + 9e3 * index, latitude=0.5 * index) for index in range(11)]
    everything = {"gravity": "spherical-harmonic", "field": "igrf", "third_bodies": ["sun", "moon"]}

    def flows(*part):
        environment = world(atmosphere=atmosphere, radiation_pressure=True, **everything)
        flown(environment, block := block_of(*part), 90.0)
        return environment.forecast(block, 90.0).tobytes()

    assert flows(*orbits) == flows(*orbits[:2]) + flows(*orbits[2:])


def test_the_forecast_is_where_the_orbit_then_goes():
    environment, block = world(atmosphere=EXPONENTIAL), block_of(ORBIT, ORBIT._replace(latitude=3.0))
    flows = environment.forecast(block, 0.0)
    np.testing.assert_allclose(flows["position"][:, 2], flown(environment, block, 30.0)["position"], 0, 1e-3)
    heights = np.linalg.norm(flows["position"], axis=2) - EARTH_RADIUS
    np.testing.assert_allclose(flows["density"], 1e-11 * np.exp((350e3 - heights) / 50e3), rtol=1e-12)
    assert not flows["sunlight"].any()


def test_a_storm_is_sampled_at_each_node():
    storm = {"start": 0, "duration": 100, "ramp": 30, "factor": 3}
    calm, wild = (world(atmosphere=EXPONENTIAL | more) for more in ({}, {"storm": storm}))
    ratio = wild.forecast(block_of(ORBIT), 0.0)["density"] / calm.forecast(block_of(ORBIT), 0.0)["density"]
    np.testing.assert_allclose(ratio, [[1, 2, 3]])


def test_the_wind_adds_to_the_airs_turning():
    block = Block(
        np.array([[0.0, 7e6, 0.0], [0.0, 0.0, 7e6]]), np.array([[0.0, 0.0, 7500.0], [7500.0, 0, 0]])
    )
    flows = world(atmosphere=EXPONENTIAL | {"wind": [100, 20, 3]}).forecast(block, 0.0)
    np.testing.assert_allclose(flows["airspeed"][:, 0], [[7e6 * EARTH_RATE + 100, -3, 7480], [7500, 0, -3]])


def test_sunlight_points_to_the_sun_by_day_and_is_zero_by_night():
    day, night = (Elements(6.8e6, angle, 0.0, 0.0, 0.0, 0.0) for angle in (0.0, math.pi))
    sunlight = world(radiation_pressure=True).forecast(block_of(day, night), 0.0)["sunlight"]
    np.testing.assert_allclose(sunlight[0], [4.54e-6 / 0.996**2, 0, 0], atol=2e-8)  # at the March equinox
    assert not sunlight[1].any()


def test_a_satellite_that_falls_or_diverges_stops_alone():
    environment, impulses = world(atmosphere=EXPONENTIAL), records(3, IMPULSE)
    block = block_of(ORBIT, ORBIT._replace(axis=EARTH_RADIUS + 100e3), ORBIT)
    impulses["total"][2] = math.nan
    environment.advance(block, 0.0, impulses)
    flows = environment.forecast(block, 30.0)
    assert flows["status"].tolist() == [FLYING, REENTERED, DIVERGED]
    assert flows["density"][0].all() and not flows["density"][1:].any()
    assert np.isfinite(flows["position"]).all()
