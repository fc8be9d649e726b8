"""What a run's report opens with: its verdict, and a row of headline figures."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

from environment.base.wording import say_length, say_time
from experiments.report.outline import Outline
from experiments.report.page import Lead

_LEAST_LOSS = 0.05  # m; less would be shown as 0.0


def headline(summary: Mapping[str, Any]) -> list[str]:
    """Return the verdict. The page sets its first sentence large, so a run in phases gets one that sums them up."""
    verdict = summary["verdict"]
    phases = [formed for name, formed in summary.items() if re.fullmatch(r"phase_\d+_formed", name)]
    if not (phases and verdict and verdict[0].startswith("Phase")):
        return verdict
    formed = sum(map(bool, phases))
    return [f"The satellites reached their slots in {formed} of the {len(phases)} phases.", *verdict]


def lead_of(summary: Mapping[str, Any], outline: Outline, pointing_error: float | None) -> Lead:
    """Return the subtitle, tone, remarks and figures. `pointing_error` is given for a run that is about attitude."""

    def said(name: str, say: Callable[[Any], str]) -> str | None:
        return None if summary.get(name) is None else say(summary[name])

    sent = (summary.get("frames_sent") or 0) - (summary.get("frames_in_flight") or 0)
    lost = summary.get("altitude_lost_m") or 0.0
    forming = "Last phase formed at" if "phase_2_formed" in summary else "Formed after"
    figures = {
        "Satellites": said("satellites", "{:,}".format),
        "Flown for": said("simulated_s", say_time),
        forming: "never" if summary.get("formed") is False else said("formed_s", say_time),
        "Phased after": said("phased_s", say_time),
        "Worst error at the end": said("final_error_m", say_length),
        "Worst pointing error at the end": None if pointing_error is None else _say_angle(pointing_error),
        "Altitude lost": say_length(lost) if abs(lost) >= _LEAST_LOSS else None,
        "Δv in all": f"{summary['delta_v_m_s']:.3g} m/s" if summary.get("delta_v_m_s") else None,
        "Closest approach": said("closest_m", say_length),
        "Packets delivered": f"{summary['frames_delivered'] / sent:.1%}" if sent > 0 else None,
        "Mean hops": f"{summary['mean_hops']:.1f}" if (summary.get("most_hops") or 1) > 1 else None,
    }
    if summary.get("formed") and summary.get("formed_s") == 0:
        del figures[forming]  # the verdict says that it started so
    if "phase_2_formed" in summary and summary.get("formed") is False:
        del figures[forming]  # an earlier phase may be the one that failed
    return Lead(
        outline.scenario.description if outline.scenario else "",
        _tone(summary),
        summary["remarks"],
        {name: value for name, value in figures.items() if value},
    )


def _say_angle(radians: float) -> str:
    degrees = math.degrees(radians)
    return f"{degrees:.3g}°" if degrees >= 0.001 else "under 0.001°"


def _tone(summary: Mapping[str, Any]) -> Literal["good", "bad", "plain"]:
    """Choose the verdict's colour. A run is not shown as good if a pair may have collided."""
    failed = any(summary.get(name) is False for name in ("formed", "phased", "success"))
    if failed or summary.get("status") != "complete" or summary.get("reentered"):
        return "bad"
    held = summary.get("phased") or summary.get("settled_s") is not None
    return "good" if (held or summary.get("success")) and not summary.get("close_pairs") else "plain"
