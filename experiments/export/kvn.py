"""What CCSDS's ephemeris messages share, in the notation of keywords and values."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TextIO

from environment.base.errors import InputWarning
from experiments.export.names import LONGEST_NAME, file_stem, in_ascii
from experiments.export.source import RunStates, SatelliteRows


def messages(
    source: RunStates,
    folder: Path,
    kind: str,
    version: str,
    columns: Sequence[str],
    frames: Sequence[str],
    caution: str | None,
) -> Iterator[tuple[SatelliteRows, TextIO]]:
    """Yield each satellite's track of `columns`, and its file in the new `folder`, written as far as STOP_TIME."""
    folder.mkdir()
    if caution:
        warnings.warn(caution, InputWarning, stacklevel=1)
    digits = len(str(len(source.names) - 1))
    for satellite, track in source.tracks(folder.parent, columns):
        name = " ".join(source.names[satellite].split())
        start, stop = source.dates(track.span())
        stem, ascii_name = file_stem(f"{satellite:0{digits}}", name), in_ascii(name)
        if not 0 < len(ascii_name) <= LONGEST_NAME:
            ascii_name = f"{ascii_name[:LONGEST_NAME]} {satellite}".strip()
        header = [
            f"CCSDS_{kind}_VERS = {version}",
            *(f"COMMENT {line}" for line in ["A simulated flight", *textwrap.wrap(caution or "", 100)]),
            f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
            "ORIGINATOR = AEROSWARM",
            "",
            "META_START",
            f"OBJECT_NAME = {ascii_name}",
            "OBJECT_ID = UNKNOWN",
            "CENTER_NAME = EARTH",
            *frames,
            "TIME_SYSTEM = UTC",
            f"START_TIME = {start}",
            f"STOP_TIME = {stop}",
        ]
        with (folder / f"{stem}.{kind.lower()}").open("w", encoding="ascii", newline="\n") as file:
            file.write("\n".join([*header, ""]))
            yield track, file
