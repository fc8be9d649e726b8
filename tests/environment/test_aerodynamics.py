"""The force law and the table, against closed forms of free-molecular flow (Schaaf and Chambre, 1958)."""

import math

import numpy as np
import pytest
import trimesh
from pydantic import ValidationError

from environment.aerodynamics import FACET, light_loads, static_loads
from environment.compute.kernels import records
from environment.constants import GAS_CONSTANT
from environment.design.spacecraft import Spacecraft

TEMPERATURE, MOLAR_MASS, WALL_SHARE = 1000.0, 0.016, 0.3
SPEED_RATIOS = (2, 4, 6, 7, 8, 10)
PROJECTED_AREA = {"model": "constant-cd", "cd": 1}
PAPER = {"model": "specular-diffuse", "specular": 0.1, "emission": 0.1}
X, Y, Z = np.eye(3)


def shape(surface="sentman", **settings):
    return Spacecraft.model_validate(
        {"mass": 1, "inertia": [1, 1, 1], "surface": surface, **settings}
    ).shape()


def loads(body, directions, s=7.0, **more):
    """Over the dynamic pressure."""
    speed = s * math.sqrt(2 * GAS_CONSTANT * TEMPERATURE / MOLAR_MASS)
    directions = np.atleast_2d(directions)
    airspeeds = speed * directions / np.linalg.norm(directions, axis=1)[:, None]
    return static_loads(body, airspeeds, (2 / speed**2, TEMPERATURE, MOLAR_MASS), **more)


def scattered(count=200):
    directions = np.random.default_rng(1).normal(size=(count, 3))
    directions[:6] = *np.eye(3), *-np.eye(3)
    return directions / np.linalg.norm(directions, axis=1)[:, None]


def plate(centre=(0, 0, 0), normal=X, size=(1, 1), **more):
    return {"size": size, "normal": list(normal), "centre": list(centre), **more}


def pressure_and_shear(s, angle, normal=1.0, tangential=1.0):
    n, wall = s * math.cos(angle), math.sqrt(WALL_SHARE)
    gauss, erf = math.exp(-n * n), 1 + math.erf(n)
    pressure = ((2 - normal) * n / math.sqrt(math.pi) + normal * wall / 2) * gauss + (
        (2 - normal) * (n * n + 0.5) + normal * wall * math.sqrt(math.pi) * n / 2
    ) * erf
    return pressure / s**2, tangential * math.sin(angle) / s * (gauss / math.sqrt(math.pi) + n * erf)


def sphere_cd(s):
    return (
        (2 * s * s + 1) / (math.sqrt(math.pi) * s**3) * math.exp(-s * s)
        + (4 * s**4 + 4 * s * s - 1) / (2 * s**4) * math.erf(s)
        + 2 * math.sqrt(math.pi * WALL_SHARE) / (3 * s)
    )


def box_cd(s, length):
    ends = pressure_and_shear(s, 0)[0] - pressure_and_shear(s, math.pi)[0]
    return ends + 4 * length / (s * math.sqrt(math.pi))


@pytest.mark.parametrize("shares", [None, (0.8, 0.6)])
def test_a_face_matches_the_closed_form(shares):
    surface = (
        {"model": "schaaf-chambre", "normal": shares[0], "tangential": shares[1]} if shares else "sentman"
    )
    face = shape(surface, facets=[{"area": 1, "normal": [1, 0, 0]}])
    for s in SPEED_RATIOS:
        for angle in np.radians([0, 20, 45, 80, 90, 100]):
            force = loads(face, [math.cos(angle), math.sin(angle), 0], s)[0][0]
            assert -force == pytest.approx([*pressure_and_shear(s, angle, *shares or ()), 0], abs=1e-6)


@pytest.mark.parametrize("length", [1, 3])
def test_a_box_matches_the_closed_form(length):
    box = shape(boxes=[{"size": [length, 1, 1]}])
    assert len(box.table) == 0
    for s in SPEED_RATIOS:
        assert -loads(box, X, s)[0][0, 0] == pytest.approx(box_cd(s, length), rel=1e-6)


