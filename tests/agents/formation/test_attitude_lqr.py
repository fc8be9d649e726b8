import numpy as np
import pytest
from scipy.linalg import solve_continuous_are

from agents.formation.attitude_lqr import lqr_gains
from agents.guidance.controllability import IN_PLANE
from environment.base.errors import InputError
from experiments.papers import harris
from experiments.papers._flights import fly, variant
from swarm.setup.mission import Mission


def test_gains_for_a_short_period_are_those_of_continuous_time():
    model = harris.plate(45)
    response = -np.abs(model.control[IN_PLANE, 1:2])
    cost = solve_continuous_are(
        model.dynamics[np.ix_(IN_PLANE, IN_PLANE)], response, 0.1 * np.eye(4), [[1e7]]
    )
    assert lqr_gains(model, 0.1, 1e7, 0.5) == pytest.approx((response.T @ cost)[0] / 1e7, rel=0.01)


def test_several_deputies_find_slots_far_round_the_orbit_over_a_lossy_link():
    changes = {
        "duration": "14 h",
        "steps": {"attitude": 30, "window": 30},
        "satellites.deputy": None,
        "satellites.chief.attitude_law": "prescribed",
        "satellites.chief.count": 4,
        "satellites.chief.spacing": "20.3 km",
        "formation.spacing": "20 km",
        "formation.law.period": 30,
        "formation.law.chief": 1,
        "links.loss": 0.3,
    }
    errors = np.abs(fly("slot-hop", changes).along_errors).max(axis=1)
    assert errors[0] > 400
    assert errors[-60:].max() < 10


@pytest.mark.parametrize(
    ("key", "value", "reason"),
    [
        ("formation.law.reference", [0, 0, 0], "does not change the drag"),
        ("formation.law.reference", [0, "90 deg", 0], "can only raise the drag"),
        ("environment.atmosphere", "none", "no air"),
        ("formation.law.chief", 2, "no satellite 2"),
    ],
)
def test_a_reference_with_no_authority_is_refused(key, value, reason):
    with pytest.raises(InputError, match=reason):
        Mission(variant("slot-hop", {key: value}))
