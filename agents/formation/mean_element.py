"""Feedback on mean elements, against the mean of all the satellites heard. For a swarm in which most hear most."""

from agents.formation._drag_and_lift import DragAndLift, catch_up, fly, pull_toward
from agents.guidance.relative import displaced
from agents.runtime.onboard import Briefing, Program
from environment.compute.kernels import Record, Records, inline
from environment.compute.vectors import put


class Settings(DragAndLift):
    def build(self, briefing: Briefing, airframe: Records) -> Program:
        return self.program(step, briefing, airframe)


@inline
def step(sat: Record, neighbours: Records, memory: Record, message: Record, settings: Record) -> None:
    centre, own, feed_forward = catch_up(sat, memory, settings)
    pull, heard = pull_toward(centre, own, sat, neighbours, memory, settings)
    if heard:
        centre = displaced(centre, 1.0, pull)
    put(message.centre, own)
    fly(sat, neighbours, memory, message, settings, centre, own, feed_forward)
    if not memory.activity.has_heard:  # with no one to fly against, save altitude
        sat.drag, memory.ordered, memory.common_drag = 0.0, sat.least_drag, sat.least_drag
