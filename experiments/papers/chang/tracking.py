"""The panels' torque, and the step out and back."""

import math
from dataclasses import dataclass

import numpy as np

from agents.attitude import panel_selection
from environment.aerodynamics import static_loads
from environment.compute.kernels import Array
from environment.constants import EARTH_RADIUS, MU
from experiments.papers import ours
from experiments.papers._flights import Changes, Findings, Flight, fly, judge, settled, span, variant
from experiments.papers.chang.separate import panel_torque
from experiments.report.page import Section, line_chart

SPANS = (0.3, 0.6)  # m, of the panels
DENSITY = 2.418e-11  # kg/m³, that of the paper's equation 6 at 300 km
FLIP = np.array([1.0, -1.0, -1.0])
"""The signs that take a vector between the paper's axes, whose z is down, and ours."""

_POSES = (
    (0, (20, 0, 0, 0)),
    (0, (20, 0, 20, 0)),
    (0, (-20, 20, 20, -20)),
    (10, (90, 90, 90, 90)),
    (-25, (5, -40, 70, 15)),
)
"""Pitch and panel angles in degrees, in the paper's axes and numbering."""
_FITTED = "The gains, the panels' cap and the weight on roll are ours, and the gyroscopic term is left out."
_LAW = panel_selection.Settings(model="panel-selection")
_GAINS = ("angle_gain", "rate_gain", "amplitude_gain", "proportional", "integral")
_EACH_STEP = {"steps.window": 0.1, "steps.output": 0.1}


def paper_torques(pitches: Array, angles: Array) -> Array:
    """Return torques in the paper's axes, for its pitch angles and rows of its four panel angles, in degrees."""
    spacecraft = variant("panel-pointing").spacecraft["shuttlecock"]
    joints = np.radians(angles)[:, [3, 0, 1, 2]] * (-1, -1, 1, 1)
    pitches = np.radians(pitches)
    motion = np.column_stack([np.cos(pitches), 0 * pitches, np.sin(pitches)]) * FLIP
    airspeeds, air = math.sqrt(MU / (EARTH_RADIUS + 305e3)) * motion, (DENSITY, math.nan, math.nan)
    return (
        FLIP
        * static_loads(spacecraft.shape(), airspeeds, air, spacecraft.device("panels").plates_at(joints))[1]
    )


def torques() -> Findings:
    pitches, angles = (np.array(column, float) for column in zip(*_POSES, strict=True))
    expected = np.array([panel_torque(pitch, np.array(row), DENSITY) for pitch, row in _POSES])
    misses = np.linalg.norm(paper_torques(pitches, angles) - expected, axis=1) / np.linalg.norm(
        expected, axis=1
    )
    sweep = np.linspace(-85.0, 85.0, 86)
    pitching = paper_torques(sweep, np.full((len(sweep), 4), 90.0))[:, 1]
    restoring = np.mean(pitching * sweep < 0)
    claims = [
        ours(
            "The panels' torque follows equation 11",
            "The equation; no values",
            f"Within {misses.max():.0e} of a separate calculation, in five poses",
            "1e-12",
            misses.max() <= 1e-12,
        ),
        judge(
            "Open panels restore the attitude",
            "The torque opposes the pitch (figure 8)",
            f"It does at {restoring:.0%} of the angles within ±85°",
            "At all of them",
            restoring == 1,
        ),
    ]
    chart = line_chart("Panels at 90° (figure 8)", "Pitch (°)", "Torque (N m)", {"0.3 m": (sweep, pitching)})
    return claims, Section("Chang et al.: torque", charts=[chart])


@dataclass(frozen=True)
class Tracking:
    """The figures of each satellite that has the PI, in seconds and degrees. The next satellite is its twin without."""

    settling: Array  # to 0.5°, the longer of out and back
    hold: Array  # the largest error from 300 to 400 s
    final: Array  # and from 800 s
    switches: Array
    hold_travel: Array  # of the panels from 300 to 400 s, over the twin's
    travel: Array  # and in all

    @classmethod
    def of(cls, flights: list[Flight]) -> "Tracking":
        times = flights[0].times
        errors = np.degrees(np.hstack([flight.pointing_errors[:, ::2] for flight in flights]))
        moves = np.hstack([np.abs(np.diff(flight.joints, axis=0)).sum(axis=-1) for flight in flights])
        out, back, hold = (times > 50) & (times <= 400), times > 400, (times > 300) & (times <= 400)
        held, whole = moves[hold[1:]].sum(axis=0), moves.sum(axis=0)
        return cls(
            np.maximum(
                settled(times[out], errors[out], 0.5) - 50, settled(times[back], errors[back], 0.5) - 400
            ),
            errors[hold].max(axis=0),
            errors[times >= 800].max(axis=0),
            np.diff(errors > math.degrees(_LAW.switch), axis=0).sum(axis=0),
            held[::2] / held[1::2],
            whole[::2] / whole[1::2],
        )


