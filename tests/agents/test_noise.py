"""Sensors are as noisy as their keys say, and the filter's errors are as large as it believes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import swarm

SHORT = {"satellites.fleet.count": 400, "duration": 600}


def errors(sensors):
    """Measured less true position, velocity, attitude and rate, each as [time, satellite, axis]."""
    simulation, rows = swarm.Simulation("benchmark", {**SHORT, "satellites.fleet.sensors": sensors}), []
    while not simulation.done:
        seen, true = simulation.observe(), simulation.states()
        twist = Rotation.from_quat(simulation.truth("attitude")).inv() * Rotation.from_quat(seen.attitude)
        rate = seen.rate - simulation.truth("rate")
        rows.append([seen.position - true[:, :3], seen.velocity - true[:, 3:], twist.as_rotvec(), rate])
        simulation.step()
    return np.swapaxes(rows, 0, 1)


def test_noise_has_its_size_and_is_white_and_independent():
    found = errors(
        {"gnss": {"position": 3.0, "velocity": 0.02}, "attitude": {"noise": 1e-3, "rate_noise": 2e-5}}
    )
    scaled = found / np.array([3.0, 0.02, 1e-3, 2e-5])[:, None, None, None]
    np.testing.assert_allclose(scaled.std(axis=(1, 2)), 1.0, atol=0.03)  # four standard errors of 8,000 draws
    assert np.abs(scaled.mean(axis=(1, 2))).max() < 0.045
    assert np.mean(scaled**4) == pytest.approx(3.0, abs=0.13)
    for axis in range(4):  # between sensors, times, satellites and axes
        assert abs(np.mean(scaled * np.roll(scaled, 1, axis))) < 0.013


def test_each_satellite_has_a_constant_bias_of_its_own():
    position, _, twist, rate = errors({"gnss": {"bias": 5.0}, "attitude": {"bias": 2e-3, "rate_bias": 1e-5}})
    for found, size in ((position, 5.0), (twist, 2e-3), (rate, 1e-5)):
        assert np.ptp(found, axis=0).max() < 1e-6 * size
        assert found[0].std() == pytest.approx(size, rel=0.08)


def test_the_filters_errors_are_within_its_covariance_and_not_far_within():
    noisy = {
        "satellites.fleet.sensors.gnss": {"position": 3.0, "velocity": 0.02},
        "satellites.fleet.count": 200,
    }
    simulation = swarm.Simulation(
        "benchmark", {**noisy, "duration": "2 h", "satellites.fleet.navigation": "kalman"}
    )
    (squad,), squares = simulation._engine.host.squads, []
    while not simulation.done:
        seen = simulation.observe()
        error = np.hstack([seen.position, seen.velocity]) - simulation.states()
        covariance = squad.software.memory["navigation"]["covariance"][:, :6, :6]
        squares.append(np.mean(np.vecdot(error, np.linalg.solve(covariance, error[..., None])[..., 0])) / 6)
        simulation.step()
    assert np.mean(squares[:20]) == pytest.approx(1.0, abs=0.1)
    # Later it is cautious, as it allows for changes of density and unknown forces that this truth does not have.
    assert 0.55 < np.mean(squares[120:]) < 0.85 and max(squares) < 1.2
    assert error[:, :3].std() < 0.5
