"""A fleet from an orbit file of any format that is known: TLE, OMM, OPM, OEM or a CSV file of states."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import TypeAlias

import numpy as np

from environment.base.errors import InputError
from environment.base.text import read_text
from environment.compute.kernels import Array
from environment.time import as_utc
from swarm.files import messages
from swarm.files.ccsds import OMM_COLUMNS, message_entry, omm_table_messages
from swarm.files.propagation import state_at
from swarm.files.record import Entry, OrbitRecord
from swarm.files.state_table import STATE_COLUMNS, read_state_table
from swarm.files.table import find_table, shorten
from swarm.files.tle import ELEMENT_LINE, read_tle

__all__ = ["MAX_ORBIT_FILE_BYTES", "Histories", "OrbitRecord", "newest", "read_orbit_file", "states_at"]

Histories: TypeAlias = dict[str, list[OrbitRecord]]
"""Each satellite's records, oldest first, under a name that no other has."""

MAX_ORBIT_FILE_BYTES = 100_000_000

_HEAD_CHARACTERS = 100_000
_PLACEHOLDERS = ("", "0", "99999")  # catalogue numbers of satellites that have none yet
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_JSON_START = re.compile(r'\s*(?:\{|\[\s*(?:[\[\]{"]|$))')


def read_orbit_file(path: Path | str, match: str | None = None) -> Histories:
    """The satellites of a file, or of all the files in a folder, in the order that they first appear.

    `match` keeps those with that text in a name, in any case, or with exactly that catalogue id.
    """
    path = Path(path)
    satellites: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for file in _files(path):
        for entry in _entries(file):
            name = _BLANKS.sub(" ", entry.name).strip()
            numbered = entry.is_element_set and entry.catalogue_id not in _PLACEHOLDERS
            name = name or ("" if entry.catalogue_id else file.stem)
            satellites[entry.catalogue_id, "" if numbered else name].append(entry._replace(name=name))
    if not satellites:
        raise InputError(f"{path}: there are no satellites in it. Fetch it again.")
    wanted = [entries for entries in satellites.values() if not match or _matches(entries, match)]
    if match and not wanted:
        names = [shorten(entries[-1].name or entries[-1].catalogue_id) for entries in satellites.values()]
        raise InputError(
            f"{path}: no satellite matches {shorten(match)}. "
            f"Give part of a name, such as {', '.join(names[:3])}."
        )
    return _named([history for entries in wanted for history in _histories(entries)])


def newest(histories: Histories) -> dict[str, OrbitRecord]:
    """Each satellite's latest record."""
    return {name: history[-1] for name, history in histories.items()}


def states_at(histories: Histories, epoch: datetime) -> tuple[list[str], Array, Array]:
    """Names, and GCRF positions and velocities as (n, 3) in SI, with every satellite brought to `epoch`."""
    states = np.array([state_at(history, as_utc(epoch)) for history in histories.values()]).reshape(-1, 2, 3)
    return list(histories), states[:, 0].copy(), states[:, 1].copy()


def _files(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        return sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def _entries(path: Path) -> list[Entry]:
    """The format is told from the start of the text, so a file of no known format is refused quickly."""
    text = read_text(path, MAX_ORBIT_FILE_BYTES)
    head = text[:_HEAD_CHARACTERS]
    if head.lstrip().startswith("<"):
        found = messages.read_xml(text, path)
    elif _JSON_START.match(head):
        found = messages.read_json(text, path)
    elif messages.KVN_START.search(head):
        found = messages.read_kvn(text, path)
    elif table := find_table(text, path, OMM_COLUMNS):
        found = omm_table_messages(table)
    elif table := find_table(text, path, STATE_COLUMNS):
        return read_state_table(table)
    elif ELEMENT_LINE.search(head):
        return read_tle(text, path)
    else:
        start = head.strip().partition("\n")[0]
        what = f"it starts with {shorten(start)}, and is of no known format" if start else "the file is empty"
        raise InputError(
            f"{path}: {what}. Give TLEs, an OMM, OPM or OEM, "
            "or a CSV file with the columns name, epoch, x_m, y_m, z_m, vx_m_s, vy_m_s, vz_m_s."
        )
    return [message_entry(message) for message in found]


def _matches(entries: list[Entry], match: str) -> bool:
    def plain(text: str) -> str:  # catalogues differ on "FLOCK 3P-1" and "FLOCK 3P 1"
        return re.sub(r"[\s_-]+", " ", text.casefold())

    names = {entry.name or entry.catalogue_id for entry in entries}
    same_id = match.strip().lstrip("0").upper() == entries[0].catalogue_id.lstrip("0").upper() != ""
    return same_id or any(plain(match) in plain(name) for name in names)


def _histories(entries: list[Entry]) -> list[list[OrbitRecord]]:
    """One satellite's history; or several, if satellites of different names were given one number."""
    epoch_of = attrgetter("epoch")
    records: list[OrbitRecord] = []
    for entry in entries:
        found = [replace(record, name=entry.name, catalogue_id=entry.catalogue_id) for record in entry.read()]
        found.sort(key=epoch_of)
        end = bisect_right(records, found[-1].epoch, key=epoch_of)
        # A later ephemeris replaces what it overlaps.
        start = bisect_left(records, found[0].epoch, key=epoch_of) if found[0].segment else end
        records[start:end] = found
    names: list[str | None] = [None]
    for one, other in pairwise(records):
        if one.epoch == other.epoch and np.linalg.norm(one.position - other.position) > 1.0:
            if one.name and other.name and one.name != other.name:
                names = list(dict.fromkeys(entry.name for entry in entries))
            elif one.catalogue_id in _PLACEHOLDERS:
                raise InputError(
                    f"{other.source}: another orbit has the same epoch and name ({one.source}). "
                    "Give each satellite its own name."
                )
    # Of two records with one epoch, the later in the file is the correction.
    return [
        list({record.epoch: record for record in records if name in (None, record.name)}.values())
        for name in names
    ]


def _named(histories: list[list[OrbitRecord]]) -> Histories:
    """A satellite takes its latest name. Two of one name are told apart by their catalogue ids."""
    names = [
        next((record.name for record in reversed(history) if record.name), history[0].catalogue_id)
        for history in histories
    ]
    counts = Counter(names)
    named: Histories = {}
    for name, history in zip(names, histories, strict=True):
        if counts[name] > 1 and history[0].catalogue_id:
            name = f"{name} ({history[0].catalogue_id})"
        while name in named:
            name += "'"
        named[name] = [record if record.name == name else replace(record, name=name) for record in history]
    return named
