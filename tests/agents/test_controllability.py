import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from agents.guidance.controllability import controllability, from_mrp
from environment.design.spacecraft import Spacecraft


def craft(**surfaces):
    table = {"mass": 6, "inertia": [1, 1, 1], "surface": {"model": "constant-cd", "cd": 2.2}}
    return Spacecraft.model_validate(table | surfaces)


BOX = craft(boxes=[{"size": [0.3, 0.1, 0.1]}])
SAIL = craft(plates=[{"size": [1, 1], "normal": [1, 0, 0]}])


def test_sensitivity_of_random_facets_is_equation_31_of_harris():
    generator = np.random.default_rng(1)
    for _ in range(10):
        areas, normals = generator.uniform(0.1, 1, 12), Rotation.random(12, generator).apply([1, 0, 0])
        facets = [{"area": a, "normal": n} for a, n in zip(areas.tolist(), normals.tolist(), strict=True)]
        angles = generator.uniform(-1, 1, 3)
        flow = Rotation.from_euler("XYZ", angles).inv().apply([1, 0, 0])
        wetted = (2.2 / 6 * areas * (normals @ flow > 0)) @ normals
        model = controllability(craft(facets=facets), tuple(angles), 300e3, 1e-11)
        assert model.ballistic == pytest.approx(wetted @ flow)
        assert model.sensitivity == pytest.approx(4 * np.cross(wetted, flow), abs=1e-4)
        assert (model.rank, model.objection) == (4, "")


def test_mrps_are_scipys():
    for mrp in np.random.default_rng(2).normal(size=(10, 3)):
        assert Rotation.from_quat(from_mrp(mrp)).approx_equal(Rotation.from_mrp(mrp))


@pytest.mark.parametrize(
    ("spacecraft", "pitch", "density", "objection"),
    [
        (BOX, 0, 1e-11, "can only raise"),
        (SAIL, 90, 1e-11, "can only raise"),
        (SAIL, 0, 1e-11, "does not change"),
        (craft(), 45, 1e-11, "does not change"),
        (SAIL, 45, 0.0, "no air"),
    ],
)
def test_no_authority_has_its_reason(spacecraft, pitch, density, objection):
    model = controllability(spacecraft, (0, np.radians(pitch), 0), 300e3, density)
    assert objection in model.objection
    assert model.rank == 0
