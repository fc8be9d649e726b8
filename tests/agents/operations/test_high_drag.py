import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import swarm
from environment.base.errors import InputError
from swarm.setup.mission import Mission
from swarm.setup.warnings import warnings_of
from tests.agents.operations.crafts import AIR, SPEED, flown, scenario

FLAT = {"boxes": [{"size": [0.6, 0.5, 0.1]}]}  # 0.05 m² faces x, 0.06 m² faces y and 0.3 m² faces z
LINE = {"spacing": 1000, "law": "along-track"}


def areas(simulation):
    return simulation.truth("drag_acceleration") * 10 / (0.5 * 2.2 * 1e-12 * SPEED**2)


@pytest.mark.parametrize(
    ("group", "least", "most"),
    [
        ({"high_drag": [0, "60 deg", 0]}, 0.05, 0.05 * 0.5 + 0.3 * 0.75**0.5),
        ({"high_drag": "best"}, 0.05, np.linalg.norm([0.05, 0.06, 0.3])),
        ({"high_drag": ["90 deg", "-70 deg", "20 deg"], "pointing": [0, 0, "90 deg"]}, 0.06, None),
    ],
)
def test_the_drag_is_in_proportion_to_the_order_and_the_software_knows_it(group, least, most):
    if most is None:
        turn = Rotation.from_euler("XYZ", [90, -70, 20], degrees=True)
        most = np.abs(turn.inv().apply([1, 0, 0])) @ [0.05, 0.06, 0.3]
    orders = np.linspace(0, 1, 6)
    case = scenario(None, group | {"count": 6, "navigation": "kalman"}, FLAT, AIR, duration=60)
    end = flown(case, drag=orders, lift=np.random.default_rng(0).normal(size=(6, 3)))
    assert areas(end) == pytest.approx(least + orders * (most - least), rel=5e-3)
    assert end.observe().drag_spent / 60 == pytest.approx(end.truth("drag_acceleration"), rel=0.01)


def test_an_order_of_one_flies_the_attitude_that_was_given():
    given = {"high_drag": [0.2, 1.2, -0.3], "angles": [0.2, 1.2, -0.3]}
    simulation = swarm.Simulation(scenario(None, given, FLAT, AIR, steps=(1e-3, 1e-3), duration=1e-3))
    wanted = simulation.truth("attitude")[0]
    simulation.step(drag=[1])
    assert abs(simulation.truth("attitude")[0] @ wanted) == pytest.approx(1, abs=1e-10)


def test_it_warns_of_a_far_better_turn_and_of_coefficients_that_disagree():
    def warned(group, **top):
        found = warnings_of(Mission(scenario(None, group | {"count": 2}, FLAT, AIR, **top)))
        return [text for text in found if "high_drag" in text]

    assert "ratio of 1.6, and another turn, such as a pitch, would give 6.2" in warned({}, formation=LINE)[0]
    assert not warned({"high_drag": [0, 1.4, 0]}, formation=LINE)
    ring = {
        "formation": {"ring": True, "law": "uploaded"},
        "ground": {"model": "phasing", "low_drag_bc": 91, "high_drag_bc": 15},
    }
    assert "it has 90.9 and 58.2" in warned({}, **ring)[1]
    assert not warned({"high_drag": "best"}, **ring)


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ({"high_drag": "worst"}, "high_drag.*roll, pitch and yaw"),
        ({"high_drag": [1, 0, 0]}, "high_drag.*1.00 times"),
        ({"high_drag": "best", "attitude_law": None}, "high_drag.*attitude_law"),
    ],
)
def test_what_cannot_be_flown_is_refused(group, message):
    with pytest.raises(InputError, match=message):
        Mission(scenario(None, group, FLAT, AIR))
