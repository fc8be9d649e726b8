"""A mission's ground station."""

from agents.ground import Station
from swarm.setup.mission import Mission


def ground_station(mission: Mission) -> Station | None:
    """Build the scenario's ground station, if it has one."""
    scenario = mission.scenario
    if not scenario.ground:
        return None
    software = next(iter(mission.software.values()))
    with scenario.blaming("ground"):
        if not software.formation or "upload" not in (software.formation.memory.dtype.names or ()):
            raise ValueError(
                "the formation law takes no uploads. Choose one that does, or remove the ground station."
            )
        return scenario.ground.build(software.briefing, software.airframe, scenario.seed)
