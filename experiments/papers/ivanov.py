"""Ivanov et al. (2019): an image in the sky by drag and lift."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import swarm
from agents.guidance.relative import mean_motion
from environment.base.wording import say_length
from environment.constants import MU
from environment.visibility.brightness import area_needed, magnitude
from experiments.papers import Claim, Study, ours
from experiments.report.page import Section, line_chart
from swarm.setup.mission import Mission

HOUR = 3600.0

_AS_IN_THE_PAPER = {
    "environment.gravity": "point-mass",
    "environment.atmosphere.scale_height": "1e12 m",
    "environment.atmosphere.corotating": False,
    "satellites.fleet.attitude_law": "prescribed",
    "satellites.fleet.navigation": "direct",
    "steps.attitude": "10 s",
    "links.loss": 0,
}
"""Two-body motion, constant density, instant attitude and perfect links."""
_IDLE = {"model": str(Path(__file__).with_name("_idle.py")), "period": "10 min"}


def reproduce() -> Study:
    lqr = {**_AS_IN_THE_PAPER, "formation.law": "ivanov-lqr", "duration": "40 h"}
    runs = {
        "the paper's law": _fly(lqr),
        "the paper's law, R as printed": _fly({**lqr, "formation.law.effort": [1e-13, 1e-14, 1e-14]}),
        "mean elements, the paper's model": _fly(
            {**_AS_IN_THE_PAPER, "formation.law.thrift": 0.04, "duration": "72 h"}
        ),
        "the paper's law, full model": _fly({"formation.law": "ivanov-lqr", "duration": "40 h"}),
        "mean elements, full model": _fly({}),
        "no control, the paper's model": _fly({**lqr, "formation.law": _IDLE}),
    }
    mission = Mission(swarm.load("sky-image"))
    summaries = [summary for summary, _ in runs.values()]
    claims = [*_force_claims(mission), *_control_claims(mission, *summaries), _mirror_claim()]
    errors = {name: (series["time_s"] / HOUR, series["worst_error_m"]) for name, (_, series) in runs.items()}
    heights = {
        name: (series["time_s"] / HOUR, series["mean_altitude_m"] / 1e3) for name, (_, series) in runs.items()
    }
    yaw, drag, lift = _force_curves(mission)
    charts = [
        line_chart("Worst error", "Time (h)", "m", errors, log_y=True),
        line_chart("Mean altitude", "Time (h)", "km", heights),
        line_chart(
            "Force on the sail (figure 4)", "θ (°)", "over ρV²S", {"p": (yaw, drag), "g": (yaw, lift)}
        ),
    ]
    return Study("Ivanov et al.: a word in the sky", claims, [Section("Forming the image", charts=charts)])


def _fly(overrides: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    results = swarm.run("sky-image", overrides)
    return results.summary, results.columns("swarm", "time_s", "worst_error_m", "mean_altitude_m")


def _force_curves(mission: Mission) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the paper's p and g against θ in degrees, from the engine's own force law."""
    from environment.aerodynamics import static_loads

    shape, yaw = mission.fleets[0].spacecraft.shape(), np.radians(np.linspace(0, 90, 901))
    forward = np.column_stack([np.cos(yaw), -np.sin(yaw), np.zeros_like(yaw)])
    force = static_loads(shape, forward, (1.0, 1.0, 1.0))[0] / shape.facets["area"][0]
    return np.degrees(yaw), -np.sum(force * forward, axis=1), np.cross(forward, force)[:, 2]


def _force_claims(mission: Mission) -> list[Claim]:
    yaw, drag, lift = _force_curves(mission)
    best = int(lift.argmax())
    curves = bool(
        abs(lift[best] - 0.120) <= 0.001 and abs(yaw[best] - 52) <= 0.5 and abs(drag[-1] - 1.19) <= 0.005
    )
    return [
        Claim(
            "The sail's largest lift and drag",
            "g ≈ 0.12 at 52°; p ≈ 1.2 face-on",
            f"g = {lift[best]:.4f} at {yaw[best]:.1f}°; p = {drag[-1]:.3f}",
            "g = 0.120 ± 0.001 at 52 ± 0.5°; p = 1.19",
            curves,
            curves,
        ),
        Claim(
            "Drag at the largest lift",
            "p ≈ 0.8",
            f"p = {drag[best]:.3f}",
            "0.863 ± 0.005, from equation 3",
            bool(abs(drag[best] - 0.863) <= 0.005),
            bool(abs(drag[best] - 0.8) <= 0.05),
            "The paper's own equation 3 gives 0.863.",
        ),
    ]