def track(gain_sets: list[Changes], density: float = DENSITY) -> Flight:
    """Fly a satellite with the PI and one without, for each set of gains and each span."""
    cases: list[Changes] = [
        {**gains, "craft.devices.panels.span": length, "attitude_law.switch": switch}
        for gains in gain_sets
        for length in SPANS
        for switch in (_LAW.switch, 0.0)
    ]
    truth = {"environment.atmosphere.density": density, "satellites.fleet.attitude_law.density": DENSITY}
    return fly("panel-pointing", _EACH_STEP | truth, cases)


def _perturbed_gains(generator: np.random.Generator) -> Changes:
    return {
        f"attitude_law.{name}": (np.array(getattr(_LAW, name)) * generator.uniform(0.9, 1.1)).tolist()
        for name in _GAINS
    }


def steps() -> Findings:
    flight, generator = track([{}]), np.random.default_rng(1)
    nominal = Tracking.of([flight])
    rough = Tracking.of(
        [
            track([_perturbed_gains(generator) for _ in range(4)], DENSITY * share)
            for share in np.linspace(0.8, 1.2, 5)
        ]
    )
    widest = np.degrees(np.abs(flight.joints).max())
    fastest = np.degrees(np.abs(np.diff(flight.joints, axis=0)).max()) / flight.times[1]
    claims = [
        judge(
            "The panels track a step of 8.7°, out and back",
            "About 5 min for the cycle",
            f"Within 0.5° in {span(nominal.settling, ' s')}; then {nominal.hold.max():.1g}° in the hold and "
            f"{nominal.final.max():.1g}° at the end. Panels reach {widest:.0f}° and {fastest:.1f}°/s",
            "120 s, 0.02° and 0.001°, within 90° and 10°/s",
            nominal.settling.max() <= 120
            and nominal.hold.max() <= 0.02
            and nominal.final.max() <= 0.001
            and widest <= 90.001
            and fastest <= 10.001,
            fitted=_FITTED,
        ),
        judge(
            "The law switches cleanly between panel selection and the PI",
            "Once each way at each step (figure 13)",
            span(nominal.switches, " switches"),
            "4",
            np.all(nominal.switches == 4),
            fitted=_FITTED,
        ),
        judge(
            "The PI stops the panels' flutter",
            "Smooth, where panel selection alone never rests (figures 14, 15)",
            f"{span(100 * nominal.hold_travel, '%', 2)} of that travel in the hold, "
            f"{span(100 * nominal.travel, '%', 2)} in all",
            "5% and 20%",
            nominal.hold_travel.max() <= 0.05 and nominal.travel.max() <= 0.2,
            fitted=_FITTED,
        ),
        ours(
            "Tracking survives gains 10% off and density 20% off",
            "Not tested",
            f"The worst of {len(rough.hold)}: {rough.settling.max():.0f} s, {rough.hold.max():.2g}° in the hold, "
            f"{rough.hold_travel.max():.1%} and {rough.travel.max():.0%} of the travel",
            "200 s, 0.15°, 10% and 30%",
            rough.settling.max() <= 200
            and rough.hold.max() <= 0.15
            and rough.hold_travel.max() <= 0.1
            and rough.travel.max() <= 0.3,
        ),
    ]
    return claims, _step_charts(flight)


def _step_charts(flight: Flight) -> Section:
    times, angles = flight.times[::5], flight.angles("XYZ")[::5, 0] * FLIP
    joints, errors = np.degrees(flight.joints[::5]), np.degrees(flight.pointing_errors[::5])
    attitude = {name: (times, angles[:, axis]) for axis, name in enumerate(("roll", "pitch", "yaw"))}
    error = {"with the PI": (times, errors[:, 0]), "panel selection alone": (times, errors[:, 1])}
    charts = [
        line_chart("Attitude, in the paper's axes (figure 12)", "Time (s)", "Angle (°)", attitude),
        line_chart("Error (figure 13)", "Time (s)", "Error (°)", error),
    ]
    for satellite, title in enumerate(
        ("Panels with the PI (figure 14)", "Panel selection alone (figure 15)")
    ):
        sides = enumerate(("up", "left", "down", "right"))
        charts.append(
            line_chart(
                title, "Time (s)", "Angle (°)", {name: (times, joints[:, satellite, k]) for k, name in sides}
            )
        )
    return Section("Chang et al.: tracking", ["Panels of 0.3 m, and perfect sensors."], charts=charts)
