"""A CSV file of Keplerian elements: a row for each satellite and moment."""

import math
import re

import numpy as np

from environment.base.errors import InputError
from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, J2
from environment.elements import Elements, state_from_elements, state_from_mean_elements
from swarm.files.cells import shorten
from swarm.files.headings import Names
from swarm.files.record import Entry
from swarm.files.state_table import table_entries
from swarm.files.stated import frames_of
from swarm.files.states import TURNING_FRAMES, frame_name
from swarm.files.table import Table

_TRUE = ("true_anomaly", "ta", "nu", "true_anom")
_MEAN = ("mean_anomaly", "ma", "m", "mean_anom")
KEPLER_COLUMNS = (
    ("a", "sma", "semi_major_axis"),
    ("e", "ecc", "eccentricity"),
    ("i", "inc", "incl", "inclination"),
    ("raan", "ra_of_asc_node", "node", "right_ascension_of_ascending_node"),
    (
        *("argp", "aop", "w", "ω", "arg_per", "arg_perigee"),
        *(f"{arg}_of_{end}" for arg in ("arg", "argument") for end in ("perigee", "periapsis", "pericenter")),
    ),
    (*_TRUE, *_MEAN),
)

_SAYS_MEAN = re.compile(r"\bmean\W+(?:\w+\W+){0,2}elements|\b(?:brouwer|kozai)\b", re.I)
_MOST_ECCENTRIC = 0.9  # as in a scenario


def read_kepler_table(table: Table) -> list[Entry]:
    """Read a table of elements, which are osculating unless a title or comment calls them mean elements."""
    frames = frames_of(table, KEPLER_COLUMNS)[0] or []
    if turning := next((frame for frame in frames if frame_name(frame) in TURNING_FRAMES), None):
        raise InputError(
            f"{table.path}: the frame {shorten(turning)} turns with the Earth, so elements in it are no orbit. "
            "Give them in an inertial frame, or give states."
        )
    faults: dict[int, str] = {}
    remarks: list[str] = []
    is_true, is_mean = table.has(_TRUE), any(_SAYS_MEAN.search(note) for _, note in table.notes)
    axis = table.numbers(KEPLER_COLUMNS[0], "m", faults=faults)
    if not table.stated_unit(KEPLER_COLUMNS[0], "m") and not (axis > 0.5 * EARTH_RADIUS).any():
        axis *= 1e3
        remarks.append(f"{table.path}: the semi-major axis has no unit, and can only be in km.")
    eccentricity = table.numbers(KEPLER_COLUMNS[1], faults=faults)
    angles = _angles(table, (*KEPLER_COLUMNS[2:5], _TRUE if is_true else _MEAN), faults, remarks)
    if is_mean:
        remarks.append(f"{table.path}: the elements are taken as mean ones, less J2's short-period terms.")
    elif not any("osculating" in note.lower() for _, note in table.notes):
        remarks.append(
            f"{table.path}: the elements are taken as osculating. If not, add a first line '# mean elements'."
        )
    states = np.zeros((len(axis), 6))
    for row, values in enumerate(np.column_stack([axis, eccentricity, angles]).tolist()):
        if row in faults:
            continue
        if fault := _fault(*values[:3]):
            faults[row] = f"{table.place(row)}: {fault}. Check the value and its unit."
        else:
            elements = _elements(values, is_true)
            states[row] = np.ravel(
                state_from_mean_elements(elements, J2) if is_mean else state_from_elements(elements)
            )
    return table_entries(table, KEPLER_COLUMNS, states, faults, remarks)


def _angles(table: Table, columns: tuple[Names, ...], faults: dict[int, str], remarks: list[str]) -> Array:
    """Return the columns in radians. Those with no unit are in degrees if one of their values is more than a turn."""
    angles = np.column_stack([table.numbers(names, "rad", faults=faults) for names in columns])
    bare = [not table.stated_unit(names, "rad") for names in columns]
    if any(bare):
        if not (np.abs(angles[:, bare]) > math.tau + 1e-3).any():
            raise InputError(
                f"{table.path}: the column {shorten(table.heading(columns[bare.index(True)]))} may be in degrees "
                "or in radians. Put each angle's unit in its heading, as in i_deg."
            )
        angles[:, bare] = np.radians(angles[:, bare])
        remarks.append(f"{table.path}: the angles with no unit are taken to be in degrees.")
    return angles


def _fault(axis: float, eccentricity: float, inclination: float) -> str | None:
    if not 0.0 <= eccentricity <= _MOST_ECCENTRIC:
        return f"the eccentricity is {eccentricity:g}, and it must be from 0 to {_MOST_ECCENTRIC}"
    if not 0.0 <= inclination <= math.pi + 1e-9:
        return f"the inclination is {math.degrees(inclination):g} deg, and it must be from 0 to 180"
    if not 0.99 * EARTH_RADIUS < axis * (1.0 - eccentricity) < 1e9:
        return f"the perigee is {axis * (1.0 - eccentricity) / 1e3:.4g} km from the Earth's centre"
    return None


def _elements(values: list[float], is_true: bool) -> Elements:
    axis, eccentricity, inclination, node, perigee, anomaly = values
    if is_true:
        eccentric = math.atan2(
            math.sqrt(1.0 - eccentricity**2) * math.sin(anomaly), eccentricity + math.cos(anomaly)
        )
        anomaly = eccentric - eccentricity * math.sin(eccentric)
    ex, ey = eccentricity * math.cos(perigee), eccentricity * math.sin(perigee)
    return Elements(axis, perigee % math.tau + anomaly % math.tau, ex, ey, min(inclination, math.pi), node)
