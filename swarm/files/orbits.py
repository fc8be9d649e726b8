"""A fleet from an orbit file of any format that is known, or from a folder or archive of them."""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import TypeAlias

import numpy as np

from environment.base.archives import unpack
from environment.base.errors import InputError, InputWarning
from environment.base.text import read_bytes
from environment.compute.kernels import Array
from environment.orientation import orientation_remark
from environment.time import as_utc
from swarm.files.cells import shorten
from swarm.files.formats import read_entries
from swarm.files.propagation import state_at
from swarm.files.record import Entry, OrbitRecord, bad_entry

__all__ = ["MAX_ORBIT_FILE_BYTES", "Histories", "OrbitRecord", "newest", "read_orbit_file", "states_at"]

Histories: TypeAlias = dict[str, list[OrbitRecord]]
"""Each satellite's records, oldest first, under a name that no other has."""

MAX_ORBIT_FILE_BYTES = 100_000_000

_PLACEHOLDERS = ("", "0", "99999")  # catalogue numbers of satellites that have none yet
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_PACKED = (".gz", ".bz2", ".xz")
_MOST_NAMED = 3  # of the records that are skipped


def read_orbit_file(
    path: Path | str, match: str | None = None, remarks: list[str] | None = None
) -> Histories:
    """Return the satellites of a file, or of all the files in a folder or archive, in the order that they first appear.

    `match` keeps those with that text in a name, in any case, or with exactly that catalogue id. Records that
    cannot be read are skipped, unless they are the greater part. Sentences that say so, and what was assumed,
    are added to `remarks`; without that list each is an `InputWarning`.
    """
    path = Path(path)
    satellites: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in _entries(path):
        numbered = entry.is_element_set and entry.catalogue_id not in _PLACEHOLDERS
        satellites[entry.catalogue_id, "" if numbered else entry.name].append(entry)
    if not satellites:
        raise InputError(f"{path}: there are no satellites in it. Fetch it again.")
    nameless = satellites.pop(("", ""), [])  # bad ones, which may be of any satellite
    wanted = [entries for entries in satellites.values() if not match or _matches(entries, match)]
    if match and satellites and not wanted:
        names = [shorten(entries[-1].name or entries[-1].catalogue_id) for entries in satellites.values()]
        raise InputError(
            f"{path}: no satellite matches {shorten(match)}. "
            f"Give part of a name, such as {', '.join(names[:3])}."
        )
    skipped: list[str] = []
    found = [list(_readable(entries, skipped)) for entries in (*wanted, nameless)]
    good = sum(len(records) for entries in found for _, records in entries)
    if not good or len(skipped) - len(nameless) * bool(match) > good:
        raise InputError(skipped[0])
    histories = _named([history for entries in found if entries for history in _histories(entries)])
    said = _condensed([remark for entries in found for entry, _ in entries for remark in entry.remarks])
    fixed = ([record.epoch for record in history if record.earth_fixed] for history in histories.values())
    ends = (orientation_remark(moment) for epochs in fixed if epochs for moment in (epochs[0], epochs[-1]))
    said += [f"{path}: {remark}" for remark in dict.fromkeys(ends) if remark]
    unread = [
        own[-1].name or own[-1].catalogue_id for own, read in zip(wanted, found, strict=False) if not read
    ]
    said += _losses(path, skipped, [name for name in unread if name not in histories])
    if remarks is None:
        for remark in said:
            warnings.warn(remark, InputWarning, stacklevel=2)
    else:
        remarks += said
    return histories


def newest(histories: Histories) -> dict[str, OrbitRecord]:
    """Return each satellite's latest record."""
    return {name: history[-1] for name, history in histories.items()}


def states_at(histories: Histories, epoch: datetime) -> tuple[list[str], Array, Array]:
    """Return names, and GCRF positions and velocities as (n, 3) in SI, with every satellite brought to `epoch`."""
    states = np.array([state_at(history, as_utc(epoch)) for history in histories.values()]).reshape(-1, 2, 3)
    return list(histories), states[:, 0].copy(), states[:, 1].copy()


