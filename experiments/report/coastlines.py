"""The Earth's land, for the playback: Natural Earth's 1:110m outlines, version 4.1.0, which are in the public domain.

`python -m experiments.report.coastlines land-110m.json` renews the bundled copy from the TopoJSON file of that name
in the package world-atlas.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from environment.compute.kernels import Array
from experiments.report.charts import packed

_FILE = Path(__file__).with_name("coastlines.npz")
_STEPS = 50  # in a degree


def coastlines() -> dict[str, Any]:
    """Return closed rings of (longitude, latitude). A ring that crosses the date line goes on past 180°."""
    with np.load(_FILE) as stored:
        return {
            "steps": _STEPS,
            "points": packed(stored["points"], "i2"),
            "lengths": stored["lengths"].tolist(),
        }


def _rings(topology: dict[str, Any]) -> list[Array]:
    scale, shift = (topology["transform"][name] for name in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    rings = []
    for polygon in topology["objects"]["land"]["geometries"][0]["arcs"]:
        for numbers in polygon:
            ring = np.concatenate(
                [arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers]
            )
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            if abs(ring[-1, 0] - ring[0, 0]) > 180:  # Antarctica is closed over the pole
                ring = np.vstack([ring, (ring[-1, 0], -90), (ring[0, 0], -90)])
            rings.append(ring)
    return rings


if __name__ == "__main__":
    found = _rings(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")))
    points = np.round(_STEPS * np.concatenate(found)).astype(np.int16)
    np.savez_compressed(_FILE, points=points, lengths=[len(ring) for ring in found])
