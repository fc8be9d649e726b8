"""The paper's four simulations, and the satellite with its mass centre off to the side."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, MU
from experiments.papers import Claim, ours
from experiments.papers._flights import Changes, Findings, Flight, fly, judge, settled, span
from experiments.report.page import Chart, Section, line_chart

RADIUS = EARTH_RADIUS + 335e3
MEAN_MOTION = math.sqrt(MU / RADIUS**3)
ASSUMED = 6.98e-12  # kg/m³, the constant density that the law assumes
THIN = {"model": "uniform", "density": ASSUMED, "swing": 0.4, "corotating": False}
DENSE = {"model": "uniform", "density": 2 * ASSUMED, "swing": 0.42, "corotating": False}
"""Air that spans Harris-Priester's range at 335 km."""

_FITTED = "The gains and the pull toward nominal lengths are ours, and the density is kept from growing."

PHASES = 8  # places round the orbit at which each case starts
JUMPING = {"craft.devices.booms.speed": None}
NO_PITCH_LAW = {"attitude_law.pitch_law": False}


def start(angles: Array | tuple[float, ...], rates: Array | tuple[float, ...]) -> Changes:
    """Return the changes that start a satellite at the paper's roll, pitch and yaw in degrees, and their rates a
    second.
    """
    attitude = Rotation.from_euler("ZYX", angles[::-1], degrees=True)
    roll, pitch, yaw = np.radians(rates)
    rolled = Rotation.from_euler("X", angles[0], degrees=True)
    rate = attitude.inv().apply([0, MEAN_MOTION, yaw]) + rolled.inv().apply([roll, pitch, 0])
    return {
        "satellites.fleet.angles": attitude.as_euler("XYZ").tolist(),
        "satellites.fleet.rate": rate.tolist(),
    }


OPEN_START = (5, 10, -6), (-0.03, 0.07, 0.05)
CLOSED_START = (5, 15, -6), (-0.03, 0.25, 0.05)


def idealised(air: Changes, hours: float, phases: int = PHASES) -> dict[str, object]:
    """Return the changes for the paper's law on a circular orbit whose air does not thicken as it sinks.

    Satellite 0 starts in the densest air.
    """
    return {
        "duration": f"{hours} h",
        "environment": {"gravity": "point-mass", "atmosphere": air},
        "spacecraft.d3.devices.booms.imbalance": None,
        "satellites.fleet.count": phases,
        "satellites.fleet.spacing": math.tau * RADIUS / phases,
        "satellites.fleet.orbit.altitude": RADIUS - EARTH_RADIUS,
        "satellites.fleet.orbit.anomaly": math.pi * (phases - 1) / phases,
        "satellites.fleet.attitude_law.yaw_law": False,
        **start(*CLOSED_START),
    }


def _angle_chart(title: str, flight: Flight, angles: Array) -> Chart:
    every = len(angles) // 2000 + 1
    names = enumerate(("roll", "pitch", "yaw"))
    return line_chart(
        title,
        "Time (h)",
        "Angle (°)",
        {name: (flight.hours[::every], angles[::every, axis]) for axis, name in names},
    )


def _peaks(angles: Array) -> str:
    return ", ".join(f"{peak:.1f}°" for peak in np.abs(angles).reshape(-1, 3).max(axis=0))


def open_loop() -> Findings:
    changes = idealised(THIN, 10, 12) | {
        **start(*OPEN_START),
        "steps.output": 20,
        "satellites.fleet.attitude_law": None,
    }
    del changes["satellites.fleet.attitude_law.yaw_law"]
    flight = fly("boom-pointing", changes, [{"craft.devices.booms.lengths": [3.0] * 4}, {}])
    equal, unequal = np.split(np.unwrap(flight.angles("ZYX"), period=360, axis=0), 2, axis=1)
    drift = np.abs(equal[-1, :, 0] - equal[0, :, 0])
    claims = [
        judge(
            "With all booms at 3 m, roll runs away",
            "Roll grows; pitch and yaw are bounded (figure 2)",
            f"Roll drifts by {span(drift, '°', 4)} in 10 h; "
            f"pitch and yaw stay within {np.abs(equal[..., 1:]).max():.1f}°",
            "1300 to 1380°, and 16°",
            1300 <= drift.min() <= drift.max() <= 1380 and np.abs(equal[..., 1:]).max() <= 16,
        ),
        judge(
            "With booms of 3 and 1.5 m, all angles are bounded",
            "Bounded, but they do not decay (figure 2)",
            f"Roll, pitch and yaw peak at {_peaks(unequal)}",
            "70°, 15°, 13°",
            np.all(np.abs(unequal) <= (70, 15, 13)),
        ),
    ]
    charts = [
        _angle_chart("All booms at 3 m (figure 2)", flight, equal[:, 0]),
        _angle_chart("Booms of 3 and 1.5 m (figure 2)", flight, unequal[:, 0]),
    ]
    return claims, Section("Riano-Rios et al.: open loop", charts=charts)


