"""From a scenario's formation to its schedule of slots."""

import numpy as np

from agents.guidance.assignment import LARGEST_AUCTION
from agents.runtime.slots import Phase, SlotSchedule
from swarm.scenario.formation import Formation


def schedule_of(formation: Formation | None, count: int) -> SlotSchedule:
    """The slots of `count` satellites. Raises ValueError, with the remedy, if they do not fit."""
    places = formation.layout(count) if formation else np.zeros((count, 2))
    if len(places) != count:
        raise ValueError(
            f"the image has {len(places)} slots for {count} satellites. "
            "Remove the group's count, so that the image sets it."
        )
    if formation and formation.assignment == "auction" and count > LARGEST_AUCTION:
        raise ValueError(f"an auction takes {LARGEST_AUCTION} satellites at most. Remove assignment.")
    return SlotSchedule([Phase.of_places(0.0, places)])
