"""Four panels around body x that each turn about their own long axis (Chang et al.).

They stand up, left, down and right. An angle is right-handed about the outward axis, and 0 is edge-on to
body x. Turning a panel changes neither the inertia nor the mass centre, and panels cast no shade.
"""

import math
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from environment.aerodynamics import FACET
from environment.base.units import Angle, Length, Rate
from environment.compute.kernels import Array, Record, Records, fields, inline, kernel, record, records
from environment.compute.vectors import Vector, put
from environment.design.devices import JOINTS, OUTWARD, Bus, Device

PANELS = fields(area=float, station=float, radius=float, limit=float, speed=float)


class Panels(Device):
    """The design of four turning panels."""

    plate_count: ClassVar[int] = JOINTS
    chord: Length = Field(gt=0)
    """The size of each panel across its axis."""
    span: Length = Field(gt=0)
    """The size of each panel along its axis."""
    station: Length
    """The place along body x at which the four axes cross it.

    It is negative behind the mass centre, which is stable.
    """
    root: Length = Field(ge=0)
    """The distance from the body's x axis to each panel's inner edge."""
    limit: Angle = Field(math.pi / 2, gt=0, le=math.pi / 2)
    """The largest angle to which a panel turns each way."""
    speed: Rate = Field(math.radians(10), gt=0)
    """The rate at which a panel turns."""
    angles: tuple[Angle, Angle, Angle, Angle] = (0.0, 0.0, 0.0, 0.0)
    """The angles at time 0, in the order up, left, down, right."""

    @model_validator(mode="after")
    def _starts_within_limit(self) -> Self:
        if max(map(abs, self.angles)) > self.limit * (1 + 1e-12):
            raise ValueError(
                f'the angles must be within the limit, ±{math.degrees(self.limit):g}°. Write degrees like "20 deg".'
            )
        return self

    def geometry(self) -> Records:
        """Return the panels' size, place and limits as one `PANELS` record."""
        area, radius = self.chord * self.span, self.root + 0.5 * self.span
        return record(
            PANELS, area=area, station=self.station, radius=radius, limit=self.limit, speed=self.speed
        )

    def plates_at(self, angles: Array) -> Records:
        """Return `plates[k, row]` for rows of four angles."""
        plates = records((JOINTS, len(angles)), FACET)
        _lay_out(self.geometry(), np.ascontiguousarray(angles, float), plates)
        return plates

    def install(self, spacecraft: Bus, bodies: Records, plates: Records) -> None:
        bodies["joints"] = self.angles
        plates[:] = self.plates_at(bodies["joints"])


@inline
def panel_normal(k: int, sine: float, cosine: float) -> Vector:
    """Return the normal of panel `k` in body axes, at the angle with this sine and cosine."""
    return sine, -cosine * OUTWARD[k][2], cosine * OUTWARD[k][1]


@inline
def panel_centre(panels: Record, k: int) -> Vector:
    """Return the centre of panel `k` in body axes."""
    return panels.station, panels.radius * OUTWARD[k][1], panels.radius * OUTWARD[k][2]


@kernel
def _lay_out(geometry: Records, angles: Array, plates: Records) -> None:
    for index in range(len(angles)):
        for k in range(JOINTS):
            plate, angle = plates[k, index], angles[index, k]
            plate.area = geometry[0].area
            put(plate.centre, panel_centre(geometry[0], k))
            put(plate.normal, panel_normal(k, math.sin(angle), math.cos(angle)))
