"""From a scenario's formation to its schedule of slots."""

import numpy as np
import pyarrow as pa

from agents.guidance.assignment import LARGEST_AUCTION
from agents.runtime.slots import ELEMENTS, Phase, SlotSchedule
from swarm.scenario.formation import Formation


def schedule_of(formation: Formation | None, count: int) -> SlotSchedule:
    """Return the slots of `count` satellites. Raise ValueError, with the remedy, if they do not fit."""
    if not formation:
        return SlotSchedule([Phase.of_places(0.0, np.zeros((count, 2)))])
    if formation.assignment == "auction" and count > LARGEST_AUCTION:
        raise ValueError(f"an auction takes {LARGEST_AUCTION} satellites at most. Remove assignment.")
    phases = []
    for index, (start, shape) in enumerate(formation.phases()):
        places = shape.layout(count)
        if len(places) != count:
            source = "image" if shape.is_picture else "file"
            problem = f"the {source} has {len(places)} slots for {count} satellites."
            if index:
                raise ValueError(f"changes.{index - 1}: {problem} Give every phase a slot for each.")
            raise ValueError(f"{problem} Remove the group's count, so that the {source} sets it.")
        of_elements = shape.shape == "elements"
        phases.append(
            Phase(start, places, shape.elements(count)) if of_elements else Phase.of_places(start, places)
        )
    return SlotSchedule(phases, formation.precess)


def slot_table(schedule: SlotSchedule) -> pa.Table:
    """Return the rows of slots.parquet. An element that is not controlled is null."""
    count, elements = schedule.places.shape[1], np.concatenate([phase.elements for phase in schedule.phases])
    return pa.table(
        {
            "from_s": np.repeat(schedule.starts, count),
            "slot": np.tile(np.arange(count), len(schedule.phases)),
            **{
                f"{name}_m": pa.array(column, mask=np.isnan(column))
                for name, column in zip(ELEMENTS, elements.T, strict=True)
            },
        }
    )
