"""The onboard model of the air's push at any attitude, and the turn from least drag to a `high_drag` attitude."""

import math
from typing import Literal

import numpy as np

from agents.guidance.authority import LEAST_DRAG_RATIO
from agents.runtime.airframe import SAMPLES, onboard_air
from agents.runtime.onboard import Briefing
from environment.aerodynamics import static_loads
from environment.angles import from_angles
from environment.compute.kernels import Array, Record, Records, fields, inline, record
from environment.compute.vectors import (
    Quaternion,
    Vector,
    add_scaled,
    between,
    compose,
    conjugate,
    cross,
    dot,
    from_rotation_vector,
    norm,
    normalised,
    put,
    rotate,
    rotate_back,
    scale,
    to_rotation_vector,
    unit,
)
from environment.direction_table import read, tabulate
from environment.directions import even_directions
from environment.frames import through_turning_air
from environment.motion import coast

HighDrag = tuple[float, float, float] | Literal["best"]

TURN = fields(
    vector=3,  # the rotation vector, in the flow frame, from the attitude at least drag to that at most
    drag=SAMPLES,  # m²/kg at even shares of that turn
    mirrors=bool,  # whether the turn's mirror image in the orbit's plane gives the same drag
)

# A table of `air_loads` has the drag, and then the three parts of the lift.
DRAG, _LIFT, LOAD_COLUMNS = 0, 1, 4

_AHEAD = np.array([1.0, 0.0, 0.0])
# These are chosen.
_ALIKE = 0.02  # the share of the most drag within which two drags count as the same
_SEARCHED = 2000  # the directions in which the most drag is first looked for, which are 4.5° apart
_SPREADS = (0.05, 0.015, 0.004, 0.0)  # rad: the search then closes in, on grids that reach this far each way
_NEARNESS = 2e-3  # drag counts this share more dead ahead, so that of equal peaks the nearest wins


def air_loads(briefing: Briefing, headings: Array) -> Array:
    """Return the drag, and the lift in body axes, in m²/kg, for each unit direction of motion in the body."""
    speed, air = onboard_air(briefing)
    force = static_loads(briefing.spacecraft.shape(), speed * headings, air)[0] / briefing.spacecraft.mass
    drag = -np.sum(force * headings, axis=1, keepdims=True)
    return np.hstack([drag, force + drag * headings])


def load_table(briefing: Briefing) -> Array:
    """Return the `direction_table` of `air_loads`."""
    return tabulate(lambda headings: air_loads(briefing, headings))


def drag_along(briefing: Briefing, turn: Array) -> Array:
    """Return the drag in m²/kg at even shares of a turn from the attitude at least drag."""
    turns = [from_rotation_vector(scale(share, turn)) for share in np.linspace(0.0, 1.0, SAMPLES)]
    return _drag_of(briefing, np.array([rotate_back(each, _AHEAD) for each in turns]))


def most_drag_among(briefing: Briefing, count: int) -> float:
    """Return the most drag in m²/kg from this many directions, spread evenly."""
    return float(air_loads(briefing, even_directions(count))[:, DRAG].max())


def best_turn(briefing: Briefing) -> Array:
    """Return the shortest turn, as a rotation vector in the flow frame, to the most drag that the body can have."""
    headings = even_directions(_SEARCHED)
    cloud = np.stack(np.meshgrid(*[np.linspace(-1.0, 1.0, 5)] * 3), axis=-1).reshape(-1, 3)
    for spread in _SPREADS:
        merit = _drag_of(briefing, headings) * (1.0 + _NEARNESS * headings[:, 0])
        best = headings[np.argmax(merit)]
        headings = best + spread * cloud
        headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    axis = np.cross(best, _AHEAD)
    return axis * math.atan2(norm(axis), best[0]) / (norm(axis) or 1.0)


def _drag_of(briefing: Briefing, headings: Array) -> Array:
    """Return the drag for directions of motion that are given in the flow frame, with the body held at `pointing`."""
    return air_loads(briefing, np.column_stack(rotate_back(briefing.pointing, headings.T)))[:, DRAG]


