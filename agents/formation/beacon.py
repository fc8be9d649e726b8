"""No steering: each satellite holds its group's `pointing` and only sends its state, as in a study of links."""

from typing import ClassVar

from agents.formation import FormationLaw
from agents.runtime.onboard import NOTHING, Briefing, Program
from environment.compute.kernels import Record, Records, inline, records


class Settings(FormationLaw):
    shapes: ClassVar[tuple[str, ...]] = ("none", "line", "ring")

    def build(self, briefing: Briefing, airframe: Records) -> Program:
        return Program(step, records(1, NOTHING))


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    sat.drag = 0.0
