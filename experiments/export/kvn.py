"""What CCSDS's ephemeris messages share, in the notation of keywords and values."""

import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TextIO

from environment.base.errors import InputWarning
from experiments.export.source import Source, Track

_LONGEST_NAME = 200  # a line may have 254 characters


def messages(
    source: Source,
    folder: Path,
    kind: str,
    version: str,
    columns: Sequence[str],
    frames: Sequence[str],
    caution: str | None,
) -> Iterator[tuple[Track, TextIO]]:
    """Each satellite's track of `columns`, and its file in the new `folder`, written as far as STOP_TIME."""
    folder.mkdir()
    if caution:
        warnings.warn(caution, InputWarning, stacklevel=1)
    digits = len(str(len(source.names) - 1))
    for satellite, track in source.tracks(folder.parent, columns):
        name = " ".join(source.names[satellite].split())
        start, stop = source.dates(track.span())
        stem = f"{satellite:0{digits}}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:60].strip('-')}".rstrip("-")
        ascii_name = re.sub(r"[^ -~]", lambda match: ascii(match[0])[1:-1], name)
        if not 0 < len(ascii_name) <= _LONGEST_NAME:
            ascii_name = f"{ascii_name[:_LONGEST_NAME]} {satellite}".strip()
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
