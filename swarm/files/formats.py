"""Which format an orbit file has. It is told from the start of the text, so that a refusal is quick."""

import re
from pathlib import Path

from environment.base.errors import InputError
from environment.base.text import as_text
from swarm.files import messages
from swarm.files.ccsds import OMM_COLUMNS, message_entry, omm_table_messages
from swarm.files.cells import shorten
from swarm.files.kepler_table import KEPLER_COLUMNS, read_kepler_table
from swarm.files.operators import PLANET_LINE, STARLINK_START, read_planet, read_starlink
from swarm.files.record import Entry
from swarm.files.sp3 import SP3_START, read_sp3
from swarm.files.state_table import STATE_COLUMNS, read_state_table
from swarm.files.stated import without_frame
from swarm.files.stk import STK_START, read_stk
from swarm.files.table import find_table, header_limit
from swarm.files.tle import ELEMENT_LINE, TLE_COLUMNS, read_tle, read_tle_table

_HEAD_CHARACTERS = 100_000
_JSON_START = re.compile(r'\s*(?:\{|\[\s*(?:[\[\]{"]|$))')
_MARKED = ((SP3_START, read_sp3), (STK_START, read_stk), (STARLINK_START, read_starlink))


def read_entries(data: bytes, path: Path) -> list[Entry]:
    """Tell a file's format from its content, and return its entries."""
    try:
        text = as_text(path, data)
    except InputError:
        # In the marked formats only comments have other letters, so their code page is no matter.
        text = as_text(path, data, any_code_page=True)
        if not any(mark.search(text, 0, _HEAD_CHARACTERS) for mark, _ in _MARKED):
            raise
    head = text[:_HEAD_CHARACTERS]
    if head.lstrip().startswith("<"):
        return list(map(message_entry, messages.read_xml(text, path)))
    if _JSON_START.match(head):
        return list(map(message_entry, messages.read_json(text, path)))
    if messages.KVN_START.search(head):
        return list(map(message_entry, messages.read_kvn(text, path)))
    for mark, reader in _MARKED:
        if mark.search(head):
            return reader(text, path)
    table = find_table(text, path, OMM_COLUMNS)
    if table and (table.has(("bstar",)) or not table.has(KEPLER_COLUMNS[0])):
        return list(map(message_entry, omm_table_messages(table)))
    if table := find_table(text, path, STATE_COLUMNS, without_frame):
        return read_state_table(table)
    if table := find_table(text, path, TLE_COLUMNS):
        return read_tle_table(table)
    if table := find_table(text, path, KEPLER_COLUMNS, without_frame):
        return read_kepler_table(table)
    if ELEMENT_LINE.search(head):
        return read_tle(text, path)
    if PLANET_LINE.search(head):
        return read_planet(text, path)
    start = head.strip().partition("\n")[0]
    what = f"it starts with {shorten(start)}, and is of no known format" if start else "the file is empty"
    raise InputError(
        f"{path}: {what}. Give TLEs, an OMM, OPM, OEM, SP3 or STK ephemeris, or a CSV file with the columns "
        f"name, epoch, x_m, y_m, z_m, vx_m_s, vy_m_s, vz_m_s.{header_limit(text)}"
    )
