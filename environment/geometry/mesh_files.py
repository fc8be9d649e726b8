"""Triangles from mesh files, as they stand there.

OBJ and text STL are read here, since trimesh takes a cut-off file, a vertex number of 0 and a concave face
without complaint and gets each wrong.
"""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.base.foreign import refuse_foreign
from environment.base.text import as_text, read_bytes, read_unpacked
from environment.compute.kernels import Array
from environment.geometry.mesh_scenes import Piece, read_scene

SUFFIXES = (".obj", ".stl", ".ply", ".glb", ".gltf", ".3mf")
PACKED = (".gz", ".bz2", ".xz", ".zip")
MOST_BYTES = 40_000_000
MOST_TRIANGLES = 100_000
MOST_CORNERS = 1000

_STL_HEADER, _STL_TRIANGLE = 84, 50  # bytes in a binary STL file; the header ends with the count of triangles
_LARGEST = 1e30  # of a coordinate, which leaves room for volumes
_AGAIN = "Export the mesh again."


def read_mesh(path: Path) -> tuple[Array, str | None]:
    """Return the corners, of shape (triangles, 3, 3), in the file's own unit; and that unit, if the file states it."""
    if path.suffix.lower() in PACKED:
        path, data = read_unpacked(path, MOST_BYTES)
    else:
        data = read_bytes(path, MOST_BYTES)
    suffix, unit = Path(path.stem if path.suffix.lower() in PACKED else path).suffix.lower(), None
    refuse_foreign(path, data)
    if suffix == ".stl":
        triangles = _read_stl(path, data)
    elif suffix == ".obj":
        triangles = _read_obj(path, as_text(path, data, any_code_page=True))
    elif suffix in SUFFIXES:
        pieces, unit = read_scene(path, suffix, data, MOST_BYTES)
        _limit(path, sum(len(piece.faces) for piece in pieces))
        triangles = np.concatenate([np.zeros((0, 3, 3)), *(_placed(path, piece) for piece in pieces)])
        _limit(path, len(triangles))
    else:
        raise InputError(
            f"{path}: a mesh's name must end in {', '.join(SUFFIXES)}. Export it as STL, OBJ, PLY, glTF or 3MF."
        )
    if not len(triangles):
        raise InputError(f"{path}: the file has no faces. Export the body as a mesh of triangles.")
    if (bad := ~(np.abs(triangles) < _LARGEST).all(axis=(1, 2))).any():
        raise InputError(f"{path}, triangle {bad.argmax() + 1}: a corner is not a finite number. {_AGAIN}")
    return triangles, unit


def _placed(path: Path, piece: Piece) -> Array:
    """Return a piece's triangles, where its transform puts them."""
    try:
        with np.errstate(all="ignore"):
            vertices = np.asarray(piece.vertices, float) @ piece.transform[:3, :3].T + piece.transform[:3, 3]
        faces = [list(map(int, face)) for face in piece.faces]
    except (TypeError, ValueError, OverflowError):  # trimesh passes on rows of any length
        raise InputError(
            f"{path}: a corner is not three numbers, or a face is not a list of them. {_AGAIN}"
        ) from None
    if vertices.ndim != 2 or not np.abs(vertices).max(initial=0.0) < _LARGEST:
        raise InputError(f"{path}: a corner is not a finite number. {_AGAIN}")
    return _triangles(vertices, [(f"{path}, face {index}", face) for index, face in enumerate(faces, 1)])


def _triangles(vertices: Array, polygons: list[tuple[str, list[int]]]) -> Array:
    """Return the triangles of these polygons. Each is its place in the file, and the indices of its corners."""
    triangles = []
    for place, corners in polygons:
        if not 3 <= len(corners) <= MOST_CORNERS:
            raise InputError(f"{place}: a face needs from 3 to {MOST_CORNERS} vertex numbers. {_AGAIN}")
        if not 0 <= min(corners) <= max(corners) < len(vertices):
            raise InputError(f"{place}: the face names a vertex outside 1 to {len(vertices)}. {_AGAIN}")
        triangles += [corners] if len(corners) == 3 else _clip_ears(place, vertices, corners)
    return vertices.reshape(-1, 3)[np.array(triangles, np.int64).reshape(-1, 3)]


def _limit(path: Path, count: int) -> None:
    if count > MOST_TRIANGLES:
        raise InputError(
            f"{path}: the mesh has more than {MOST_TRIANGLES:,} triangles, which is the limit. "
            "Export it more coarsely, or without its inner parts."
        )


