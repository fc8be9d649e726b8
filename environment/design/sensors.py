"""The sensors that every satellite has, as their datasheets describe them."""

from typing import Annotated

from pydantic import Field

from environment.base.parts import ScenarioTable
from environment.base.units import Angle, Fraction, Length, Rate, Speed, Unit
from environment.compute.kernels import fields

FIX = fields(valid=bool, position=3, velocity=3)
"""A GNSS reading, inertial."""


class Gnss(ScenarioTable):
    """A receiver, read once a window. Each figure is one standard deviation on each axis."""

    position: Length = Field(0.0, ge=0)
    """The white noise on the position."""
    velocity: Speed = Field(0.0, ge=0)
    """The white noise on the velocity."""
    bias: Length = Field(0.0, ge=0)
    """The constant error of the position, in inertial axes."""
    dropout: Fraction = 0.0
    """The chance of no fix in a window after the first."""


class AttitudeSensors(ScenarioTable):
    """A star tracker, gyros and a magnetometer, read each attitude step. Figures are one standard deviation."""

    noise: Angle = Field(0.0, ge=0)
    """The white noise on the measured attitude."""
    bias: Angle = Field(0.0, ge=0)
    """The constant misalignment of the star tracker."""
    rate_noise: Rate = Field(0.0, ge=0)
    """The white noise on the gyros' rates."""
    rate_bias: Rate = Field(0.0, ge=0)
    """A constant error of the gyros."""
    dropout: Fraction = 0.0
    """The chance of no attitude in a step after the first."""
    field_noise: Annotated[float, Unit("T")] = Field(0.0, ge=0)
    """The white noise on the magnetometer's field."""


class Sensors(ScenarioTable):
    """The errors of a satellite's sensors. A sensor is perfect unless its errors are given."""

    gnss: Gnss = Gnss()
    attitude: AttitudeSensors = AttitudeSensors()
