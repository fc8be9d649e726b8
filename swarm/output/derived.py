"""The dataset `derived`: what follows from the states alone, worked out when it is asked for."""

import math
from datetime import datetime

import numpy as np
import pyarrow as pa

from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import apply, put, vector, wrap
from environment.elements import osculating_elements
from environment.geodesy import height_and_vertical
from environment.gravity import oblate_gravity
from environment.sky import Sky, inertial_to_fixed, sun_at
from environment.sunlight import sunlit_share

STATE = ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s")
DERIVED = (
    "latitude_rad",
    "longitude_rad",
    "height_m",
    "sunlit",
    "semi_major_axis_m",
    "eccentricity",
    "inclination_rad",
    "node_rad",
    "perigee_rad",
    "mean_anomaly_rad",
)


def derive(states: pa.Table, epoch: datetime) -> pa.Table:
    """Return a row for each row of `states`, which must be in order of time."""
    times, sky = states["time_s"].to_numpy(), Sky(epoch)
    vectors = np.column_stack([states[name].to_numpy() for name in STATE])
    values = np.empty((len(times), len(DERIVED)))
    starts = np.flatnonzero(np.diff(times, prepend=-1.0))
    for first, last in zip(starts, [*starts[1:], len(times)], strict=False):
        _derive(vectors[first:last], sky.near(times[first]), times[first], values[first:last])
    columns = dict(zip(DERIVED, values.T, strict=True))
    return pa.table(
        {"time_s": times, "satellite": states["satellite"], **columns, "eclipse": columns["sunlit"] < 0.5}
    )


@kernel
def _derive(states: Array, sky: Records, time: float, values: Array) -> None:
    """Fill a row of `values` for each of the `states`, which are all of one time."""
    to_fixed, sun = inertial_to_fixed(sky[0], time), sun_at(sky[0], time)
    for row in range(len(states)):
        position, velocity = vector(states[row]), vector(states[row, 3:])
        height, up = height_and_vertical(apply(to_fixed, position))
        elements = osculating_elements(position, velocity)
        perigee = math.atan2(elements.ey, elements.ex)
        derived = (  # in the order of `DERIVED`
            math.atan2(up[2], math.hypot(up[0], up[1])),
            math.atan2(up[1], up[0]),
            height,
            sunlit_share(position, sun),
            elements.axis,
            math.hypot(elements.ex, elements.ey),
            elements.inclination,
            elements.node,
            perigee,
            wrap(elements.latitude - perigee),
        )
        for column in range(len(derived)):
            values[row, column] = derived[column]


@kernel
def gravity_on(states: Array, j2: float) -> Array:
    """Return the acceleration of a point mass and J2, as [time, satellite, 3]."""
    pulls = np.empty((states.shape[0], states.shape[1], 3))
    for row in range(states.shape[0]):
        for number in range(states.shape[1]):
            put(pulls[row, number], oblate_gravity(vector(states[row, number]), j2))
    return pulls
