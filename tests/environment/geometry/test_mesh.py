"""Mesh files as exporters and people write them. Whole files are written by trimesh."""

import gzip

import numpy as np
import pytest
import trimesh
from pydantic import ValidationError

from environment.base.errors import InputError
from environment.geometry.faces import measure
from environment.geometry.mesh import Mesh, mend
from environment.geometry.mesh_files import MOST_BYTES, MOST_TRIANGLES, read_mesh
from environment.geometry.shade import hidden_points, scatter_points

BOX = trimesh.creation.box([100, 200, 300])
BINARY, TEXT = BOX.export(file_type="stl"), BOX.export(file_type="stl_ascii")
PLY = BOX.export(file_type="ply", encoding="ascii").decode()
SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"


def written(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def read_triangles(path):
    return read_mesh(path)[0]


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
        ("a.obj", "# 模型文件表\n".encode("cp932") + BOX.export(file_type="obj").encode()),
        ("a.stl", TEXT.replace("solid", "solid корпус", 1).encode("cp1251")),
        ("a.stl.gz", gzip.compress(BINARY)),
        ("a.ply", BOX.export(file_type="ply")),
        ("a.ply", PLY),
        ("a.glb", BOX.export(file_type="glb")),
        ("a.gltf", trimesh.exchange.gltf.export_gltf(BOX, embed_buffers=True)["model.gltf"]),
        ("a.3mf", BOX.export(file_type="3mf")),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 9 else "",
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
    ply = "ply\nformat ascii 1.0\nelement vertex 12\n" + "".join(
        f"property double {axis}\n" for axis in "xyz"
    )
    ply += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    ply += "".join(f"{x} {y} {z}\n" for x, y, z in points) + "12 " + " ".join(map(str, range(12)))
    for name, content in (("a.obj", text), ("a.ply", ply)):
        area = measure(read_triangles(written(tmp_path, name, content)))["area"].sum()
        assert area == pytest.approx(0.5 * (ring.conj() * np.roll(ring, -1)).imag.sum())


@pytest.mark.parametrize(("suffix", "metres"), [("glb", 1.0), ("3mf", 1e-3)])
def test_a_scene_is_placed_by_its_transforms_and_has_its_own_unit(tmp_path, suffix, metres):
    scene, part = trimesh.Scene(), trimesh.creation.box([1, 2, 3])
    scene.add_geometry(part, geom_name="body1")
    scene.add_geometry(
        part.copy(), geom_name="body2", transform=trimesh.transformations.translation_matrix([10, 0, 0])
    )
    file = written(tmp_path, f"a.{suffix}", scene.export(file_type=suffix))
    triangles = Mesh(file=file).triangles()
    assert triangles.max(axis=(0, 1)) == pytest.approx(metres * np.array([10.5, 1, 1.5]))
    assert volume(triangles) == pytest.approx(12 * metres**3)
    assert "is read in cm" in Mesh(file=file, unit="cm").remarks()[0]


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
        ("a.step", "ISO-10303-21;", "a STEP file.*as STL"),
        ("a.dae", "<COLLADA/>", "must end in .obj, .stl"),
        ("a.ply", PLY[: PLY.rindex("\n3 ")], "fewer rows than its header says"),
        ("a.ply", BOX.export(file_type="ply")[:-5], "not a whole PLY file"),
        ("a.glb", BOX.export(file_type="glb")[:-50], "not a whole glTF file"),
        ("a.gltf", BOX.scene().export(file_type="gltf")["model.gltf"], "single .glb"),
        ("a.gltf", '{"extensionsRequired": ["KHR_draco_mesh_compression"]}', "Draco"),
        ("a.3mf", BINARY, "damaged"),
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
    with pytest.raises(InputError, match="over 40 MB"):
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
        ({}, "does not state its unit"),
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