def closed_loop() -> tuple[Findings, Flight]:
    """Return the findings, and the flight in thin air, whose first `PHASES` satellites have the pitch law."""
    claims, charts, flights = [], [], []
    for name, air, deadline, most_ratio in (
        ("the assumed", THIN, 60, 0.65),
        ("twice the assumed", DENSE, 105, 0.8),
    ):
        changes = idealised(air, deadline + 10) | {"steps.output": 20}
        flight = fly("boom-pointing", changes, [JUMPING, {}, JUMPING | NO_PITCH_LAW, NO_PITCH_LAW])
        angles = flight.angles("ZYX")
        with_law, without = np.split(np.abs(angles), 2, axis=1)
        pitched, level = (
            settled(flight.hours, each, 1.0) for each in (with_law[..., 1], with_law.max(axis=-1))
        )
        ratios = with_law[..., 1].max(axis=0) / without[..., 1].max(axis=0)
        kind: Callable[..., Claim] = partial(judge, fitted=_FITTED) if air is THIN else ours
        claims += [
            kind(
                f"The Lyapunov law converges, at {name} density",
                "All three angles converge (figure 3)",
                f"Roll, pitch and yaw peak at {_peaks(with_law)}. Pitch is under 1° by {pitched.max():.2f} h, and all "
                f"are in {span(level, ' h')}",
                f"27°, 30°, 14°; 0.4 h and {deadline} h",
                np.all(with_law <= (27, 30, 14)) and pitched.max() <= 0.4 and level.max() <= deadline,
            ),
            kind(
                f"It lowers the peak pitch, at {name} density",
                "Without it the angles are too large for the device",
                f"To {span(ratios, '', 2)} of the peak without it, in {len(ratios)} pairs",
                f"{most_ratio} in every pair",
                ratios.max() <= most_ratio,
            ),
        ]
        flights.append(flight)
        if air is THIN:
            peaks, times = without[..., 1].max(axis=0), settled(flight.hours, without.max(axis=-1), 1.0)
            claims.append(
                judge(
                    "The allocation converges without the Lyapunov law too",
                    "It converges (figure 3)",
                    f"From the densest air, pitch peaks at {span(peaks[::PHASES], '°')}, and all angles are "
                    f"under 1° in {span(times[::PHASES], ' h')}. Of all {len(times)} starts, "
                    f"{np.isfinite(times).sum()} settle in 70 h",
                    "From the densest air: 33 to 42°, and 66 h",
                    np.all((peaks[::PHASES] >= 33) & (peaks[::PHASES] <= 42)) and times[::PHASES].max() <= 66,
                    fitted=f"{_FITTED} The start is the one of eight that suits.",
                )
            )
            first = flight.hours <= 3
            sides = enumerate(("up", "left", "down", "right"))
            lengths = {side: (flight.hours[first], flight.joints[first, PHASES, k]) for k, side in sides}
            charts += [
                _angle_chart("With the Lyapunov law (figure 3)", flight, angles[:, PHASES]),
                _angle_chart("Without it (figure 3)", flight, angles[:, 3 * PHASES]),
                line_chart("The booms (figure 4)", "Time (h)", "Length (m)", lengths),
            ]
    text = (
        f"Each case starts at {PHASES} places around the orbit, with booms that jump and with booms that move at "
        "5 cm/s. The density swings by 40% around the orbit, and does not grow as the orbit decays."
    )
    return (claims, Section("Riano-Rios et al.: closed loop", [text], charts=charts)), flights[0]


def imbalance() -> Findings:
    pair: list[Changes] = [{"attitude_law.yaw_law": True}, {"attitude_law.yaw_law": False}]
    shifted = {"spacecraft.d3.devices.booms.imbalance": [0.0, 1e-4, 0.0]}
    thin = fly("boom-pointing", idealised(THIN, 60, 1) | shifted, pair)
    real = fly("boom-pointing", {}, pair)
    claims, charts = [], []
    for name, flight in (("the assumed density", thin), ("J2 and Harris-Priester", real)):
        angles = flight.angles("ZYX")
        yaw = np.abs(angles[flight.hours > flight.hours[-1] - 3, :, 2]).max(axis=0)
        claims.append(
            ours(
                f"A yaw law holds the satellite with its mass centre 0.1 mm to the side, under {name}",
                "Sensitive to the mass centre; no remedy",
                f"Yaw is under 3° from {span(settled(flight.hours, np.abs(angles[:, :1, 2]), 3.0), ' h', 2)} on. After "
                f"{flight.hours[-1]:.0f} h it is within {yaw[0]:.2f}°, and {yaw[1]:.0f}° without the law",
                "3°, and over 10° without",
                yaw[0] <= 3 and yaw[1] > 10,
            )
        )
        charts += [
            _angle_chart(f"{which} the yaw law, under {name}", flight, angles[:, satellite])
            for satellite, which in enumerate(("With", "Without"))
        ]
    return claims, Section("Riano-Rios et al.: the mass centre off to the side", charts=charts)


def real_air() -> Findings:
    paper = {"craft.devices.booms.imbalance": None, "attitude_law.yaw_law": False}
    flight = fly("boom-pointing", {"duration": "33 h"}, [paper])
    angles, hours = flight.angles("ZYX")[:, 0], flight.hours
    pitch, late = np.abs(angles[(hours >= 1) & (hours <= 24), 1]).max(), angles[(hours >= 21) & (hours <= 24)]
    lost = np.append(hours[(hours > 1) & (np.abs(angles[:, 1]) > 5)], np.inf)[0]
    fall = flight.altitudes[0, 0] - np.interp(lost, hours, flight.altitudes[:, 0])
    claim = judge(
        "The paper's law converges under J2 and Harris-Priester, as the orbit decays",
        "All three angles converge (figure 3); decay is not mentioned",
        f"Pitch stays within {pitch:.2f}° from 1 to 24 h, when roll, pitch and yaw are at {_peaks(late)}. "
        f"Pitch passes 5° again after {span(lost, ' h')}, {fall / 1e3:.0f} km lower",
        "Pitch within 1° from 1 to 24 h",
        pitch <= 1,
        np.isinf(lost),
        "Roll needs days. Before that, the satellite sinks into air so much denser than its constant guess "
        "that the sampled pitch loop is unstable.",
    )
    chart = _angle_chart("The paper's law in a decaying orbit", flight, angles)
    return [claim], Section("Riano-Rios et al.: J2 and Harris-Priester", charts=[chart])
