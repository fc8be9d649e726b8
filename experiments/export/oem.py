"""CCSDS Orbit Ephemeris Messages (502.0-B-2, KVN). One message is about one satellite, so each has a file."""

from pathlib import Path

from experiments.export.kvn import messages
from experiments.export.sampling import HERMITE_DEGREE
from experiments.export.source import STATE, RunStates

_LINE = "%s %.9f %.9f %.9f %.12f %.12f %.12f\n"  # km and km/s


def write(source: RunStates, path: Path) -> None:
    """Write each satellite's file. An interpolation is declared only if the states are near enough together for it."""
    caution = source.sampling.orbit_warning()
    for track, file in messages(source, path, "OEM", "2.0", STATE, ["REF_FRAME = GCRF"], caution):
        if 2 * track.rows > HERMITE_DEGREE and not caution:
            file.write(f"INTERPOLATION = HERMITE\nINTERPOLATION_DEGREE = {HERMITE_DEGREE}\n")
        file.write("META_STOP\n\n")
        for piece in track.pieces():
            rows = zip(source.dates(piece[:, 0]), (piece[:, 1:] / 1e3).tolist(), strict=True)
            file.writelines(_LINE % (date, *state) for date, state in rows)
