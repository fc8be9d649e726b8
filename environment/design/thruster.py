"""A thruster as its datasheet gives it, and the fields through which flight software works it."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from environment.base.units import Angle, Duration, Mass, Number, Unit
from environment.design.devices import Bus, Device
from environment.geometry.pieces import Direction, Point

STANDARD_GRAVITY = 9.80665  # m/s², by definition

COMMANDS = {
    "throttle": 0.0,  # the share of the time for which the valve is open, whatever the attitude
    "burn": (0.0, 0.0, 0.0),  # m/s along track, across and up; it replaces `burn_left` and is then cleared
}
READINGS = {
    "burn_left": (0.0, 0.0, 0.0),  # m/s of the burn that is under way
    "burnt": (0.0, 0.0, 0.0),  # m/s along track, across and up since the start, by the onboard model
    "firing": 0.0,  # the throttle that burns ask for in this tick
    "fired": 0.0,  # s for which the valve was open in the last tick
    "propellant": 0.0,  # kg left
    "thruster_ready": 1.0,  # 0 if it has failed, or has no propellant or no power
}
FIELDS = COMMANDS | READINGS


class Thruster(Device):
    """The design of one thruster that is fixed in the body."""

    commands: ClassVar[Mapping[str, Any]] = COMMANDS
    readings: ClassVar[Mapping[str, Any]] = READINGS
    hidden: ClassVar[tuple[str, ...]] = ("offset", "thrust_error", "direction_error")
    thrust: Annotated[float, Unit("N")] = Field(gt=0)
    """The force while the valve is open."""
    isp: Duration = Field(gt=0)
    """The specific impulse of the thruster."""
    propellant: Mass = Field(ge=0)
    """The mass of propellant at time 0, which is part of the spacecraft's `mass`."""
    direction: Direction = (1.0, 0.0, 0.0)
    """The direction of the force in body axes, of any length."""
    impulse_bit: Annotated[float, Unit("N s")] = Field(0.0, ge=0)
    """The least impulse of a pulse. A smaller burn is not made, and a low throttle is given in pulses."""
    offset: Point = (0.0, 0.0, 0.0)
    """The point at which the force acts, from the mass centre. Flight software is not told."""
    thrust_error: Number = Field(0.0, ge=0, le=0.3)
    """The standard deviation of each satellite's own constant error of thrust, as a share of it."""
    direction_error: Angle = Field(0.0, ge=0, le=0.5)
    """The standard deviation of each satellite's own constant misalignment, about each axis."""
    alignment: Angle = Field(0.035, gt=0, le=1.5)
    """A burn fires only while the measured direction of thrust is this near the wanted one."""

    @property
    def exhaust_speed(self) -> float:
        return STANDARD_GRAVITY * self.isp

    def check(self, spacecraft: Bus) -> None:
        if self.propellant >= spacecraft.mass:
            raise ValueError(
                f"{self.propellant:g} kg of propellant leaves nothing of a mass of {spacecraft.mass:g} kg. "
                "The mass includes the propellant, so raise mass or lower propellant."
            )