def test_a_sphere_mesh_matches_the_closed_form(tmp_path):
    trimesh.creation.icosphere(4, 1000.0).export(tmp_path / "ball.stl")
    ball = shape(mesh={"file": tmp_path / "ball.stl", "unit": "mm"}, shadowing=False)
    for s in SPEED_RATIOS:
        force, torque = loads(ball, scattered(), s)
        assert np.abs(force / (math.pi * sphere_cd(s)) + scattered()).max() < 0.005
        assert np.abs(torque).max() < 1e-3


def test_a_convex_mesh_casts_no_shade_on_itself(tmp_path):
    trimesh.creation.icosphere(1).export(tmp_path / "ball.obj")
    mesh = {"file": tmp_path / "ball.obj", "unit": "m"}
    shaded, bare = (loads(shape(mesh=mesh, shadowing=on), scattered())[0] for on in (True, False))
    assert shaded == pytest.approx(bare, abs=1e-9)


def test_the_force_model_of_ivanov_et_al():
    sail, angles = shape(PAPER, plates=[plate(normal=Y)]), np.radians(np.arange(0, 90.01, 0.1))
    motion = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    force = 0.5 * loads(sail, motion)[0]  # the paper divides by ρ V² S
    lift = np.linalg.norm(np.cross(force, motion), axis=1)
    assert lift.max() == pytest.approx(0.120, abs=0.001)
    assert np.degrees(angles[lift.argmax()]) == pytest.approx(52, abs=0.5)
    assert -force[-1, 1] == pytest.approx(1.19)
    assert not force[0].any()


@pytest.mark.parametrize("gap", [0.0, 0.3])
def test_two_stacked_plates_count_once(gap):
    plates = [plate(), plate((gap, 0, 0))]
    assert -loads(shape(PROJECTED_AREA, plates=plates), [X, -X])[0][:, 0] == pytest.approx([1, -1])
    assert -loads(shape(PROJECTED_AREA, plates=plates, shadowing=False), X)[0][0, 0] == pytest.approx(2)


def test_area_and_centre_of_pressure_follow_the_shade():
    stack = shape(PROJECTED_AREA, plates=[plate(), plate((0.3, 0, 0))])
    for angle in np.radians([10, 30, 50, 70]):
        motion, strip = np.array([math.cos(angle), math.sin(angle), 0]), 0.3 * math.tan(angle)
        force, torque = loads(stack, motion)
        moment = 0.3 * X + strip * (0.5 - strip / 2) * Y  # the front plate, and the rear one's lit strip
        assert force[0] == pytest.approx(-(1 + strip) * math.cos(angle) * motion, rel=0.005, abs=1e-9)
        assert torque[0] == pytest.approx(np.cross(moment, -math.cos(angle) * motion), abs=0.002)


@pytest.mark.parametrize("surface", ["sentman", PAPER])
def test_overlapping_boxes_act_as_their_union(surface):
    common = {"optics": {"specular": 0.3, "diffuse": 0.4}}
    parts = [{"size": [0.7, 1, 1], "centre": [x, 0.3, 0]} for x in (-0.15, 0.15)]
    pair = shape(surface, boxes=parts, **common)
    whole = shape(surface, boxes=[{"size": [1, 1, 1], "centre": [0, 0.3, 0]}], **common)
    assert len(pair.table) and not len(whole.table)
    for s in (1.5, 3.3, 7.7, 15):
        tabled, exact = (loads(body, scattered(), s, mass_centre=(0.1, 0, 0.2)) for body in (pair, whole))
        assert np.abs(np.subtract(tabled, exact)).max() < 0.01 * np.abs(exact[0]).max()
    tabled, exact = (light_loads(body, scattered()) for body in (pair, whole))
    assert np.abs(np.subtract(tabled, exact)).max() < 0.01 * np.abs(exact[0]).max()
    tabled, exact = (
        np.subtract(loads(body, scattered()[6:], rate=(1, -2, 3)), loads(body, scattered()[6:]))
        for body in (pair, whole)
    )
    assert np.linalg.norm(tabled - exact) < 0.06 * np.linalg.norm(exact)


