"""A satellite flies the drag that the ground orders: the last upload that arrived, or else the scenario's `windows`."""

from typing import ClassVar

import numpy as np
from pydantic import NonNegativeInt, field_validator

from agents.formation import FormationLaw
from agents.runtime.onboard import Briefing, Program
from environment.base.units import Duration
from environment.compute.kernels import Record, Records, fields, inline, record, records
from environment.constants import DAY

UPLOAD_DAYS = 14
"""An upload reaches this far ahead, to bridge those that are missed. After that the drag is the least."""

UPLOAD = fields(given=bool, start=float, duty=UPLOAD_DAYS, slot_number=int, slot=float)
"""An upload has the share of the range of drag for each day from `start`, and the slot that it leads to, or -1."""

Window = tuple[NonNegativeInt, Duration, Duration]


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("ring", "line", "none")
    windows: tuple[Window, ...] = ()
    """Each is a satellite's number within the formation, and the start and end of a spell of most drag."""

    @field_validator("windows")
    @classmethod
    def _run_forward(cls, windows: tuple[Window, ...]) -> tuple[Window, ...]:
        for number, start, end in windows:
            if end < start:
                raise ValueError(f"a window of satellite {number} ends before it starts. Swap the two times.")
        return windows

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        spells: dict[int, list[tuple[float, float]]] = {}
        for number, start, end in self.windows:
            if number >= len(briefing.slots):
                raise ValueError(
                    f"there is a window for satellite {number}, and the formation's are numbered 0 to "
                    f"{len(briefing.slots) - 1}. Remove it."
                )
            spells.setdefault(number, []).append((start, end))
        table = np.zeros((max(spells, default=0) + 1, max(map(len, spells.values()), default=1), 2))
        for number, own in spells.items():
            table[number, : len(own)] = own
        settings = record(fields(period=float, windows=table.shape), period=self.period, windows=table)
        return Program(step, settings, records(1, fields(upload=UPLOAD)))


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    upload, drag = memory.upload, 0.0
    if upload.given:
        day = int((sat.time + 0.5 * settings.period - upload.start) / DAY)
        drag = upload.duty[day] if day < UPLOAD_DAYS else 0.0
        if upload.slot_number >= 0:
            sat.slot_number, sat.slot[0] = upload.slot_number, upload.slot
    elif sat.slot_number < len(settings.windows):
        for window in settings.windows[sat.slot_number]:
            drag += max(min(window[1], sat.time + settings.period) - max(window[0], sat.time), 0.0)
        drag = min(drag / settings.period, 1.0)
    sat.drag = drag
