"""CCSDS Attitude Ephemeris Messages (504.0-B-1, KVN). One message is about one satellite, so each has a file."""

from pathlib import Path

from experiments.export.kvn import messages
from experiments.export.source import QUATERNION, RunStates, without_flips

_LINE = "%s %.12f %.12f %.12f %.12f\n"
_META = (
    "REF_FRAME_A = ICRF",  # whose axes GCRF has
    "REF_FRAME_B = SC_BODY_1",
    "ATTITUDE_DIR = A2B",  # the turn of the axes from A to B, which carries body vectors into A
)


def write(source: RunStates, path: Path) -> None:
    """Write each satellite's attitudes to a file in the new folder `path`."""
    caution = source.sampling.attitude_warning()
    for track, file in messages(source, path, "AEM", "1.0", QUATERNION, _META, caution):
        file.write("ATTITUDE_TYPE = QUATERNION\nQUATERNION_TYPE = LAST\nMETA_STOP\n\nDATA_START\n")
        for piece in without_flips(track.pieces()):
            rows = zip(source.dates(piece[:, 0]), piece[:, 1:].tolist(), strict=True)
            file.writelines(_LINE % (date, *quaternion) for date, quaternion in rows)
        file.write("DATA_STOP\n")
