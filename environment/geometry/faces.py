"""From triangles to the flat faces that the force law acts on."""

import numpy as np

from environment.aerodynamics import FACET
from environment.compute.kernels import Array, Records, records


def measure(triangles: Array) -> Records:
    """Return the area, normal and centre of each triangle, as `FACET` records."""
    doubled = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    length = np.linalg.norm(doubled, axis=1)
    facets = records(len(triangles), FACET)
    facets["area"], facets["normal"] = 0.5 * length, doubled / length[:, None]
    facets["centre"] = triangles.mean(axis=1)
    return facets


def flat_faces(triangles: Array) -> tuple[Records, Array]:
    """Return a `FACET` for each set of triangles that share a plane and a side, and each triangle's face."""
    each = measure(triangles)
    height = (each["normal"] * each["centre"]).sum(axis=1) / np.abs(triangles).max()
    planes = np.rint(1e6 * np.column_stack([each["normal"], height])).astype(np.int64)
    _, first, group = np.unique(planes, axis=0, return_index=True, return_inverse=True)
    owner = np.argsort(np.argsort(first))[group.ravel()]
    faces = each[np.sort(first)]
    faces["area"] = np.bincount(owner, each["area"])
    for axis in range(3):
        faces["centre"][:, axis] = np.bincount(owner, each["area"] * each["centre"][:, axis]) / faces["area"]
    return faces, owner