def _least_time(mission: Mission) -> float:
    """Return the least time to form: lift that always pushes the right way grows an amplitude at (2/π) a_lift / n."""
    software = mission.software["fleet"]
    axis, density = software.briefing.centre.axis, mission.scenario.environment.atmosphere.density  # type: ignore[attr-defined]
    lift = software.airframe["lift"].max() * density * MU / axis
    return float((np.hypot(*mission.slots.T).max() - 30) / (2 / math.pi * lift / mean_motion(axis)))


def _control_claims(mission: Mission, *summaries: dict[str, Any]) -> list[Claim]:
    lqr, printed, ideal, lqr_full, own, idle = summaries
    bound, formed = _least_time(mission), own["formed_s"] or math.inf
    ideal_formed = ideal["formed_s"] or math.inf
    lost = own["start_altitude_m"] - (own["formed_altitude_m"] or 0)
    holding = (
        ((own["formed_altitude_m"] or 0) - own["final_altitude_m"]) / max(own["held_s"] or 1, 1) * 24 * HOUR
    )
    return [
        Claim(
            "The LQR with rule 12 forms the image",
            "errors near zero after 20 to 30 h",
            f"{say_length(lqr['final_error_m'])} off at 40 h; full model {say_length(lqr_full['final_error_m'])}; "
            f"no control {say_length(idle['final_error_m'])}",
            "it stops the drift and stalls: 4 to 5.5 km at 40 h, and under a fifth of the error with no control",
            all(
                4000 < each["final_error_m"] < min(5500, idle["final_error_m"] / 5)
                for each in (lqr, lqr_full)
            ),
            lqr["formed"],
            "Its commands sum to zero, so the common drag collapses, and lift goes with it.",
        ),
        Claim(
            "The weights of table 1",
            "R = diag(1e-13, 1e-14, 1e-14)",
            f"{say_length(printed['final_error_m'])} off at 40 h",
            "it scatters the swarm: over ten times the error with no control",
            printed["final_error_m"] > 10 * idle["final_error_m"],
            printed["formed"],
            "Drag then always saturates and lift is never used. The exponents should be positive.",
        ),
        Claim(
            "At constant density the image can form in 30 h",
            "about 30 h",
            f"no law can take under {bound / HOUR:.1f} h; mean elements take {ideal_formed / HOUR:.1f} h",
            "43 to 52 h; sooner would be a fault in the physics",
            43 * HOUR <= ideal_formed <= 52 * HOUR,
            ideal_formed <= 30 * HOUR,
            "Lift cannot carry the farthest pixel out of the plane any sooner.",
        ),
        ours(
            "Our law forms the image by drag and lift alone, and holds it",
            "in about 30 h; no cost in altitude is given",
            f"mean elements, J2 and exponential air: {formed / HOUR:.1f} h, for {say_length(lost)} of altitude; "
            f"held {(own['held_s'] or 0) / HOUR:.1f} h at {say_length(holding)} a day",
            "within 30 m by 33 h, at 240 km or more, for 65 km or more; held 24 h at 14 km a day or less",
            formed <= 33 * HOUR
            and own["formed_altitude_m"] >= 240e3
            and lost >= 65e3
            and own["held_s"] >= 24 * HOUR
            and holding <= 14e3,
        ),
        Claim(
            "Satellites can leave 10 s apart at 0.5 m/s",
            "the release of table 1; collisions are not discussed",
            f"{lqr['close_pairs']} pairs within the sail's diagonal under the paper's law, the closest "
            f"{say_length(lqr['closest_m'])}; {own['close_pairs']} under mean elements, "
            f"and {idle['close_pairs']} with no control",
            "some under the paper's law, and another number with no control",
            0 < lqr["close_pairs"] != idle["close_pairs"],
            lqr["close_pairs"] == 0,
            "They start 5 m apart, with errors of 5 cm/s, and open sails are 5.7 m across.",
        ),
    ]


def _mirror_claim() -> Claim:
    height, elevation, incidence, radius = 600e3, math.radians(30), math.radians(60), 6371e3
    distance = math.sqrt((radius + height) ** 2 - (radius * math.cos(elevation)) ** 2) - radius * math.sin(
        elevation
    )
    reached = magnitude(1.0, 0.92, np.array(distance), np.array(elevation), np.array(incidence))
    side = float(np.sqrt(area_needed(1.0, reached, -8.0)))
    return Claim(
        "The mirror for magnitude -8 from 600 km",
        "2 m square",
        f"{side:.1f} m square",
        "5 to 6 m, from the paper's formula with the Sun at -26.74",
        5 <= side <= 6,
        abs(side - 2) <= 0.3,
        "The paper does not state its zero of magnitude.",
    )
