"""How each recorded column is charted: its title, its unit, and when it has nothing to show."""

import math
from dataclasses import dataclass, replace

import numpy as np

from experiments.report.history import JOINT_COLUMNS, TELEMETRY, History
from experiments.report.outline import Outline

_DEGREES = 180 / math.pi
_HOURS = 1 / 3600  # also turns J into W h


@dataclass(frozen=True)
class Quantity:
    """A column is drawn times `factor`, in the section of its `topic`. The limits are chosen for the eye."""

    topic: str
    title: str
    label: str
    factor: float = 1.0
    floor: float | None = None  # with one, the axis is logarithmic and ends there
    least_size: float = 0.0  # a quantity that stays below this, in the label's unit, is not drawn
    least_change: float = 0.0  # nor is one that varies by less than this share of itself

    def is_worth_drawing(self, history: History) -> bool:
        least, most = (
            self.factor * np.nanmin(history.swarm.least),
            self.factor * np.nanmax(history.swarm.most),
        )
        size = max(abs(least), abs(most))
        return bool(size > self.least_size and most - least >= self.least_change * size)


_OF_CONTROL = {
    "error_m": Quantity("orbits", "Distance from the slot", "m", floor=0.1),
    "altitude_m": Quantity("orbits", "Mean altitude of the orbit", "km", 1e-3),
    "pointing_error_rad": Quantity(
        "pointing", "Pointing error", "Degrees from the target", _DEGREES, floor=1e-4, least_size=1e-4
    ),
    "nose_angle_rad": Quantity(
        "pointing", "Angle from the nose to the flow", "Degrees", _DEGREES, least_size=1e-3
    ),
    "rate_rad_s": Quantity(
        "pointing", "Rate of turn", "Degrees a second", _DEGREES, floor=1e-4, least_size=1e-4
    ),
    "drag": Quantity("actuators", "Drag commanded", "0 is the least, 1 the most"),
    "wheel_momentum_n_m_s": Quantity("actuators", "Momentum in the wheels", "mN m s", 1e3),
    "age_s": Quantity("links", "Mean age of the neighbours' packets", "s"),
    "neighbours": Quantity("links", "Neighbours heard", "Satellites"),
}
_OF_DEVICES = {
    "thruster_delta_v_m_s": Quantity("operations", "Δv spent: each rise is a burn", "m/s"),
    "thruster_in_plane_m_s": Quantity("operations", "Δv spent in the orbit's plane", "m/s"),
    "thruster_propellant_kg": Quantity("operations", "Propellant left", "g", 1e3),
    "power_charge": Quantity("operations", "Battery", "% of its capacity", 100.0),
    "power_generated_j": Quantity("operations", "Energy from the solar cells", "W h", _HOURS),
    "power_consumed_j": Quantity("operations", "Energy used", "W h", _HOURS),
    "power_silent_s": Quantity("operations", "Time silent with an empty battery", "h", _HOURS),
    "duty": Quantity("operations", "Duty under way", "Its number; 0 is none"),
    "duty_s": Quantity("operations", "Time spent on duties", "h", _HOURS),
    "ranger_seen": Quantity("sensors", "Satellites in the ranger's view", "Number"),
}
_REPEATS = ("thruster_used_kg", "power_lowest_charge")  # other charts already show these
_STEADY = 0.05  # a rate that varies by a smaller share is just the orbit's own turning


def quantities_of(outline: Outline, recorded: list[str]) -> dict[str, Quantity]:
    """Return how to draw each of these histories, in the order of the page. Telemetry goes by its own name."""
    known = _OF_CONTROL | _joints(outline)
    known |= {TELEMETRY + name: quantity for name, quantity in _OF_DEVICES.items()}
    if outline.shape == "ring":
        known["error_m"] = Quantity("orbits", "Distance from the slot, along the orbit", "km", 1e-3)
    if outline.formation:
        known["rate_rad_s"] = replace(known["rate_rad_s"], least_change=_STEADY)
    for name in recorded:
        if name not in known and (own := name.removeprefix(TELEMETRY)) not in _REPEATS:
            known[name] = Quantity("telemetry", own, "")
    return {name: quantity for name, quantity in known.items() if name in recorded}


def _joints(outline: Outline) -> dict[str, Quantity]:
    """A joint's column is an angle or a length, by the device that it belongs to."""
    moving = outline.devices & {"panels", "booms"}
    if moving == {"panels"}:
        kind, label, factor = "Panel", "Degrees", _DEGREES
    elif moving == {"booms"}:
        kind, label, factor = "Boom", "m", 1.0
    else:
        kind, label, factor = "Joint", "rad for a panel, m for a boom", 1.0
    sides = ("up", "left", "down", "right")
    return {
        name: Quantity("actuators", f"{kind} {index} ({side})", label, factor)
        for index, (name, side) in enumerate(zip(JOINT_COLUMNS, sides, strict=True))
    }
