"""The perigee of an osculating orbit, where it meets its thickest air."""

import numpy as np

from environment.compute.kernels import Array
from environment.constants import MU


def perigees_of(positions: Array, velocities: Array) -> tuple[Array, Array]:
    """Return each orbit's eccentricity vector, which points at its perigee, and the radius of that perigee."""
    momenta = np.cross(positions, velocities)
    toward = np.cross(velocities, momenta) / MU - positions / np.linalg.norm(positions, axis=1, keepdims=True)
    return toward, np.sum(momenta**2, axis=1) / (MU * (1.0 + np.linalg.norm(toward, axis=1)))
