"""Days from 305 km to 120 km, at least and most drag."""

import math
from collections.abc import Callable
from datetime import UTC, datetime

import numpy as np

from environment.aerodynamics import static_loads
from environment.atmosphere import Atmosphere
from environment.constants import DAY, EARTH_RADIUS, MU
from environment.design.spacecraft import Spacecraft
from environment.elements import Elements
from experiments.lifetime.decay import Decay
from experiments.papers._flights import Findings, judge, span, variant
from experiments.papers.chang.separate import life_in_days
from experiments.report.page import Section, line_chart

# Each has the panels' span and angle, and whether edge-on faces have friction.
POSES = {
    "Most drag, 0.3 m": (0.3, 90, True),
    "Most drag, 0.6 m": (0.6, 90, True),
    "Least drag, no friction": (0.3, 0, False),
    "Least drag, 0.3 m": (0.3, 0, True),
    "Least drag, 0.6 m": (0.6, 0, True),
}
AIRS = (65, 0), (70, 4), (100, 7), (150, 15), (200, 15), None
"""F10.7 and Ap; None is the paper's equation 6."""
LIMIT = 0.06
"""The limit on the difference between `separate_days`, in the year's mean air, and `days`, a mean of six lives."""

_START = Elements(EARTH_RADIUS + 305e3, 0.0, 0.0, 0.0, 0.0, 0.0)
_EPOCHS = [datetime(2024, month, 15, tzinfo=UTC) for month in range(1, 13, 2)]
_HEIGHTS = np.linspace(120e3, 305e3, 4)
_FRICTION = {"model": "schaaf-chambre", "normal": 0.8, "tangential": 0.8}


def _air(indices: tuple[int, int] | None) -> Atmosphere:
    model: dict[str, object] = {
        "model": "exponential",
        "density": 2.418e-11,
        "altitude": 300e3,
        "scale_height": 50828,
    }
    if indices:
        model = {"model": "nrlmsise00", "f107": indices[0], "ap": indices[1]}
    return Atmosphere.model_validate({**model, "corotating": False})


def _ballistic(pose: str, gases: list[tuple[float, float]]) -> Callable[[float], float]:
    """Return m / (Cd A) as a function of height, from the spacecraft's own force law."""
    length, angle, friction = POSES[pose]
    design = variant("panel-pointing", {"spacecraft.shuttlecock.devices.panels.span": length}).spacecraft
    table = design["shuttlecock"].model_dump()
    spacecraft = Spacecraft.model_validate(table | ({"surface": _FRICTION} if friction else {}))
    plates, values = spacecraft.device("panels").plates_at(np.radians([[angle] * 4])), []
    for height, gas in zip(_HEIGHTS, gases, strict=True):
        speed = math.sqrt(MU / (EARTH_RADIUS + height))
        forces = static_loads(spacecraft.shape(), np.array([[speed, 0, 0]]), (2 / speed**2, *gas), plates)[0]
        values.append(-spacecraft.mass / forces[0, 0])
    return lambda height: float(np.interp(height, _HEIGHTS, values))


def days(indices: tuple[int, int] | None) -> list[float]:
    """Return each pose's life in days, as the mean over starts through the year."""
    air, composed, gases = _air(indices), _air(indices or (150, 15)), []
    for radius in EARTH_RADIUS + _HEIGHTS:
        mean = composed.orbit_mean(_EPOCHS[0], (radius, 0.0, 0.0), (0.0, math.sqrt(MU / radius), 0.0), 0.0)
        gases.append((mean.temperature, mean.molar_mass))
    drags = [Decay(air, epoch, j2=0.0) for epoch in (_EPOCHS if indices else _EPOCHS[:1])]
    ballistics = [_ballistic(pose, gases) for pose in POSES]
    return [
        float(np.mean([drag.lifetime(_START, each, pace=2.0) for drag in drags])) / DAY for each in ballistics
    ]


def separate_days(indices: tuple[int, int] | None) -> list[float]:
    return [life_in_days(indices, *pose) for pose in POSES.values()]


def lifetimes() -> Findings:
    lives = np.array([days(indices) for indices in AIRS])
    misses = np.abs(lives / [separate_days(indices) for indices in AIRS] - 1)
    claims = [
        judge(
            "At most drag the satellite re-enters within 60 days",
            "Within 60 days",
            f"{span(lives[:, :2], ' days')}, from solar maximum to minimum; within {misses[:, :2].max():.1%} of a "
            "separate calculation",
            f"Under 60 days, and within {LIMIT:.0%}",
            lives[:, :2].max() < 60 and misses[:, :2].max() <= LIMIT,
            lives[:, :2].max() < 60,
        ),
        judge(
            "At least drag it lives 1.5 years",
            "1.5 years",
            f"{span(lives[:, 2], ' days')} without friction and {span(lives[:, 3:], ' days')} with it; within "
            f"{misses[:, 2:].max():.1%} of a separate calculation",
            f"Within {LIMIT:.0%}",
            misses[:, 2:].max() <= LIMIT,
            lives[:, 2:].max() > 0.9 * 1.5 * 365.25,
            "Even at the deepest solar minimum, the nose of a 4 kg 3U alone brings it down sooner. "
            "The paper gives neither its mass nor the solar activity.",
        ),
    ]
    names = [f"F10.7 {indices[0]}, Ap {indices[1]}" if indices else "Equation 6" for indices in AIRS]
    table = [
        {"Air": name, **{pose: f"{life:.1f} days" for pose, life in zip(POSES, row, strict=True)}}
        for name, row in zip(names, lives, strict=True)
    ]
    heights, drag, decay = np.linspace(304e3, 120e3, 24), Decay(_air((70, 4)), _EPOCHS[0], j2=0.0), {}
    for pose in ("Most drag, 0.3 m", "Least drag, no friction"):
        ballistic = _ballistic(pose, [(700.0, 0.017)] * len(_HEIGHTS))
        decay[pose] = (
            [drag.lifetime(_START, ballistic, height, 2.0) / DAY for height in heights],
            heights / 1e3,
        )
    chart = line_chart("Decay at F10.7 = 70 (figure 5)", "Time (days)", "Altitude (km)", decay)
    return claims, Section("Chang et al.: lifetime", ["On the equator, in still air."], table, [chart])
