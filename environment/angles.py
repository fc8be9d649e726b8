"""Attitudes as roll, pitch and yaw."""

import numpy as np

from environment.compute.vectors import Quaternion, compose, from_rotation_vector


def from_angles(angles: tuple[float, float, float]) -> Quaternion:
    """Return the quaternion of a roll about body x, then a pitch about the new y, then a yaw about the new z."""
    roll, pitch, yaw = (
        from_rotation_vector(axis * angle) for axis, angle in zip(np.eye(3), angles, strict=True)
    )
    return tuple(map(float, compose(compose(roll, pitch), yaw)))
