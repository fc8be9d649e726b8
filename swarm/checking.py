"""What a run will meet, worked out without flying it."""

import math
from typing import Any

from environment.constants import DAY
from swarm.analysis.success import check_limits
from swarm.driver.budget import Budget, NoRoom, free_memory
from swarm.scenario import Scenario
from swarm.setup.authority import Authority, as_steered, authority_of
from swarm.setup.ground import ground_station
from swarm.setup.mission import Mission
from swarm.setup.reach import Need, needs_of
from swarm.setup.warnings import warnings_of


def check_scenario(scenario: Scenario) -> dict[str, Any]:
    """Return plain data in SI, which docs/checking.md lists. Raise any error that a run would be refused with."""
    foreseen = Budget.foreseen(scenario)
    foreseen.refuse_memory(foreseen.driver_memory(False), free_memory(), "this machine", 0)
    mission = Mission(scenario)
    check_limits(mission.scenario)
    mission.environment()
    ground_station(mission)
    groups = {fleet.name: authority_of(mission, fleet) for fleet in mission.members}
    steered = {fleet.name: as_steered(mission, fleet, groups[fleet.name]) for fleet in mission.members}
    budget, warnings = Budget.of(mission), warnings_of(mission)
    try:
        budget.refuse_memory(budget.driver_memory(True), free_memory(), "this machine", 0)
    except NoRoom as error:  # it may still fit on a cluster
        warnings.append(str(error))
    return {
        "warnings": warnings,
        "groups": {
            fleet.name: {"count": fleet.count, **(_group(groups[fleet.name]) if fleet.name in groups else {})}
            for fleet in mission.fleets
        },
        "phases": [_phase(need) for need in needs_of(mission, steered)],
        "size": {
            "satellites": mission.count,
            "duration_s": scenario.duration,
            "attitude_steps": mission.count * mission.clock.windows * mission.clock.ticks,
            "memory_bytes": round(budget.driver_memory(True)),
            "disk_bytes": round(budget.results),
        },
    }


def _group(group: Authority) -> dict[str, Any]:
    return {
        "altitude_m": group.altitude,
        "density_kg_m3": group.density,
        "least_drag_m_s2": group.least_drag,
        "most_drag_m_s2": group.most_drag,
        "drag_ratio": group.most_drag / group.least_drag if group.least_drag > 0.0 else None,
        "authority_m_s2": group.most_drag - group.least_drag,
        "lift_m_s2": group.lift,
        "least_sink_m_day": group.sink(group.least_drag) * DAY,
        "most_sink_m_day": group.sink(group.most_drag) * DAY,
        "thrust_m_s2": group.thrust,
        "delta_v_m_s": group.delta_v,
    }


def _phase(need: Need) -> dict[str, Any]:
    """Return what a phase needs as plain figures, in which None stands for never."""
    figures = {
        "from_s": float(need.start),
        "allowed_s": float(need.allowed),
        "least_time_s": need.time,
        **{f"least_time_{motion}_s": time for motion, time in need.times.items()},
        "least_altitude_m": need.altitude,
        "least_delta_v_m_s": need.delta_v,
    }
    return {name: value if math.isfinite(value) else None for name, value in figures.items()}