def _files(path: Path) -> list[Path]:
    try:
        if not path.is_dir():
            return [path]
        return sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def _entries(path: Path) -> Iterator[Entry]:
    """Yield every entry under a clean name. A file that cannot be read at all is one bad entry."""
    for stored in _files(path):
        try:
            files = unpack(stored, read_bytes(stored, MAX_ORBIT_FILE_BYTES), MAX_ORBIT_FILE_BYTES)
        except InputError as error:
            files = []
            yield bad_entry(str(error))
        for file, data in files:
            try:
                entries = read_entries(data, file)
            except InputError as error:
                entries = [bad_entry(str(error))]
            stem = (file.with_suffix("") if file.suffix.lower() in _PACKED else file).stem
            for entry in entries:
                name = _BLANKS.sub(" ", entry.name).strip()
                yield entry._replace(name=name or ("" if entry.catalogue_id or entry.is_bad else stem))


def _readable(entries: list[Entry], skipped: list[str]) -> Iterator[tuple[Entry, list[OrbitRecord]]]:
    for entry in entries:
        try:
            yield entry, entry.read()
        except InputError as error:
            skipped.append(str(error))


def _losses(path: Path, skipped: list[str], satellites: list[str]) -> Iterator[str]:
    yield from (f"One record was skipped. {fault}" for fault in skipped[:_MOST_NAMED])
    if len(skipped) > _MOST_NAMED:
        yield f"{path}: {len(skipped)} records were skipped in all."
    if satellites:
        more = f" and {len(satellites) - _MOST_NAMED} more" if len(satellites) > _MOST_NAMED else ""
        yield f"{path}: that leaves out {', '.join(map(shorten, satellites[:_MOST_NAMED]))}{more}."


def _condensed(remarks: list[str]) -> list[str]:
    """Return each remark once. One that many files of a folder share is given for the first of them."""
    files: dict[str, list[str]] = defaultdict(list)
    for remark in dict.fromkeys(remarks):
        file, _, text = remark.partition(": ")
        files[text].append(file)
    return [
        f"{names[0]} and {len(names) - 1} more: {text}" if len(names) > 1 else f"{names[0]}: {text}"
        for text, names in files.items()
    ]


def _matches(entries: list[Entry], match: str) -> bool:
    def plain(text: str) -> str:  # catalogues differ on "FLOCK 3P-1" and "FLOCK 3P 1"
        return re.sub(r"[\s_-]+", " ", text.casefold())

    names = {entry.name or entry.catalogue_id for entry in entries}
    same_id = match.strip().lstrip("0").upper() == entries[0].catalogue_id.lstrip("0").upper() != ""
    return same_id or any(plain(match) in plain(name) for name in names)


def _histories(entries: list[tuple[Entry, list[OrbitRecord]]]) -> list[list[OrbitRecord]]:
    """Return one satellite's history; or several, if satellites of different names were given one number."""
    epoch_of = attrgetter("epoch")
    records: list[OrbitRecord] = []
    for entry, read in entries:
        found = [replace(record, name=entry.name, catalogue_id=entry.catalogue_id) for record in read]
        found.sort(key=epoch_of)
        end = bisect_right(records, found[-1].epoch, key=epoch_of)
        # A later ephemeris replaces what it overlaps.
        start = bisect_left(records, found[0].epoch, key=epoch_of) if found[0].segment else end
        records[start:end] = found
    names: list[str | None] = [None]
    for one, other in pairwise(records):
        if one.epoch == other.epoch and np.linalg.norm(one.position - other.position) > 1.0:
            if one.name and other.name and one.name != other.name:
                names = list(dict.fromkeys(entry.name for entry, _ in entries))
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
    """Give each satellite its latest name. Two of one name are told apart by their catalogue ids."""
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
