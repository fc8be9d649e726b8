"""What the CCSDS orbit messages mean: OMM (mean elements), OPM (one state) and OEM (an ephemeris)."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from swarm.files.cells import plain_number, shorten
from swarm.files.dates import read_moment
from swarm.files.element_sets import MeanElements, element_set_record
from swarm.files.messages import STATE_KEYS, OrbitMessage, Value
from swarm.files.record import Entry, OrbitRecord, bad_entry
from swarm.files.stated import time_systems
from swarm.files.states import state_record
from swarm.files.table import Table

OMM_COLUMNS = (("mean_motion",), ("eccentricity",))

_THEORIES = ("SGP4", "SGP", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE")
_ANGLES = ("inclination", "ra_of_asc_node", "arg_of_pericenter", "mean_anomaly")
_ELEMENT_UNITS = {"mean_motion": "rev/day"} | dict.fromkeys(_ANGLES, "deg")
_PROPERTIES = {
    "mass": ("MASS", "kg"),
    "drag_area": ("DRAG_AREA", "m**2"),
    "drag_coefficient": ("DRAG_COEFF", ""),
}
_LABELS = (
    "object_name",
    "object_id",
    "norad_cat_id",
    "epoch",
    "center_name",
    "ref_frame",
    "time_system",
    "mean_element_theory",
)


def message_entry(message: OrbitMessage) -> Entry:
    """Return the entry of an OMM, an OPM or a segment of an OEM, which are told apart by their keywords."""
    name, designator = message.text("OBJECT_NAME", ""), message.text("OBJECT_ID", "")
    designator = "" if designator.upper() == "UNKNOWN" else designator
    if message.fault:
        return bad_entry(message.fault, name, message.text("NORAD_CAT_ID", ""))
    if message.values.keys() & {"MEAN_MOTION", "MEAN_ELEMENT_THEORY", "CCSDS_OMM_VERS", "BSTAR"}:
        number = message.text("NORAD_CAT_ID", "").removesuffix(".0")
        number = (number.lstrip("0") or number[:1]) or designator
        return Entry(name, number, True, partial(_read_omm, message, number))
    if message.states or "START_TIME" in message.values:
        return Entry(name, designator, False, partial(_read_oem, message))
    if message.values.keys() & {"X", "CCSDS_OPM_VERS"}:
        return Entry(name, designator, False, partial(_read_opm, message))
    what = "has no MEAN_MOTION, X or list of states" if message.values else "is empty"
    return bad_entry(f"{message.place}: the record {what}. Give an OMM, OPM or OEM.", name)


def omm_table_messages(table: Table) -> list[OrbitMessage]:
    """Return the rows of an OMM in CSV, as CelesTrak and Space-Track write it."""
    messages = [OrbitMessage(table.place(row)) for row in range(len(table.rows))]
    columns = {key: table.texts((key,)) for key in _LABELS if table.has((key,))}
    if "epoch" in columns and "time_system" not in columns:
        columns["time_system"] = time_systems(table, ("epoch",), columns["epoch"])
    units = dict.fromkeys(MeanElements._fields, "") | _ELEMENT_UNITS | {"mass": "kg", "drag_area": "m^2"}
    for key, unit in (units | {"drag_coeff": ""}).items():
        if table.has((key,), unit):
            faults: dict[int, str] = {}
            numbers = table.numbers((key,), unit, blank=np.nan, faults=faults).tolist()
            columns[key] = ["" if np.isnan(number) else repr(number) for number in numbers]
            for row, fault in faults.items():
                messages[row].fault = fault
    for key, texts in columns.items():
        for message, text in zip(messages, texts, strict=True):
            message.add(key, Value(text, message.place))
    return messages


def _read_omm(message: OrbitMessage, catalogue_id: str) -> list[OrbitRecord]:
    _check_centre(message)
    for key, allowed in (("MEAN_ELEMENT_THEORY", _THEORIES), ("REF_FRAME", ("TEME",))):
        if (given := message.text(key, allowed[0])).upper() not in allowed:
            raise InputError(
                f"{message.value(key).place}: {key} is {shorten(given)}, and mean elements are read only for "
                "SGP4 in TEME. Give such a set, or a state in an OPM."
            )
    elements = {
        key: message.number(key.upper(), _ELEMENT_UNITS.get(key))
        for key in MeanElements._fields
        if key.upper() in message.values or key not in MeanElements._field_defaults
    }
    epoch = _moment(message.value("EPOCH"), message.text("TIME_SYSTEM", "UTC"))
    record = element_set_record("", catalogue_id, epoch, MeanElements(**elements), message.place)
    return [replace(record, **_properties(message))]


def _read_opm(message: OrbitMessage) -> list[OrbitRecord]:
    system = message.value("TIME_SYSTEM").text
    manoeuvres = tuple(_moment(value, system) for value in message.manoeuvres)
    return _records(message, [message], manoeuvres=manoeuvres)


def _read_oem(message: OrbitMessage) -> list[OrbitRecord]:
    """Read a segment. States outside its useable span are there only to steady a polynomial, and are left out."""
    system = message.value("TIME_SYSTEM").text
    records = _records(message, message.states, segment=message.place)
    if start := message.values.get("USEABLE_START_TIME"):
        first = _moment(start, system)
        records = [record for record in records if record.epoch >= first]
    if stop := message.values.get("USEABLE_STOP_TIME"):
        last = _moment(stop, system)
        records = [record for record in records if record.epoch <= last]
    if not records:
        raise InputError(f"{message.place}: the segment has no states in its useable span. Add them.")
    return records


def _records(message: OrbitMessage, states: list[OrbitMessage | Value], **extras: Any) -> list[OrbitRecord]:
    _check_centre(message, message.value("CENTER_NAME").text)
    system, frame = message.value("TIME_SYSTEM").text, message.value("REF_FRAME").text
    frozen = message.values.get("REF_FRAME_EPOCH")
    frame_epoch = _moment(frozen, system) if frozen else None
    extras |= _properties(message)
    records = []
    for state in states:
        date, numbers = _state_of_line(state) if isinstance(state, Value) else _state_of_keywords(state)
        moment = read_moment(date, system, state.place)
        records.append(state_record(moment, frame, numbers, state.place, frame_epoch, **extras))
    return records


def _state_of_keywords(state: OrbitMessage) -> tuple[str, Array]:
    return state.value("EPOCH").text, np.array([1e3 * state.number(*key) for key in STATE_KEYS.items()])


def _state_of_line(line: Value) -> tuple[str, Array]:
    date, *cells = line.text.split()
    if cells and ":" in cells[0]:
        date = f"{date} {cells.pop(0)}"
    numbers = [1e3 * number for number in map(plain_number, cells) if number is not None]
    if len(cells) not in (6, 9) or len(numbers) != len(cells):
        raise InputError(
            f"{line.place}: a state is a date and 6 or 9 finite numbers with decimal points. Mend the line."
        )
    return date, np.array(numbers[:6])


def _moment(value: Value, system: str) -> datetime:
    return read_moment(value.text, system, value.place)[0]


def _check_centre(message: OrbitMessage, centre: str | None = None) -> None:
    centre = centre or message.text("CENTER_NAME", "EARTH")
    if centre.upper() != "EARTH":
        raise InputError(
            f"{message.value('CENTER_NAME').place}: the orbit is about {shorten(centre)}. "
            "Give an orbit about the Earth."
        )


def _properties(message: OrbitMessage) -> dict[str, Any]:
    """Return mass and drag, where they are given. Zero is how files say that they are not known."""
    found = {}
    for name, (keyword, unit) in _PROPERTIES.items():
        for key in (f"COMMENT {keyword}", keyword):
            if key in message.values:
                if (value := message.number(key, unit)) < 0.0:
                    raise InputError(f"{message.value(key).place}: {key} is negative. Correct or remove it.")
                found[name] = value or None
    return found
