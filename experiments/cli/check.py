"""aeroswarm check"""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from experiments.cli._options import ScenarioName, Settings

EXAMPLE = 'aeroswarm check train --set "satellites.fleet.orbit.altitude=550 km"'

_MOTIONS = {"along": "along track", "eccentricity": "for the ellipses in the plane", "across": "across track"}


def command(
    scenario: ScenarioName,
    settings: Settings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI.")] = False,
) -> None:
    """Say what a run will meet, without flying it: its authority, what its slots need, and its size."""
    import swarm
    from swarm.scenario.overrides import parse_settings

    found = swarm.check(scenario, parse_settings(settings or ()))
    print(json.dumps(found, indent=2) if as_json else "\n".join(_sentences(found)))


def _sentences(found: dict[str, Any]) -> Iterator[str]:
    from environment.base.wording import say_length, say_time
    from swarm.driver.budget import say_bytes

    def time(seconds: float | None) -> str:
        return "for ever" if seconds is None else say_time(seconds)

    for name, group in found["groups"].items():
        if "altitude_m" not in group:
            yield f"satellites.{name} ({group['count']:,}) flies free."
            continue
        ratio = f", a ratio of {group['drag_ratio']:.3g}" if (group["drag_ratio"] or 1e9) < 1e6 else ""
        yield (
            f"satellites.{name} ({group['count']:,}) at {say_length(group['altitude_m'])}, in air of "
            f"{group['density_kg_m3']:.2g} kg/m^3:\n"
            f"  drag from {group['least_drag_m_s2']:.2g} to {group['most_drag_m_s2']:.2g} m/s^2{ratio}, which costs "
            f"{say_length(group['least_sink_m_day'])} to {say_length(group['most_sink_m_day'])} of altitude a day\n"
            f"  authority of {group['authority_m_s2']:.2g} m/s^2 along track, and {group['lift_m_s2']:.2g} across"
        )
        if group["thrust_m_s2"]:
            yield f"  thrust of {group['thrust_m_s2']:.2g} m/s^2, with {group['delta_v_m_s']:.3g} m/s of delta-v"
    for phase in found["phases"]:
        slots = f"The slots from {say_time(phase['from_s'])}" if phase["from_s"] else "The slots"
        if phase["least_time_s"] == 0:
            yield f"{slots} need no manoeuvre to reach."
            continue
        if phase["least_time_s"] is None:
            yield f"{slots} can never be reached. By thrust they would need {phase['least_delta_v_m_s']:.2g} m/s."
        else:
            altitude = phase["least_altitude_m"]
            cost = f" and {say_length(altitude)} of altitude" if altitude else ""
            yield (
                f"{slots} need at least {time(phase['least_time_s'])}{cost}. The scenario allows "
                f"{say_time(phase['allowed_s'])}. In that time thrust alone would cost one satellite at least "
                f"{phase['least_delta_v_m_s']:.2g} m/s of delta-v."
            )
        parts = {words: phase[f"least_time_{motion}_s"] for motion, words in _MOTIONS.items()}
        yield "  " + "; ".join(f"{time(least)} {words}" for words, least in parts.items() if least != 0)
    size = found["size"]
    yield (
        f"The run is {size['attitude_steps']:,} attitude steps. It needs about {say_bytes(size['memory_bytes'])} of "
        f"memory, and writes about {say_bytes(size['disk_bytes'])}."
    )
    yield from [f"warning: {text}" for text in found["warnings"]] or ["There are no warnings."]
