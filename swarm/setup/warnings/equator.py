"""What has no meaning on an orbit that has no node."""

from collections.abc import Iterator

from agents.guidance.roe import datum_of
from environment.elements import mean_elements
from swarm.setup.mission import Mission


def warnings(mission: Mission) -> Iterator[str]:
    formation = mission.scenario.formation
    if formation and formation.shape == "image":
        start = mission.starts[next(fleet.first for fleet in mission.fleets if fleet.group.attitude_law)]
        if datum_of(mean_elements(start["position"], start["velocity"], mission.j2), mission.j2).sense:
            yield (
                "An image's angle is counted from the node, which so near the equator is not steady, so its errors "
                "mean little. Give formation.slots as relative elements, or raise the inclination."
            )
