"""CCSDS Orbit Ephemeris Messages (502.0-B-2, KVN). One message is about one satellite, so each has a file."""

import re
from datetime import UTC, datetime
from pathlib import Path

from experiments.export.source import Source, pieces

_LINE = "%s %.9f %.9f %.9f %.12f %.12f %.12f\n"  # km and km/s
_LONGEST_NAME = 200  # a line may have 254 characters
_HERMITE_POINTS = 4


def write(source: Source, path: Path) -> None:
    path.mkdir()
    digits = len(str(len(source.names) - 1))
    for satellite, track in source.tracks(path.parent):
        name = " ".join(source.names[satellite].split())
        start, stop = source.dates(track[[0, -1], 0])
        stem = f"{satellite:0{digits}}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:60].strip('-')}".rstrip("-")
        ascii_name = re.sub(r"[^ -~]", lambda match: ascii(match[0])[1:-1], name)
        if not 0 < len(ascii_name) <= _LONGEST_NAME:
            ascii_name = f"{ascii_name[:_LONGEST_NAME]} {satellite}".strip()
        header = [
            "CCSDS_OEM_VERS = 2.0",
            "COMMENT A simulated orbit",
            f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
            "ORIGINATOR = AEROSWARM",
            "",
            "META_START",
            f"OBJECT_NAME = {ascii_name}",
            "OBJECT_ID = UNKNOWN",
            "CENTER_NAME = EARTH",
            "REF_FRAME = GCRF",
            "TIME_SYSTEM = UTC",
            f"START_TIME = {start}",
            f"STOP_TIME = {stop}",
        ]
        if len(track) >= _HERMITE_POINTS:
            header += ["INTERPOLATION = HERMITE", f"INTERPOLATION_DEGREE = {2 * _HERMITE_POINTS - 1}"]
        with (path / f"{stem}.oem").open("w", encoding="ascii", newline="\n") as file:
            file.write("\n".join([*header, "META_STOP", "", ""]))
            for piece in pieces(track):
                rows = zip(source.dates(piece[:, 0]), (piece[:, 1:] / 1e3).tolist(), strict=True)
                file.writelines(_LINE % (date, *state) for date, state in rows)
