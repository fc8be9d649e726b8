"""A user's space weather file, which may be CelesTrak's or GFZ's."""

from pathlib import Path

from environment.base.text import as_text, read_unpacked
from environment.compute.kernels import Records
from environment.weather import Weather
from environment.weather.celestrak import celestrak_rows
from environment.weather.gfz import GFZ_ROW, GfzWeather, gfz_rows

MAX_BYTES = 20_000_000


def read_weather(path: Path) -> Weather:
    """Return a user's file, ready for the atmosphere."""
    kind, rows = _read(path)
    return kind.from_rows(str(path), rows)


def read_rows(path: Path) -> Records:
    """Return the file's `ROW`s in order of date."""
    return _read(path)[1]


def _read(path: Path) -> tuple[type[Weather], Records]:
    text = as_text(*read_unpacked(path, MAX_BYTES), any_code_page=True)
    if GFZ_ROW.search(text, 0, 100_000):
        return GfzWeather, gfz_rows(path, text)
    return Weather, celestrak_rows(path, text)
