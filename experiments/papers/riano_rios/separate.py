"""The 2U of `boom-pointing` as a cloud of point masses, with none of the engine's geometry or aerodynamics."""

import math

import numpy as np

from environment.compute.kernels import Array

# These are the scenario's values in SI, typed again so that none passes through the engine.
_MASS, _BUS_INERTIA = 1.8609, (0.0025, 0.00625, 0.00625)
_TAPE, _WIDTH, _THICKNESS, _DENSITY, _DRUM = 3.7, 0.04, 0.0762e-3, 8000.0, 0.01
_SWEEP, _CD = math.radians(20), 2.2
_FORWARD, _OUTWARD = np.array([1.0, 0, 0]), np.array([[0, 0, 1.0], [0, 1, 0], [0, 0, -1], [0, -1, 0]])
_SLICES = (np.arange(1000) + 0.5) / 1000


def pose(lengths: Array, airspeed: Array, density: float) -> tuple[Array, Array, Array]:
    """Return the moments of inertia, the mass centre, and the air's torque about it by equation 1."""
    bus_mass = _MASS - 4 * _TAPE * _WIDTH * _THICKNESS * _DENSITY
    places, masses, loads = [np.zeros((1, 3))], [np.array([bus_mass])], []
    for length, outward in zip(lengths, _OUTWARD, strict=True):
        root, rolled = -0.1 * _FORWARD + 0.04 * outward, _TAPE - length
        along = math.cos(_SWEEP) * outward - math.sin(_SWEEP) * _FORWARD
        normal = math.cos(_SWEEP) * _FORWARD + math.sin(_SWEEP) * outward
        radii = np.sqrt(_DRUM**2 + _SLICES * rolled * _THICKNESS / math.pi)[:, None]  # of the coil, a spiral
        turns = math.tau * (radii - _DRUM) / _THICKNESS
        coil = root + radii * (np.cos(turns) * along + np.sin(turns) * normal)
        for points, tape in ((root + length * _SLICES[:, None] * along, length), (coil, rolled)):
            for side in (-1, 1):  # two Gauss points across the width
                places.append(points + side * _WIDTH / math.sqrt(12) * np.cross(along, normal))
                masses.append(np.full(len(points), 0.5 * tape * _WIDTH * _THICKNESS * _DENSITY / len(points)))
        closing = airspeed @ normal
        loads.append(
            (
                root + 0.5 * length * along,
                -0.5 * density * _CD * length * _WIDTH * abs(closing) * closing * normal,
            )
        )
    place, mass = np.concatenate(places), np.concatenate(masses)
    centre = mass @ place / _MASS
    second = mass @ (place - centre) ** 2
    torque = np.sum([np.cross(middle - centre, force) for middle, force in loads], axis=0)
    return second.sum() - second + _BUS_INERTIA, centre, torque
