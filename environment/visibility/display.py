"""How to show an image during a pass: the image's phase, and the sails' attitude.

In the orbital frame, a slot (X, Y) is at x = X cos ψ - Y sin ψ, y = X sin ψ + Y cos ψ, z = y / 2.
Seen from below, X runs to the right of the text and Y down it. ψ is the image's angle.
"""

import math
from typing import NamedTuple

import numpy as np

from environment.compute.kernels import Array, Record
from environment.compute.rows import unit_rows
from environment.compute.vectors import wrap
from environment.frames import inertial_to_flow, inertial_to_orbital, through_turning_air


class Display(NamedTuple):
    """What makes the image readable at one moment."""

    phase_change: float  # to add to the image's phase, so that the text's baseline is level
    mirrored: bool  # the observer sees the image's plane from above, and no phase mends that
    width: float  # rad on the sky for each metre along the text
    height: float  # and for each metre up it, measured square to the baseline
    sail_normal: Array  # unit, in the orbital frame
    angle_of_attack: float  # of the sail: 0 is edge-on to the air


def sail_normals(look: Record, positions: Array) -> Array:
    """Return the inertial normals that mirror the Sun onto the observer. Beams are narrow, so each sail has its own."""
    return unit_rows(unit_rows(look["sun"] - positions) + unit_rows(look["site"] - positions))


def on_sky(look: Record, slots: Array, angle: float) -> Array:
    """Return where small slots (X, Y) appear at the image's angle ψ: radians right of its centre, and above it."""
    along, normal, up = np.array(inertial_to_orbital(look["position"], look["velocity"]))
    cosine, sine = math.cos(angle), math.sin(angle)
    offsets = slots @ np.array([[cosine, sine], [-sine, cosine]]) @ np.array([along, normal + 0.5 * up])
    return seen_from_site(look, offsets)


def seen_from_site(look: Record, offsets: Array) -> Array:
    """Return where small inertial offsets from the swarm's centre appear: radians right of it, and above it."""
    sight, normal = unit_rows(look["position"] - look["site"]), np.cross(look["position"], look["velocity"])
    level = np.cross(sight, look["zenith"])
    right = unit_rows(level if level.any() else np.cross(sight, normal))  # at the zenith any way is level
    return offsets @ np.array([right, np.cross(right, sight)]).T / look["distance"]


def display(look: Record, angle: float) -> Display:
    """Return the `Display` for a `LOOK`, such as a pass's best, and the angle ψ that the image has at that moment."""
    at_zero, at_quarter = on_sky(look, np.eye(2), 0.0)[:, 1]
    upright = math.atan2(at_zero, -at_quarter)  # level, and with the letters' tops up
    (across, _), (_, down) = on_sky(look, np.eye(2), upright)
    position, velocity = look["position"], look["velocity"]
    sail = sail_normals(look, position)
    forward = inertial_to_flow(position, through_turning_air(position, velocity))[0]
    return Display(
        wrap(upright - angle),
        bool(across < 0.0),
        abs(across),
        abs(down),
        np.array(inertial_to_orbital(position, velocity)) @ sail,
        math.asin(min(abs(sail @ forward), 1.0)),
    )
