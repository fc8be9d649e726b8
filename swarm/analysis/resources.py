"""What a run spent: Δv, propellant, the battery's charge, and time on duties."""

from typing import Any

import numpy as np

from environment.compute.kernels import Array
from swarm.output.results import Results
from swarm.scenario import Scenario


def resource_figures(results: Results, scenario: Scenario) -> dict[str, Any]:
    """Return the summary's figures on what was spent. Δv is always there, and the others only with their parts."""

    def worst(*columns: str, sign: float = 1.0) -> Array:
        """Return each satellite's extreme of columns that only ever move one way, or NaN if it lacks the part."""
        table = results.columns("telemetry", "satellite", *columns)
        extremes = np.full(len(results.satellites), np.nan)
        for column in columns:
            np.fmax.at(extremes, table["satellite"], sign * table[column])
        return sign * extremes

    def of(model: str, field: str) -> list[str]:
        """Return the telemetry columns that hold this field of the devices of this model."""
        designs = [scenario.spacecraft[group.spacecraft] for group in scenario.satellites.values()]
        names = {name for craft in designs for name, device in craft.devices.items() if device.model == model}
        return [f"{name}_{field}" for name in sorted(names)]

    figures: dict[str, Any] = {"delta_v_m_s": 0.0}
    if columns := of("thruster", "delta_v_m_s"):
        spent = worst(*columns)
        figures = {
            "delta_v_m_s": np.nansum(spent),
            "most_delta_v_m_s": np.nanmax(spent),
            "in_plane_delta_v_m_s": np.nansum(worst(*of("thruster", "in_plane_m_s"))),
            "propellant_used_kg": np.nansum(worst(*of("thruster", "used_kg"))),
            "least_propellant_kg": np.nanmin(worst(*of("thruster", "propellant_kg"), sign=-1.0)),
        }
    if columns := of("power", "lowest_charge"):
        figures["lowest_charge"] = np.nanmin(worst(*columns, sign=-1.0))
        figures["most_silent_s"] = np.nanmax(worst(*of("power", "silent_s")))
    if any(group.duties for group in scenario.satellites.values()):
        flown = results.columns("swarm", "time_s")["time_s"][-1]
        figures["duty_share"] = np.nanmean(worst("duty_s")) / flown if flown else 0.0
    return figures


def resource_verdict(figures: dict[str, Any]) -> list[str]:
    """Return the verdict's sentences on propellant, duties and power."""
    sentences = []
    if "most_delta_v_m_s" in figures:
        empty = " At least one tank was empty at the end." if figures["least_propellant_kg"] == 0.0 else ""
        sentences.append(
            f"Thrusters gave {figures['delta_v_m_s']:.3g} m/s in all, and at most {figures['most_delta_v_m_s']:.3g} "
            f"m/s on one satellite, for {figures['propellant_used_kg']:.3g} kg of propellant.{empty}"
        )
    if "duty_share" in figures:
        sentences.append(f"Duties took {figures['duty_share']:.0%} of the time.")
    if figures.get("most_silent_s"):
        minutes = figures["most_silent_s"] / 60
        sentences.append(
            f"At least one battery emptied. The worst hit was silent for {minutes:,.0f} min in all."
        )
    elif "lowest_charge" in figures:
        sentences.append(f"The lowest charge of any battery was {figures['lowest_charge']:.0%}.")
    return sentences
