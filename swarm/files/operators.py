"""The files of states that two operators publish: SpaceX for Starlink, and Planet for its Doves."""

import re
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from swarm.files.cells import plain_number, shorten
from swarm.files.dates import read_moment
from swarm.files.record import Entry, OrbitRecord
from swarm.files.states import state_record

_NUMBER = r"[-+−]?\d+(?:\.\d*)?(?:[eE][-+−]?\d+)?"
STARLINK_START = re.compile(r"^[ \t]*ephemeris_start:", re.M | re.I)
PLANET_LINE = re.compile(
    rf"^[ \t]*[\w-]{{1,12}}[ \t]+\d{{9,10}}(?:\.\d*)?(?:[ \t]+{_NUMBER}){{6}}(?:[ \t]+\S+){{2}}[ \t]*$", re.M
)

_STARLINK_NAME = re.compile(r"MEME_(\d+)_([^_]+)_")
_STARLINK_DATE = re.compile(r"(\d{4})(\d{3})(\d\d)(\d\d)(\d\d(?:\.\d*)?)", re.ASCII)
_COVARIANCE_WIDTH = 7  # its 21 terms take three lines
_J2000 = datetime(2000, 1, 1, 12)  # in Terrestrial Time


def read_starlink(text: str, path: Path) -> list[Entry]:
    """Read the "modified ITC" form, which has UTC dates, and km and km/s in EME2000.

    Only the file's name names the satellite.
    """
    named = _STARLINK_NAME.search(path.name)
    number, name = named.groups() if named else ("", "")
    return [Entry(name, number.lstrip("0"), False, partial(_read_starlink, text, path))]


def read_planet(text: str, path: Path) -> list[Entry]:
    """Read a line for each satellite: its hardware id, seconds of TT since J2000, and m and m/s in EME2000.

    The two ballistic coefficients that follow are fitted with Planet's own models, and are not used.
    """
    lines = [(f"{path}, line {number}", line.split()) for number, line in enumerate(text.split("\n"), 1)]
    return [
        Entry(words[0].lstrip("\ufeff"), "", False, partial(_read_planet, words, place))
        for place, words in lines
        if words and not words[0].startswith("#")
    ]


def _read_starlink(text: str, path: Path) -> list[OrbitRecord]:
    records: list[OrbitRecord] = []
    for number, line in enumerate(text.split("\n"), 1):
        words, place = line.split(), f"{path}, line {number}"
        if not words or words[0][0] == "#" or (not records and not words[0][0].isdigit()):
            continue
        date = _STARLINK_DATE.fullmatch(words[0])
        if len(words) != _COVARIANCE_WIDTH:
            raise InputError(f"{place}: {shorten(line)} is not a whole line of 7 numbers. Fetch it again.")
        if date:
            moment = read_moment("{}-{}T{}:{}:{}".format(*date.groups()), "UTC", place)
            state = 1e3 * _numbers(words[1:], place)
            records.append(state_record(moment, "EME2000", state, place, segment=str(path)))
    if not records:
        raise InputError(f"{path}: there are no states below the header. Fetch it again.")
    return records


def _read_planet(words: list[str], place: str) -> list[OrbitRecord]:
    if len(words) != 10:
        raise InputError(
            f"{place}: a line of Planet's states has 10 values, not {len(words)}. Fetch it again."
        )
    numbers = _numbers(words[1:8], place)
    if not 0.0 < numbers[0] < 6e9:
        raise InputError(
            f"{place}: {shorten(words[1])} is not a count of seconds since J2000. Fetch it again."
        )
    moment = read_moment((_J2000 + timedelta(seconds=numbers[0])).isoformat(), "TT", place)
    return [state_record(moment, "EME2000", numbers[1:], place)]


def _numbers(words: list[str], place: str) -> Array:
    numbers = list(map(plain_number, words))
    if None in numbers:
        raise InputError(f"{place}: {shorten(words[numbers.index(None)])} is not a number. Fetch it again.")
    return np.clip(np.array(numbers, float), -1e100, 1e100)
