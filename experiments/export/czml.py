"""CZML, for Cesium's globe: a point and a label for each satellite, coloured by group."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from experiments.export.source import Source, pieces

_COLOURS = ((86, 180, 233), (230, 159, 0), (0, 158, 115), (240, 228, 66), (204, 121, 167), (213, 94, 0))
_SAMPLE = "%.6f,%.4f,%.4f,%.4f,%.7f,%.7f,%.7f"
_LABEL_RANGE = 2e6  # m from the camera; further off, a swarm's labels would be one blot


def write(source: Source, path: Path) -> None:
    """A user's text goes only where Cesium shows plain text: never in `description`, which is HTML."""
    epoch, end = (f"{date}Z" for date in source.dates(np.array([0.0, source.last_time()])))
    clock = {"interval": f"{epoch}/{end}", "currentTime": epoch, "multiplier": 60}
    groups = {group: index for index, group in enumerate(dict.fromkeys(source.groups))}
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write("[" + _json({"id": "document", "version": "1.0", "name": source.title, "clock": clock}))
        for satellite, track in source.tracks(path.parent):
            name, colour = source.names[satellite], _COLOURS[groups[source.groups[satellite]] % len(_COLOURS)]
            start, stop = source.dates(track[[0, -1], 0])
            packet = {
                "id": f"satellite-{satellite}",
                "name": name,
                "availability": f"{start}Z/{stop}Z",
                "point": {"pixelSize": 5, "color": {"rgba": [*colour, 255]}},
                "label": {
                    "text": name,
                    "font": "12px sans-serif",
                    "horizontalOrigin": "LEFT",
                    "pixelOffset": {"cartesian2": [8, 0]},
                    "translucencyByDistance": {"nearFarScalar": [0.5 * _LABEL_RANGE, 1.0, _LABEL_RANGE, 0.0]},
                },
                "position": {
                    "epoch": epoch,
                    "referenceFrame": "INERTIAL",
                    "interpolationAlgorithm": "HERMITE",
                    "interpolationDegree": 7,
                    "cartesianVelocity": [],
                },
            }
            file.write(
                ",\n" + _json(packet).removesuffix("]}}")
            )  # the samples are streamed into the open list
            for index, piece in enumerate(pieces(track)):
                file.write("," * (index > 0) + ",".join(_SAMPLE % tuple(row) for row in piece.tolist()))
            file.write("]}}")
        file.write("]\n")


def _json(value: Any) -> str:
    """With "<" escaped, so that the file can also be pasted into a page's script."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
