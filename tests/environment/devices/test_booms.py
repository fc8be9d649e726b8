import numpy as np
import pytest

from environment.aerodynamics import FACET
from environment.base.errors import InputError
from environment.compute.kernels import records
from environment.design.devices import ACTUATORS
from environment.truth.body import BODY
from experiments.papers._flights import variant
from tests.environment.devices.rigs import actuator

KEY = "spacecraft.d3.devices.booms"


def installed(changes):
    spacecraft = variant("boom-pointing", changes).spacecraft["d3"]
    booms, bodies, plates = spacecraft.device("booms"), records(1, BODY), records((4, 1), FACET)
    booms.install(spacecraft, bodies, plates)
    return bodies, plates, actuator(booms, spacecraft, 2.0, booms.geometry(spacecraft))


def as_points(lengths, imbalance):
    """The masses and places of Gauss points in the bus, and of points along each tape, wound or not."""
    gauss = np.array([-1, 1]) / np.sqrt(12)
    bus = np.stack(np.meshgrid(gauss, gauss, gauss), -1).reshape(-1, 3) * (0.2, 0.1, 0.1) + imbalance
    line_density, sine, cosine = 8000 * 0.04 * 0.0762e-3, np.sin(np.radians(20)), np.cos(np.radians(20))
    masses, places = [np.full(8, (1.8609 - 4 * 3.7 * line_density) / 8)], [bus]
    shares, forward = (np.arange(4000)[:, None] + 0.5) / 4000, np.array([1, 0, 0])
    for length, out in zip(lengths, np.array([[0, 0, 1], [0, 1, 0], [0, 0, -1], [0, -1, 0]]), strict=True):
        radii, turns = np.sqrt(0.01**2 + shares * (3.7 - length) * 0.0762e-3 / np.pi), 2000 * np.pi * shares
        coil = radii * (np.cos(turns) * out + np.sin(turns) * forward)
        for tape, points in (
            (length, shares * length * (cosine * out - sine * forward)),
            (3.7 - length, coil),
        ):
            for side in 0.04 * gauss:
                places.append(points + 0.04 * out - 0.1 * forward + side * np.cross(forward, out))
                masses.append(np.full(4000, line_density * tape / 8000))
    return np.concatenate(masses), np.concatenate(places)


@pytest.mark.parametrize("seed", range(4))
def test_mass_properties_match_a_sum_over_points(seed):
    generator = np.random.default_rng(seed)
    lengths, imbalance = generator.uniform(0, 3.7 if seed else 0.1, 4), generator.uniform(-0.01, 0.01, 3)
    body = installed({f"{KEY}.lengths": lengths.tolist(), f"{KEY}.imbalance": imbalance.tolist()})[0][0]
    masses, places = as_points(lengths, imbalance)
    centre = masses @ places / masses.sum()
    second = (masses[:, None] * (places - centre)).T @ (places - centre)
    assert body["mass_centre"] == pytest.approx(centre, abs=1e-6)
    assert body["inertia"] == pytest.approx(np.trace(second) * np.eye(3) - second, abs=3e-7)
    assert body["inertia"] @ body["inverse_inertia"] == pytest.approx(np.eye(3), abs=1e-12)


@pytest.mark.parametrize(("speed", "lengths"), [(0.05, [2.9, 1.6, 3, 1.45]), (None, [1, 3.7, 3, 1.45])])
def test_moving_booms_keep_momentum_and_jumping_ones_keep_rate(speed, lengths):
    bodies, plates, actuate = installed({f"{KEY}.speed": speed})
    commands, rate = records(1, ACTUATORS), np.array([0.01, -0.02, 0.03])
    commands["joints"], bodies["rate"] = (1.0, 5.0, 3.0, 1.45), rate
    momentum = bodies["inertia"][0] @ rate
    actuate(bodies, plates, commands)
    assert bodies["joints"][0] == pytest.approx(lengths)
    assert plates["area"][:, 0] == pytest.approx(0.04 * np.array(lengths))
    assert bodies["rate"][0] == pytest.approx(
        np.linalg.solve(bodies["inertia"][0], momentum) if speed else rate
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"spacecraft.d3.mass": 0.3}, "booms alone weigh"), ({f"{KEY}.lengths": [4, 1, 1, 1]}, "0 to longest")],
)
def test_impossible_booms_are_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        variant("boom-pointing", changes)
