"""The onboard model of a spacecraft that changes its drag, and gets lift, by yawing."""

import math

import numpy as np

from agents.runtime.onboard import Briefing
from environment.aerodynamics import static_loads
from environment.compute.kernels import Array, Record, Records, fields, inline, record
from environment.constants import MU

SAMPLES = 65

AIRFRAME = fields(
    drag=SAMPLES,  # m²/kg: acceleration over density times airspeed squared, at evenly spaced sines of the yaw
    lift=SAMPLES,  # the same, toward the side that the nose is turned to
    fullest=int,  # the sample with the most drag
    least_drag=float,  # m²/kg, the range that the formation law may ask for
    most_drag=float,
    yaws=bool,  # whether it gets that drag by yawing; if not, the attitude law finds it
)


def onboard_air(briefing: Briefing) -> tuple[float, tuple[float, float, float]]:
    """Return the airspeed, and the `air` for `static_loads`, at which density times airspeed squared is 1."""
    speed = math.sqrt(MU / briefing.air.radius)
    return speed, (1.0 / speed**2, briefing.air.temperature, briefing.air.molar_mass)


def survey_airframe(briefing: Briefing, drag_range: tuple[float, float] | None = None) -> Records:
    """Return one `AIRFRAME` record. A `drag_range` in m²/kg says that the spacecraft does not yaw."""
    sines = np.linspace(0.0, 1.0, SAMPLES)
    cosines, zeros = np.sqrt(1.0 - sines**2), np.zeros(SAMPLES)
    forward, left = np.column_stack([cosines, -sines, zeros]), np.column_stack([sines, cosines, zeros])
    speed, air = onboard_air(briefing)
    force = static_loads(briefing.spacecraft.shape(), speed * forward, air)[0] / briefing.spacecraft.mass
    drag, lift = -np.sum(force * forward, axis=1), np.sum(force * left, axis=1)
    least, most = drag_range or (drag[0], drag.max())
    return record(
        AIRFRAME,
        drag=drag,
        lift=lift,
        fullest=drag.argmax(),
        least_drag=least,
        most_drag=most,
        yaws=not drag_range,
    )


@inline
def look_up(table: Array, share: float) -> float:
    """Interpolate linearly in a table whose entries are evenly spaced from 0 to 1."""
    place = min(share, 1.0) * (len(table) - 1) if share > 0.0 else 0.0
    index = min(int(place), len(table) - 2)
    return table[index] + (place - index) * (table[index + 1] - table[index])


@inline
def yaw_sine(airframe: Record, share: float) -> float:
    """Return the sine of the yaw that gives this share of the range of drag."""
    if share <= 0.0 or airframe.fullest == 0:
        return 0.0
    wanted = airframe.least_drag + min(share, 1.0) * (airframe.most_drag - airframe.least_drag)
    low, left = 0, airframe.fullest
    while left > 1:  # a bisection with no branch on the table, which the processor could not predict
        half = left // 2
        low, left = low + half * (airframe.drag[low + half] < wanted), left - half
    return (low + (wanted - airframe.drag[low]) / (airframe.drag[low + 1] - airframe.drag[low])) / (
        SAMPLES - 1
    )
