"""Fleets brought to one epoch, against the sgp4 package and SciPy's integrator."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from environment.base.errors import InputError
from environment.constants import EARTH_RADIUS, J2, MU
from environment.teme import teme_to_gcrf
from environment.time import julian_utc
from swarm.files.element_sets import MeanElements, element_set_record
from swarm.files.orbits import OrbitRecord, states_at

EPOCH = datetime(2024, 3, 20, tzinfo=UTC)
START = np.array([6778137.0, 0.0, 0.0, 0.0, 4760.0, 6010.0])


def at(seconds):
    return EPOCH + timedelta(seconds=float(seconds))


def flown(span, drag=0.0):
    def rate(_, state):
        r, v = state[:3], state[3:]
        radius = np.linalg.norm(r)
        bulge = 1.5 * J2 * (EARTH_RADIUS / radius) ** 2 * (np.array([1, 1, 3]) - 5 * (r[2] / radius) ** 2)
        return [*v, *(-MU * r / radius**3 * (1 + bulge) - drag * v / np.linalg.norm(v))]

    return solve_ivp(rate, (0, span), START, "DOP853", rtol=1e-12, atol=1e-9, dense_output=True).sol


def state_record(seconds, state, **extras):
    return OrbitRecord("KITE", "", at(seconds), state[:3], state[3:], "kite.txt, line 1", **extras)


def element_set(seconds, motion=15.3, bstar=4e-4):
    return element_set_record(
        "KITE", "7", at(seconds), MeanElements(motion, 1e-3, 97, 10, 20, 30, bstar), "kite"
    )


def state_of(history, moment):
    names, positions, velocities = states_at({"KITE": history}, moment)
    assert names == ["KITE"]
    return np.concatenate([positions[0], velocities[0]])


@pytest.mark.parametrize(("hours", "nearest"), [(-30, 0), (11, 0), (13, 1), (200, 1)])
def test_the_nearest_element_set_is_flown_by_sgp4(hours, nearest):
    history, moment = [element_set(0), element_set(86400)], at(3600 * hours)
    in_teme = 1e3 * np.array(history[nearest].satrec.sgp4(*julian_utc(moment))[1:])
    np.testing.assert_allclose(state_of(history, moment), np.ravel(teme_to_gcrf(moment, *in_teme)), atol=0.01)


@pytest.mark.parametrize("span", [86400.0, -20000.0])
def test_a_state_coasts_under_j2_to_a_metre_a_day(span):
    assert np.linalg.norm((state_of([state_record(0, START)], at(span)) - flown(span)(span))[:3]) < 1.0


def test_a_leap_second_is_flown_too():
    record = replace(state_record(0, START), epoch=datetime(2016, 12, 31, 23, 59, tzinfo=UTC))
    np.testing.assert_allclose(state_of([record], datetime(2017, 1, 1)), flown(61)(61), atol=0.01)


@pytest.mark.parametrize(("step", "metres"), [(60, 1e-3), (600, 0.1), (2400, 100.0)])
def test_an_ephemeris_is_interpolated_through_a_force_that_j2_leaves_out(step, metres):
    truth = flown(4800, drag=1e-4)
    history = [state_record(time, truth(time), segment="a") for time in range(0, 4801, step)]
    for time in np.random.default_rng(step).integers(0, 4800, 20):
        miss = state_of(history, at(time)) - truth(time)
        assert np.linalg.norm(miss[:3]) < metres and np.linalg.norm(miss[3:]) < 5 * metres / step


def test_a_manoeuvre_between_segments_does_not_leak_back():
    truth = flown(60)
    kicked = truth(60) + np.array([0, 0, 0, 0, 50, 0])
    history = [state_record(0, START, segment="a"), state_record(60, kicked, segment="b")]
    np.testing.assert_allclose(state_of(history, at(55)), truth(55), atol=1e-3)


@pytest.mark.parametrize(
    ("record", "days", "message"),
    [
        (element_set(0), -31, "31.0 days from the epoch .* limit is 30"),
        (state_record(0, START), 8, "limit is 7"),
        (element_set(0, 16.3, 1e-3), 20, "KITE decays"),
        (state_record(0, START * [1, 1, 1, 1, 0.97, 0.97]), 1, "KITE decays"),
        (state_record(0, START, manoeuvres=(at(100),)), 1, "manoeuvre at 2024-03-20T00:01:40Z"),
    ],
)
def test_an_epoch_out_of_reach_is_refused(record, days, message):
    with pytest.raises(InputError, match=message):
        state_of([record], at(86400 * days))