def survey_turn(briefing: Briefing, high_drag: HighDrag) -> Records:
    """Return the turn to `high_drag` as one `TURN` record. Raise ValueError if it gives no more drag."""
    if high_drag == "best":
        turn = best_turn(briefing)
    else:
        whole = between(conjugate(from_angles(high_drag)), conjugate(briefing.pointing))
        turn = np.array(to_rotation_vector(whole))
    drag = drag_along(briefing, turn)
    if not drag[-1] > LEAST_DRAG_RATIO * drag[0]:
        raise ValueError(
            f"this attitude has {drag[-1] / (drag[0] or 1.0):.2f} times the drag of `pointing`, and must have more. "
            'Write degrees like "80 deg", try "best", or make `pointing` the attitude at least drag.'
        )
    mirrors = np.abs(drag_along(briefing, turn * (-1.0, 1.0, -1.0)) - drag).max() < _ALIKE * drag[-1]
    return record(TURN, vector=turn, drag=drag, mirrors=mirrors)


@inline
def _share_of_turn(drags: Array, order: float) -> float:
    """Return the least share of the turn that gives this share of the range of drag.

    An order of 1 is the whole turn.
    """
    if not 0.0 < order < 1.0:
        return 1.0 if order >= 1.0 else 0.0
    wanted, index = drags[0] + order * (drags[-1] - drags[0]), 1
    while drags[index] < wanted and index < SAMPLES - 1:
        index += 1
    return (index - (drags[index] - wanted) / max(drags[index] - drags[index - 1], 1e-300)) / (SAMPLES - 1)


@inline
def _turn_for(sat: Record, turn: Record) -> Quaternion:
    """Return the turn from the attitude at least drag that gives the ordered drag and side of lift."""
    side = -1.0 if sat.lift[1] < 0.0 and turn.mirrors else 1.0
    whole = side * turn.vector[0], turn.vector[1], side * turn.vector[2]
    turned = from_rotation_vector(scale(_share_of_turn(turn.drag, sat.drag), whole))
    if sat.lift[2] == 0.0:
        return turned
    length = math.hypot(sat.lift[1], sat.lift[2])
    return compose(normalised((side * sat.lift[2], 0.0, 0.0, length + abs(sat.lift[1]))), turned)


@inline
def turn_for_drag(satellites: Records, turns: Records) -> None:
    """Put the turn that gives the ordered drag into each target, which `steer` has left at least drag."""
    for sat in satellites:
        flow = compose(sat.target, conjugate(sat.pointing))
        put(sat.target, compose(compose(flow, _turn_for(sat, turns[0])), sat.pointing))


@inline
def orbit_after(sat: Record, time: float) -> tuple[Vector, Vector]:
    """Return the position and velocity this long after the window's start."""
    return coast(sat.position, sat.velocity, (0.0, 0.0, 0.0), sat.j2, time)


@inline
def account_at_any_attitude(satellites: Records, table: Array, air_rate: float, now: Records) -> None:
    """Add this step's modelled drag and lift, at the measured attitude, to `push` and `drag_spent`."""
    for sat in satellites:
        position, velocity = orbit_after(sat, now[0].elapsed)
        heading, impulse = unit(through_turning_air(position, velocity, air_rate)), sat.pressure * now[0].step
        motion = rotate_back(sat.attitude, heading)
        drag = read(table, DRAG, motion)
        in_body = read(table, _LIFT, motion), read(table, _LIFT + 1, motion), read(table, _LIFT + 2, motion)
        lift = rotate(sat.attitude, in_body)
        push = add_scaled(lift, -drag, heading)
        # The flow turns with the orbit during the step, so the push is taken at its middle.
        half_turn = scale(0.5 * now[0].step / dot(position, position), cross(position, velocity))
        put(sat.push, add_scaled(sat.push, impulse, add_scaled(push, 1.0, cross(half_turn, push))))
        put(sat.heading, add_scaled(heading, 2.0, cross(half_turn, heading)))
        sat.drag_spent += impulse * drag
