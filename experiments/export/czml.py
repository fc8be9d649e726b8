"""CZML, for Cesium's globe: a point, a label and an attitude for each satellite, coloured by group."""

import json
import warnings
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TextIO

import erfa
import numpy as np
from scipy.spatial.transform import Rotation

from environment.base.errors import InputWarning
from environment.compute.kernels import Array
from environment.constants import DAY
from environment.orientation import orientation_at
from environment.time import julian_tt, julian_utc, utc_after
from experiments.export.sampling import HERMITE_DEGREE
from experiments.export.source import QUATERNION, STATE, RunStates, without_flips

_COLOURS = ((86, 180, 233), (230, 159, 0), (0, 158, 115), (240, 228, 66), (204, 121, 167), (213, 94, 0))
_SAMPLE = "%.6f,%.4f,%.4f,%.4f,%.7f,%.7f,%.7f"
_ATTITUDE = "%.6f,%.8f,%.8f,%.8f,%.8f"
_REMEMBERED_TIMES = 100_000  # at which the Earth's orientation is kept for the next satellite
_LABEL_RANGE = 2e6  # m from the camera; further off, a swarm's labels would be one blot


def write(source: RunStates, path: Path) -> None:
    """Write the file. A user's text goes only where Cesium shows plain text, never in the HTML of `description`."""
    epoch, end = (f"{date}Z" for date in source.dates(np.array([0.0, source.sampling.last_time])))
    clock = {"interval": f"{epoch}/{end}", "currentTime": epoch, "multiplier": 60}
    groups = {group: index for index, group in enumerate(dict.fromkeys(source.groups))}
    earth = lru_cache(_REMEMBERED_TIMES)(partial(_gcrf_to_fixed, source.epoch))
    document = {"id": "document", "version": "1.0", "name": source.title, "clock": clock}
    for caution in filter(None, (source.sampling.orbit_warning(), source.sampling.attitude_warning())):
        warnings.warn(caution, InputWarning, stacklevel=1)
        document["description"] = f"{document.get('description', '')} {caution}".strip()
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write("[" + _json(document))
        for satellite, track in source.tracks(path.parent, (*STATE, *QUATERNION)):
            name, colour = source.names[satellite], _COLOURS[groups[source.groups[satellite]] % len(_COLOURS)]
            start, stop = source.dates(track.span())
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
                    "interpolationDegree": HERMITE_DEGREE,
                    "cartesianVelocity": [],
                },
            }
            # The samples are streamed into lists that are left open.
            file.write(",\n" + _json(packet).removesuffix("]}}"))
            _stream(file, _SAMPLE, (piece[:, :7] for piece in track.pieces()))
            file.write(f']}},"orientation":{{"epoch":"{epoch}","unitQuaternion":[')
            _stream(file, _ATTITUDE, without_flips(_earth_fixed(piece, earth) for piece in track.pieces()))
            file.write("]}}")
        file.write("]\n")


def _stream(file: TextIO, form: str, pieces: Iterable[Array]) -> None:
    for index, piece in enumerate(pieces):
        file.write("," * (index > 0) + ",".join(form % tuple(row) for row in piece.tolist()))


def _earth_fixed(piece: Array, earth: Callable[[float], Array]) -> Array:
    """Return rows of time and the quaternion that turns body vectors into Earth-fixed axes, as Cesium wants it."""
    to_fixed = Rotation.from_matrix(np.array([earth(time) for time in piece[:, 0].tolist()]))
    return np.column_stack([piece[:, 0], (to_fixed * Rotation.from_quat(piece[:, 7:])).as_quat()])


def _gcrf_to_fixed(epoch: datetime, time: float) -> Array:
    moment = utc_after(epoch, time)
    pole_x, pole_y, ut1_minus_utc = orientation_at(moment)
    day, fraction = julian_utc(moment)
    return erfa.c2t00b(*julian_tt(moment), day, fraction + ut1_minus_utc / DAY, pole_x, pole_y)


def _json(value: Any) -> str:
    """Return JSON with "<" escaped, so that the file can also be pasted into a page's script."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
