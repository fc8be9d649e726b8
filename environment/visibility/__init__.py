"""When a swarm of mirrors can be seen from the ground (Ivanov et al. 2019, section 2)."""

import math

from pydantic import Field

from environment.base.parts import ScenarioTable
from environment.base.units import Angle, Area, Fraction, Length, Number

_RIGHT_ANGLE = math.pi / 2


class Observer(ScenarioTable):
    """A place on the ground, and what counts as visible from it. The defaults are those of Ivanov et al. (2019)."""

    latitude: Angle = Field(ge=-_RIGHT_ANGLE, le=_RIGHT_ANGLE)
    """The geodetic latitude of the place, positive to the north."""
    longitude: Angle = Field(ge=-math.pi, le=math.tau)
    """The longitude of the place, positive to the east."""
    name: str = "the observer"
    """The name that the report gives the place."""
    height: Length = Field(0.0, ge=-500.0, le=20e3)
    """The height of the place over the WGS 84 ellipsoid."""
    least_elevation: Angle = Field(0.0, ge=0, lt=_RIGHT_ANGLE)
    """The swarm is in view while it stands higher than this."""
    most_sun_elevation: Angle = Field(math.radians(5), ge=-_RIGHT_ANGLE, le=_RIGHT_ANGLE)
    """The Sun must stand lower than this. "-6 deg" asks for the end of civil twilight."""
    least_sun_separation: Angle = Field(math.radians(25), ge=0, le=math.pi)
    """The angle between the Sun and the swarm must be at least this."""
    magnitude: Number = Field(-8.0, ge=-30, le=30)
    """Each reflector must be at least as bright as this apparent magnitude."""
    reflector_area: Area = Field(16.0, gt=0)
    """The area of one satellite's flat mirror."""
    reflectivity: Fraction = Field(0.92, gt=0)
    """The share of the light that the mirror reflects."""
