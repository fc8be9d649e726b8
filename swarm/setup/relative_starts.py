"""Starting states from relative elements or relative states, about a group's given place."""

import numpy as np

from agents.guidance.relative import Offset
from agents.guidance.roe import absolute_elements, datum_of, node_angle, rates_of
from agents.runtime.slots import ELEMENTS
from environment.compute.kernels import Array, Records, records
from environment.compute.vectors import Vector
from environment.elements import mean_elements, state_from_mean_elements
from environment.frames import inertial_to_orbital
from environment.gravity import oblate_gravity
from environment.turning import frame_rate
from swarm.setup.deployment import START


def place_by_elements(anchor: tuple[Vector, Vector], offsets: Array, j2: float) -> Records:
    """Return starts at relative elements. `offsets` has a row of axis, along, ex, ey, ix and iy for each satellite."""
    centre, starts = mean_elements(*anchor, j2), records(len(offsets), START)
    turn = node_angle(centre, datum_of(centre, j2), 0.0)
    for start, offset in zip(starts, offsets.tolist(), strict=True):
        orbit = absolute_elements(centre, Offset(*offset), turn)
        if not (orbit.axis > 0.0 and np.hypot(orbit.ex, orbit.ey) < 0.9):
            raise ValueError("these relative elements are as large as the orbit. Mind the units.")
        start.position, start.velocity = state_from_mean_elements(orbit, j2)
    return starts


def place_in_slots(anchor: tuple[Vector, Vector], slots: Array, j2: float) -> Records:
    """Return starts in slots, with 0 for any free element and the axis at which J2 causes no drift along track."""
    rates, slots = rates_of(mean_elements(*anchor, j2), j2), np.nan_to_num(slots)
    axes = -rates.along_by_ix / rates.along_by_axis * slots[:, ELEMENTS.index("ix")]
    return place_by_elements(anchor, np.column_stack([axes, slots]), j2)


def place_by_states(anchor: tuple[Vector, Vector], states: Array, j2: float) -> Records:
    """Return starts at rows of position and velocity in the anchor's rotating orbital frame."""
    position, velocity = np.array(anchor)
    axes, starts = np.array(inertial_to_orbital(*anchor)), records(len(states), START)
    offsets, turning = states[:, :3] @ axes, frame_rate(*anchor, oblate_gravity(anchor[0], j2))
    starts["position"] = position + offsets
    starts["velocity"] = velocity + states[:, 3:] @ axes + np.cross(turning, offsets)
    return starts
