"""A tilted dipole that turns with the Earth. The defaults are IGRF's for 2020, rounded."""

import math
from datetime import datetime
from typing import Annotated

from pydantic import Field

from environment.base.units import Angle, Unit
from environment.compute.kernels import Array, Records, kernel
from environment.compute.vectors import Vector, add_scaled, apply_transposed, dot, norm, put, scale, unit
from environment.field import MagneticField, Sampler
from environment.sky import inertial_to_fixed

REFERENCE_RADIUS = 6371.2e3  # m, as in IGRF


class Settings(MagneticField):
    strength: Annotated[float, Unit("T")] = Field(2.98e-5, ge=0)
    """The field's strength on the magnetic equator, 6371.2 km from the Earth's centre."""
    tilt: Angle = math.radians(9.4)
    """The angle from the Earth's axis to the northern geomagnetic pole."""
    longitude: Angle = math.radians(-72.7)
    """The east longitude of the northern geomagnetic pole."""

    def build(self, epoch: datetime, duration: float) -> Sampler:
        across = math.sin(self.tilt)
        pole = across * math.cos(self.longitude), across * math.sin(self.longitude), math.cos(self.tilt)
        moment_fixed = scale(-self.strength * REFERENCE_RADIUS**3, pole)
        return lambda sky, time, positions, field: _sample(sky, time, positions, field, moment_fixed)


@kernel
def _sample(sky: Records, time: float, positions: Array, field: Array, moment_fixed: Vector) -> None:
    moment = apply_transposed(inertial_to_fixed(sky[0], time), moment_fixed)
    for index in range(len(positions)):
        up, radius = unit(positions[index]), norm(positions[index])
        put(field[index], scale(-1.0 / radius**3, add_scaled(moment, -3.0 * dot(moment, up), up)))
