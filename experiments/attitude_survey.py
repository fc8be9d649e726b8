"""A design's drag, lift, torque and stability against attitude."""

from dataclasses import dataclass

import numpy as np

from environment.aerodynamics import static_loads
from environment.compute.kernels import Array, fields, records
from environment.design.spacecraft import Spacecraft

LOADS = fields(
    angle=float,  # rad
    drag=float,  # m², over the dynamic pressure
    lift=float,  # m², in the plane of the turn, toward where the nose goes
    torque=float,  # m³, about the turn's axis
    cross_torque=float,  # m³, the length of the rest
    stiffness=float,  # m³/rad, positive if the torque opposes a further turn
)
TURNS = {"pitch": 1, "yaw": 2, "roll": 0}
"""Right-handed turns about a body axis. Pitch and yaw start nose first, and roll with y into the flow."""

_PROBE = np.radians(2.0)  # a cell of the table, so that slopes are not those of its noise
_NOISE = 3e-3  # of the greatest drag times the body's reach: what the table's shading is good to


@dataclass(frozen=True)
class Trim:
    """An angle at which the torque about the turn's axis changes sign."""

    angle: float
    stiffness: float
    cross_torque: float


class Survey:
    """A design's loads over the dynamic pressure, with the devices' surfaces where they start."""

    def __init__(self, spacecraft: Spacecraft, speed: float, temperature: float, molar_mass: float) -> None:
        self.shape = spacecraft.shape()
        self._speed, self._air = speed, (2.0 / speed**2, temperature, molar_mass)
        self._body, self._plates = spacecraft.pose()
        places = (
            spacecraft.triangles().reshape(-1, 3),
            self.shape.facets["centre"],
            self._plates["centre"][:, 0],
        )
        reach = np.linalg.norm(np.concatenate(places), axis=1).max(initial=0.0)
        most_drag = np.abs(self.loads(np.concatenate([np.eye(3), -np.eye(3)]))[0]).max()
        self.negligible_torque = reach * most_drag * (_NOISE if len(self.shape.table) else 1e-9)

    def loads(self, directions: Array) -> tuple[Array, Array]:
        """Return force and torque for each unit direction of motion, in body axes."""
        plates = np.repeat(self._plates, len(directions), axis=1)
        return static_loads(
            self.shape, self._speed * directions, self._air, plates, self._body["mass_centre"]
        )

    def turn(self, name: str, angles: Array) -> Array:
        """Return the `LOADS` at these angles of one of the `TURNS`."""
        axis, start = np.eye(3)[TURNS[name]], np.eye(3)[1 if name == "roll" else 0]

        def motion(turned: Array) -> Array:
            return np.outer(np.cos(turned), start) - np.outer(np.sin(turned), np.cross(axis, start))

        force, torque = self.loads(motion(angles))
        before, after = (self.loads(motion(angles + side * _PROBE))[1] @ axis for side in (-1, 1))
        rows = records(len(angles), LOADS)
        rows["angle"], rows["drag"] = angles, -np.vecdot(force, motion(angles))
        rows["lift"], rows["torque"] = np.vecdot(force, np.cross(axis, motion(angles))), torque @ axis
        rows["cross_torque"] = np.linalg.norm(np.cross(torque, axis), axis=1)
        rows["stiffness"] = (before - after) / (2 * _PROBE)
        return rows

    def trims(self, name: str) -> list[Trim]:
        """Return the angles, within ±180°, at which the torque passes from clearly one sign to clearly the other."""
        fine = self.turn(name, np.radians(np.arange(-179.875, 180.0, 0.25)))
        clear = fine[np.abs(fine["torque"]) > self.negligible_torque]
        trims = []
        for before, after in zip(clear, np.roll(clear, -1), strict=True):
            if before["torque"] * after["torque"] < 0:
                gap = (after["angle"] - before["angle"]) % (2 * np.pi)
                fall = before["torque"] - after["torque"]
                angle = np.pi - (np.pi + 1e-9 - before["angle"] - gap * before["torque"] / fall) % (2 * np.pi)
                trims.append(Trim(angle, fall / gap, self.turn(name, np.array([angle]))["cross_torque"][0]))
        return sorted(trims, key=lambda trim: trim.angle)