def _read_stl(path: Path, data: bytes) -> Array:
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    size = _STL_HEADER + count * _STL_TRIANGLE
    if size <= len(data) < size + _STL_TRIANGLE:  # the header cannot tell: binary ones begin "solid" too
        from trimesh.exchange.stl import load_stl_binary

        _limit(path, count)
        if not count:
            return np.zeros((0, 3, 3))
        mesh = load_stl_binary(io.BytesIO(data[:size]))
        with np.errstate(invalid="ignore"):
            return mesh["vertices"][mesh["faces"]].astype(float)
    if b"\0" in data and b"facet" not in data[:4000].replace(b"\0", b"").lower():
        raise InputError(
            f"{path}: as a binary STL file it should have {size:,} bytes, but it has {len(data):,}. {_AGAIN}"
        )
    return _read_text_stl(path, as_text(path, data, any_code_page=True))


def _lines(path: Path, text: str) -> Iterator[tuple[str, str, list[str]]]:
    """Yield the place, the keyword and the other words of each statement."""
    words: list[str] = []
    for number, line in enumerate(io.StringIO(text), 1):
        line = line.partition("#")[0].rstrip()
        words += line.removesuffix("\\").split()
        if words and not line.endswith("\\"):
            yield f"{path}, line {number}", words[0].lstrip("\ufeff").lower(), words[1:]
            words = []


def _point(place: str, words: list[str], counts: tuple[int, ...]) -> list[float]:
    try:
        point = [float(word.replace("−", "-")) for word in words]
    except ValueError:
        point = []
    if len(point) not in counts or not all(abs(value) < _LARGEST for value in point):
        raise InputError(
            f"{place}: '{' '.join(words)[:60]}' is not a point. Give three numbers, with decimal points."
        )
    return point[:3]


def _read_text_stl(path: Path, text: str) -> Array:
    _limit(path, text.lower().count("endfacet"))
    triangles, corners, closed = [], [], True
    for place, keyword, words in _lines(path, text):
        if keyword == "vertex":
            corners.append(_point(place, words, (3,)))
            closed = False
        elif keyword == "endfacet":
            if len(corners) != 3:
                raise InputError(f"{place}: the facet has {len(corners)} corners, not 3. {_AGAIN}")
            triangles.append(corners)
            corners = []
        elif keyword == "endsolid" or [keyword, *map(str.lower, words[:1])] == ["end", "solid"]:
            closed = not corners
    if not closed:
        raise InputError(f"{path}: the file stops before its 'endsolid', so part of it is missing. {_AGAIN}")
    return np.array(triangles)


def _read_obj(path: Path, text: str) -> Array:
    """Return the triangles of an OBJ file.

    Only vertices and faces are read, so materials and textures need not exist.
    """
    _limit(path, text.count("\nf "))
    points: list[list[float]] = []
    polygons, count = [], 0
    for place, keyword, words in _lines(path, text):
        if keyword == "v":
            points.append(_point(place, words, (3, 4, 6, 7)))  # a weight or a colour may follow
        elif keyword == "f":
            count += len(words) - 2
            _limit(path, count)
            polygons.append((place, _corners(words, len(points))))
        elif keyword == "surf":
            raise InputError(f"{place}: curved surfaces cannot be read. Export the body as polygons.")
    return _triangles(np.array(points), polygons)


def _corners(words: list[str], points_so_far: int) -> list[int]:
    try:
        numbers = [int(word.partition("/")[0]) for word in words]
    except ValueError:
        numbers = []
    return [number + points_so_far if number < 0 else number - 1 for number in numbers]


def _clip_ears(place: str, vertices: Array, corners: list[int]) -> list[list[int]]:
    """Return triangles that cover a polygon, by ear clipping. A fan would not cover one that is concave."""
    ring = vertices[corners] - vertices[corners[0]]
    products = ring[:-1].T @ ring[1:]
    normal = (products - products.T)[[1, 2, 0], [2, 0, 1]]
    axis = int(np.abs(normal).argmax())
    # The corners are projected along the normal's largest axis, as complex numbers that run anticlockwise.
    flat = ring[:, axis - 2] * np.sign(normal[axis]) + 1j * ring[:, axis - 1]
    left = list(zip(corners, flat.tolist(), strict=True))

    def turn(a: complex, b: complex, c: complex) -> float:
        return ((b - a).conjugate() * (c - a)).imag

    triangles, at, tried = [], 0, 0
    while len(left) > 3:
        at %= len(left)
        (i, a), (j, b), (k, c) = left[at - 2], left[at - 1], left[at]
        others = (p for _, p in left if p not in (a, b, c))
        bend = turn(a, b, c)
        if bend == 0 or (
            bend > 0 and all(min(turn(a, b, p), turn(b, c, p), turn(c, a, p)) < 0 for p in others)
        ):
            triangles.append([i, j, k])
            del left[at - 1]
            tried = 0
        elif tried > len(left):
            raise InputError(f"{place}: the face's outline crosses itself. Export the mesh as triangles.")
        at, tried = at + 1, tried + 1
    return [*triangles, [index for index, _ in left]]
