"""Mesh files as exporters and people write them. Whole files are written by trimesh."""

import numpy as np
import pytest
import trimesh
from pydantic import ValidationError

from environment.base.errors import InputError
from environment.geometry.faces import measure
from environment.geometry.mesh import Mesh, mend
from environment.geometry.mesh_files import MOST_BYTES, MOST_TRIANGLES, read_triangles
from environment.geometry.shade import hidden_points, scatter_points

BOX = trimesh.creation.box([100, 200, 300])
BINARY, TEXT = BOX.export(file_type="stl"), BOX.export(file_type="stl_ascii")
SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"


def written(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def volume(triangles):
    return np.linalg.det(triangles).sum() / 6


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.STL", BINARY),
        ("a.stl", b"solid" + BINARY[5:] + b"\r\n"),
        ("a.stl", TEXT),
        ("a.stl", TEXT.upper().replace("\n", "\r\n").encode("utf-16")),
        (
            "a.obj",
            "mtllib absent.mtl\nusemtl façade\n".encode("cp1252") + BOX.export(file_type="obj").encode(),
        ),
    ],
    ids=["binary", "binary that begins solid", "text", "UTF-16", "OBJ without its materials"],
)
def test_each_form_gives_the_same_triangles(tmp_path, name, content):
    assert (read_triangles(written(tmp_path, name, content)) == BOX.triangles).all()


def test_obj_indices_may_count_backward_and_carry_textures(tmp_path):
    text = SQUARE + "f -4/1/1 -3//1 \\\n -2/2 # one\n" + "v 5 5 5 1 0 0\n\tf  1 2 -1\n"
    assert read_triangles(written(tmp_path, "a.obj", text))[:, 2].tolist() == [[1, 1, 0], [5, 5, 5]]


@pytest.mark.parametrize("seed", range(10))
def test_a_concave_polygon_keeps_its_area(tmp_path, seed):
    random = np.random.default_rng(seed)
    ring = random.uniform(0.1, 1, 12) * np.exp(2j * np.pi * np.arange(12) / 12)
    points = (
        np.column_stack([ring.real, ring.imag, 0 * ring.real]) @ np.linalg.qr(random.normal(size=(3, 3)))[0]
    )
    text = "".join(f"v {x} {y} {z}\n" for x, y, z in points) + "f " + " ".join(map(str, range(1, 13)))
    area = measure(read_triangles(written(tmp_path, "a.obj", text)))["area"].sum()
    assert area == pytest.approx(0.5 * (ring.conj() * np.roll(ring, -1)).imag.sum())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", BINARY[:-10], "should have 684 bytes"),
        ("a.stl", BINARY[:100] + b"\xff" * 4 + BINARY[104:], "triangle 1: a corner is not a finite"),
        ("a.stl", TEXT[: TEXT.rindex("facet normal")], "part of it is missing"),
        ("a.stl", TEXT.replace("vertex", "", 1), "has 2 corners"),
        ("a.stl", TEXT.replace(".", ","), "line 4: .* decimal points"),
        ("a.stl", b"", "no faces"),
        ("a.obj", SQUARE, "no faces"),
        ("a.obj", SQUARE + "f 1 2 5", "line 5: .* outside 1 to 4"),
        ("a.obj", SQUARE + "f 0 1 2", "outside 1 to 4"),
        ("a.obj", SQUARE + "f 1 2", "line 5: a face needs"),
        ("a.obj", "v 0 0 nan", "line 1: .* not a point"),
        ("a.obj", SQUARE + "surf 0 1 0 1 1 2 3 4", "curved surfaces"),
        ("a.obj", BINARY, "not a text file"),
        ("a.step", "ISO-10303-21;", "must end in .stl or .obj"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_damaged_file_is_refused_with_its_place(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_triangles(written(tmp_path, name, content))


def test_the_limits_hold(tmp_path):
    count = MOST_TRIANGLES + 1
    binary = bytes(80) + count.to_bytes(4, "little") + bytes(50 * count)
    for name, content in (("a.stl", binary), ("a.obj", SQUARE + "f 1 2 3\n" * count)):
        with pytest.raises(InputError, match="more than 100,000 triangles"):
            read_triangles(written(tmp_path, name, content))
    with (tmp_path / "big.stl").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 40 MB"):
        read_triangles(tmp_path / "big.stl")


@pytest.mark.parametrize("seed", range(5))
def test_solids_come_out_facing_outward_however_they_are_wound(seed):
    ring = trimesh.creation.torus(400, 50, 12, 8)
    triangles = np.concatenate([BOX.triangles, ring.triangles])
    flipped = np.random.default_rng(seed).random(len(triangles)) < seed / 4
    triangles[flipped] = triangles[flipped, ::-1]
    point = np.zeros((1, 3, 3))
    mended = mend(np.concatenate([triangles, triangles[:3, ::-1], point]))
    assert (mended.turned, mended.dropped, mended.two_sided) == (flipped.sum(), 4, 0)
    assert volume(mended.triangles) == pytest.approx(BOX.volume + ring.volume)


def test_an_open_sheet_gets_two_sides():
    mended = mend(np.array(BOX.triangles[1:]))
    assert mended.two_sided == 11
    assert measure(mended.triangles)["area"].sum() == pytest.approx(2 * BOX.area_faces[1:].sum())


def test_the_unit_mass_centre_and_axes_place_the_mesh(tmp_path):
    settings = {"mass_centre": ["10 mm", 0, "5 cm"], "x_axis": [0, 0, 1], "z_axis": [1, 0, 0]}
    triangles = Mesh(file=written(tmp_path, "a.stl", BINARY), unit="mm", **settings).triangles()
    assert triangles.min(axis=(0, 1)) == pytest.approx([-0.2, -0.1, -0.06])
    assert volume(triangles) == pytest.approx(0.006)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "unit\n +Field required"),
        ({"unit": "kg"}, "not a unit of length"),
        ({"unit": ""}, "not a unit of length"),
        ({"unit": "m"}, "300 m long.*Check the unit"),
        ({"unit": "mm", "x_axis": [0, 0, 2]}, "parallel"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, message):
    with pytest.raises(ValidationError, match=message):
        Mesh(file=written(tmp_path, "a.stl", BINARY), **settings)


def test_shade_agrees_with_plain_ray_casting():
    random = np.random.default_rng(2)
    triangles = mend(random.normal(size=(20, 3, 3))).triangles
    points, directions = scatter_points(triangles), random.normal(size=(5, 3))
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    found = np.unpackbits(hidden_points(triangles, points, directions), axis=1, bitorder="little")
    for direction, bits in zip(directions, found, strict=True):
        hit = np.zeros(len(points), bool)
        for a, b, c in triangles:
            u, v, t = np.linalg.solve(np.column_stack([b - a, c - a, -direction]), (points["position"] - a).T)
            hit |= (u > 0) & (v > 0) & (u + v < 1) & (t > 1e-9)
        facing = measure(triangles)["normal"][points["triangle"]] @ direction > 0
        assert 0.2 < hit[facing].mean() < 0.9
        assert (bits[: len(points)] != hit)[facing].sum() <= 1
