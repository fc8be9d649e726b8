import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from environment.aerodynamics import FACET
from environment.base.errors import InputError
from environment.compute.kernels import records
from environment.design.devices import ACTUATORS, SATURATED
from environment.truth.body import BODY
from experiments.papers._flights import variant
from tests.environment.devices.rigs import actuator

SPACECRAFT = variant("panel-pointing").spacecraft["shuttlecock"]
PANELS = SPACECRAFT.device("panels")


def test_each_panel_turns_right_handedly_about_its_outward_axis():
    angles = np.random.default_rng(1).uniform(-1.5, 1.5, (20, 4))
    plates = PANELS.plates_at(angles)
    for k, outward in enumerate(np.array([[0, 0, 1], [0, 1, 0], [0, 0, -1], [0, -1, 0]])):
        turned = Rotation.from_rotvec(np.outer(angles[:, k], outward)).apply(np.cross([1, 0, 0], outward))
        assert plates[k]["normal"] == pytest.approx(turned, abs=1e-12)
        assert plates[k, 0]["centre"] == pytest.approx(0.2 * outward + [-0.15, 0, 0])
    assert plates["area"] == pytest.approx(0.03)


def test_panels_keep_to_their_speed_and_limit_and_stay_when_stuck():
    bodies, plates, commands = records(3, BODY), records((4, 3), FACET), records(3, ACTUATORS)
    PANELS.install(SPACECRAFT, bodies, plates)
    actuate = actuator(PANELS, SPACECRAFT, 0.5)
    commands["joints"], commands["stuck"] = np.radians([[3, -30, 0, 80], [120, 0, 0, 0], [9] * 4]), [0, 0, 1]
    actuate(bodies, plates, commands)
    assert np.degrees(bodies["joints"][0]) == pytest.approx([3, -5, 0, 5])
    for _ in range(30):
        actuate(bodies, plates, commands)
    assert np.degrees(bodies["joints"]) == pytest.approx(np.array([[3, -30, 0, 80], [90, 0, 0, 0], [0] * 4]))
    assert commands["alerts"].tolist() == [0, SATURATED, 0]
    assert np.array_equal(plates["normal"], PANELS.plates_at(bodies["joints"])["normal"])


def test_starting_angles_in_radians_by_mistake_are_refused():
    with pytest.raises(InputError, match='like "20 deg"'):
        variant("panel-pointing", {"spacecraft.shuttlecock.devices.panels.angles": [20, 0, 0, 0]})
