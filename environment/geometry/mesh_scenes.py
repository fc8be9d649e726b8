"""Polygons from PLY, glTF and 3MF files, which trimesh reads. What it would drop in silence is refused first."""

import io
import json
import logging
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from environment.base.archives import too_large, zip_members
from environment.base.errors import InputError
from environment.base.text import as_text
from environment.compute.kernels import Array

_NAMES = {".ply": "PLY", ".glb": "glTF", ".gltf": "glTF", ".3mf": "3MF"}
_COMPRESSED = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_mesh_quantization")
_FAN = 6  # glTF's mode for a fan of triangles


class Piece(NamedTuple):
    """One part of a file, where the file places it."""

    vertices: Array
    faces: Any  # rows of indices into `vertices`, which may differ in length
    transform: Array  # 4 × 4


def read_scene(path: Path, suffix: str, data: bytes, limit: int) -> tuple[list[Piece], str | None]:
    """Return the file's pieces, and its unit of length if the format has one."""
    import trimesh

    logging.getLogger("trimesh").addHandler(logging.NullHandler())
    try:
        if suffix == ".3mf" and sum(len(part) for _, part in zip_members(path, data, limit)) > limit:
            raise too_large(path, limit, unpacked=True)
        if suffix in (".glb", ".gltf"):
            suffix = ".glb" if data.startswith(b"glTF") else ".gltf"
            data = data if suffix == ".glb" else as_text(path, data, any_code_page=True).encode()
            _check_gltf(path, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if suffix == ".ply":
                return _ply_pieces(path, data), None
            options: Any = {"postprocess": False} if suffix == ".3mf" else {"skip_materials": True}
            scene: Any = trimesh.load(io.BytesIO(data), suffix[1:], force="scene", process=False, **options)
            placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
            meshes = [(scene.geometry[name], transform) for transform, name in placed]
            pieces = [
                Piece(mesh.vertices, mesh.faces, where) for mesh, where in meshes if hasattr(mesh, "faces")
            ]
            units = [mesh.units for mesh, _ in meshes if mesh.units]
            return pieces, units[0] if units else None
    except InputError:
        raise
    except Exception:  # trimesh raises whatever its parsing stumbles on
        raise InputError(
            f"{path}: this is not a whole {_NAMES[suffix]} file. Export the mesh again, as triangles."
        ) from None


def _ply_pieces(path: Path, data: bytes) -> list[Piece]:
    """Return a PLY file's mesh, with its faces uncut, since trimesh cuts a concave one as if it were convex."""
    from trimesh.exchange.ply import load_ply

    if b"format binary" not in data[:200]:
        lines = as_text(path, data, any_code_page=True).split("\n")
        data = "\n".join(filter(None, map(str.strip, lines))).encode()
    head, end, body = data.partition(b"end_header")
    head = re.sub(rb"(?m)^(?:comment|obj_info).*\n", b"", head)
    loaded = load_ply(io.BytesIO(head + end + body), fix_texture=False, skip_materials=True)
    elements = loaded["metadata"]["_ply_raw"]
    if not elements.get("face", {}).get("length"):
        return []
    rows = elements["face"]["data"]
    names = list(rows) if isinstance(rows, dict) else rows.dtype.names
    faces = rows[next(name for name in names if name.startswith("vertex_ind"))]
    faces = faces if isinstance(rows, dict) else faces["f1"]
    faces = [faces] if np.ndim(faces[0]) == 0 else faces  # a file's only face
    if (len(faces), len(loaded["vertices"])) != (elements["face"]["length"], elements["vertex"]["length"]):
        raise InputError(f"{path}: the file has fewer rows than its header says. Export the mesh again.")
    return [Piece(loaded["vertices"], faces, np.eye(4))]


def _check_gltf(path: Path, data: bytes) -> None:
    """Refuse a glTF file that uses what trimesh would drop in silence or look for in another file."""
    text = data[20 : 20 + int.from_bytes(data[12:16], "little")] if data.startswith(b"glTF") else data
    tree = json.loads(text)
    if any(name in _COMPRESSED for name in tree.get("extensionsRequired", ())):
        raise InputError(f"{path}: the mesh is compressed (Draco or meshopt). Export it without compression.")
    if any(not buffer.get("uri", "data:").startswith("data:") for buffer in tree.get("buffers", ())):
        raise InputError(f"{path}: its numbers are in another file. Export it as a single .glb file.")
    fans = any(part.get("mode") == _FAN for mesh in tree.get("meshes", ()) for part in mesh["primitives"])
    if fans or any(
        "bufferView" not in accessor or "sparse" in accessor for accessor in tree.get("accessors", ())
    ):
        raise InputError(
            f"{path}: it has triangle fans or sparse data. Export it as plain triangles, or as STL."
        )
