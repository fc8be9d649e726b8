import numpy as np
import pytest

import swarm
from agents.navigation import kalman
from agents.runtime.onboard import SATELLITE
from environment.compute.kernels import record, records

MIRROR = {"spacecraft.sail.optics": {"specular": 0.9}, "satellites.fleet.orbit.altitude": "450 km"}


@pytest.mark.parametrize(
    "force",
    [
        {"environment.gravity": {"model": "spherical-harmonic", "degree": 10}},
        {"environment.gravity": {"model": "j2", "pole": "of-date"}},
        {"environment.radiation_pressure": True, **MIRROR},
    ],
)
def test_no_other_force_is_taken_for_density(force):
    simulation = swarm.Simulation(
        "sky-image",
        {
            "duration": "3 h",
            **force,
            "formation.text": ".",
            "satellites.fleet.formed": True,
            "satellites.fleet.attitude_law": "prescribed",
            "steps": {"attitude": 30, "window": 30, "output": 60},
        },
    )
    scales = []
    while not simulation.done:
        simulation.step(drag=[0.1])
        scales.append(simulation.observe().density_scale[0])
    assert np.abs(scales[120:]).max() < 0.05  # the onboard atmosphere is the true one


def test_rounding_cannot_build_up_in_the_covariance():
    """Its unsymmetric part once grew for 12 days, until the filter left the Earth."""
    sat, settings = records(1, SATELLITE)[0], record(kalman._SETTINGS, window=60.0)[0]
    sat.position, sat.velocity = (7e6, 0.0, 0.0), (0.0, 7.5e3, 0.0)
    covariance = np.eye(7) + 1e-9 * np.tri(7)
    kalman._predict(sat, covariance, settings)
    assert (covariance == covariance.T).all()