def test_plates_that_never_shade_each_other_stay_exact():
    assert len(shape(plates=[plate((0, y, 0)) for y in (-1, 1)]).table) == 0


def test_bare_facets_are_never_shaded():
    body = shape(
        PROJECTED_AREA, plates=[plate()], facets=[{"area": 0.5, "normal": [1, 0, 0], "centre": [-1, 0, 0]}]
    )
    assert -loads(body, X)[0][0, 0] == pytest.approx(1.5)


def test_a_plate_s_first_side_lies_where_it_is_told():
    for along, extent in ((None, [0, 2, 1]), ([0.3, 0, 1], [0, 1, 2])):
        craft = Spacecraft(
            mass=1, inertia=[1, 1, 1], surface="sentman", plates=[plate(size=(2, 1), along=along)]
        )
        assert np.ptp(craft.triangles(), axis=(0, 1)) == pytest.approx(extent)
    with pytest.raises(ValidationError, match="parallel"):
        shape(plates=[plate(along=[2, 0, 0])])


@pytest.mark.parametrize("surface", ["sentman", PAPER])
def test_a_spinning_facet_feels_its_own_airspeed_whether_fixed_or_moving(surface):
    normal, centre, origin, rate = (
        np.array([0.6, 0, 0.8]),
        np.array([1, 2, -1.0]),
        0.2 * Y,
        np.array([3, 1, -2]),
    )
    fixed, airspeeds, air = shape(surface, plates=[plate(centre, normal)]), 7e3 * scattered(), (1, 1e3, 0.016)
    force, torque = static_loads(fixed, airspeeds, air, None, origin, rate)
    still, local = (
        static_loads(fixed, airspeeds + k * np.cross(rate, centre - origin), air)[0] for k in (0, 1)
    )
    # Re-emission is reckoned at the mass centre's airspeed, which the paper's model scales it with.
    share = 0.05 if surface == PAPER else 1e-3
    assert np.abs(force - local).max() < share * np.abs(local - still).max()
    assert torque == pytest.approx(np.cross(centre - origin, force), abs=1e-6)
    moving = records((1, len(airspeeds)), FACET)
    moving[:] = 1.0, normal, centre
    assert static_loads(shape(surface), airspeeds, air, moving, origin, rate)[1] == pytest.approx(
        torque, abs=1e-6
    )


@pytest.mark.parametrize(
    ("optics", "along_sun", "along_normal"),
    [({}, 0.6, 0), ({"specular": 1}, 0, 2 * 0.6**2), ({"diffuse": 1}, 0.6, 2 / 3 * 0.6)],
)
def test_sunlight_on_black_mirror_and_white_plates(optics, along_sun, along_normal):
    sun = np.array([0.6, 0.8, 0])
    force = light_loads(shape(plates=[plate()], optics=optics), np.array([4.5e-6 * sun, 0 * sun]))[0]
    assert force[0] == pytest.approx(-4.5e-6 * (along_sun * sun + along_normal * X), abs=1e-15)
    assert not force[1].any()


def test_a_surface_cannot_reflect_more_than_arrives():
    with pytest.raises(ValidationError, match="add up to 1"):
        shape(optics={"specular": 0.6, "diffuse": 0.6})


def test_the_table_is_safe_from_states_that_are_not_finite():
    stack = shape(plates=[plate(), plate((0.3, 0, 0))])
    airspeeds = np.array([[np.nan, 1, 1], [np.inf, -np.inf, 0], [0, 0, 0], [1e300, 0, 0], [7e3, 0, 0]])
    air = (1e-11, 1e3, 0.016)
    assert (static_loads(stack, airspeeds, air)[0][-1] == static_loads(stack, airspeeds[-1:], air)[0]).all()
